"""The released path to `savanna_core.map_landscape`."""

from savanna_core.results.field.land_maps import map_landscape

__all__ = ["map_landscape"]
