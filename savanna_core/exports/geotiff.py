"""The released path to `savanna_core.map_landscape`."""

from savanna_core.exports.landscape import map_landscape

__all__ = ["map_landscape"]
