"""Made-up tables, so that the Sites page has something to show. None of this was measured anywhere."""

from functools import cache

import numpy as np

from savanna_core.analysis.field.calibration import capacity


@cache
def example_sites() -> bytes:
    """Make up a table of sites to try, along a noisy gradient from a dry north to a wet south.

    Returns:
        The bytes of a CSV file, for `read_sites` or `read_biomass`.

    Examples:
        >>> import savanna_core as sv
        >>> result = sv.example_sites()
        >>> len(sv.read_sites(result).table)
        90
    """
    random = np.random.default_rng(4)
    lines = ["# MADE-UP DATA, for trying Savanna. Not measurements."]
    lines.append(
        "Site,Latitude,Longitude,Rainfall (mm),Fire return interval (years),"
        "Biome,Tree biomass (t/ha),Grass biomass (t/ha)"
    )
    for number, rain in enumerate(np.sort(random.uniform(150, 2000, 90)).round(-1), 1):
        interval = float(np.exp(random.uniform(-0.6, 2.6)))
        burnt = interval * random.uniform(0.7, 1.4) < 1.1
        biome = "grassland" if burnt else "forest" if rain + random.normal(0, 150) > 1050 else "savanna"
        trees, grass = (
            capacity(rain, 400, 0.0045, 150) * random.uniform(0.3, 1.2),
            capacity(rain, 18, 0.003, 12) * random.uniform(0.3, 1.2),
        )
        north, east = 14 - rain / 180 + random.normal(0, 0.4), random.uniform(11, 21)
        fire = ">10" if interval > 10 else f"{interval:.1f}"
        lines.append(f"Made-up {number:02},{north:.2f},{east:.2f},{rain:.0f},{fire},{biome},{trees:.1f},{grass:.1f}")
    return "\n".join([*lines, ""]).encode()
