"""Two folds close in on a cusp as a wedge far thinner than any grid. This follows the wedge to its tip."""

from itertools import pairwise

import numpy as np

from savanna_core.analysis.maps.scanlines import Plane
from savanna_core.analysis.numerics.crossings import Crossings, find_crossings
from savanna_core.arrays import Floats

SHORTEST_STRIDE = 1e-7
_OFFSETS = np.geomspace(1e-7, 3, 200)
OFFSETS = np.concatenate([-_OFFSETS[::-1], _OFFSETS])
"""Sideways samples, in cells, that crowd toward where the wedge is expected."""


def follow_to_cusp(plane: Plane, start: Floats, heading: Floats, cell: float) -> tuple[Floats, list[Crossings]] | None:
    """From the loose end of a fold: the cusp and the crossings on the way, or None if it is no cusp."""

    def stable_states(positions: Floats) -> np.ndarray:
        return np.asarray(plane.model.naming.stable_counts[plane.classify(positions)].sum(axis=1))

    def cross_section(centre: Floats) -> Crossings | None:
        """The two sides of the nearest band that holds one more stable state than its surroundings."""
        samples = centre + cell * OFFSETS[:, None] * np.array([-heading[1], heading[0]])
        if samples.min() < 0 or samples.max() > 1:
            samples = samples[((samples >= 0) & (samples <= 1)).all(axis=1)]
        counts = stable_states(samples)
        changes = np.flatnonzero(np.diff(counts))
        bands = [[a, b] for a, b in pairwise(changes) if counts[a] < counts[b] > counts[b + 1]]
        if not bands:
            return None
        band = np.array(min(bands, key=lambda ends: np.hypot(*(samples[ends].mean(axis=0) - centre))))
        sides = find_crossings(stable_states, samples[band], samples[band + 1], 16)
        return sides[np.array([0, -1])] if len(sides) > 1 else None  # any between these two are rounding error

    if (first := cross_section(start)) is None:
        return None
    trail, stride = [first], cell
    for _ in range(300):
        here = trail[-1].position.mean(axis=0)
        if stride < SHORTEST_STRIDE:
            return (here, trail) if _three_states_meet(plane, here) else None
        if (section := cross_section(here + stride * heading)) is None:
            stride /= 3
            continue
        trail.append(section)
        step = section.position.mean(axis=0) - here
        heading, stride = step / np.hypot(*step), min(1.5 * stride, cell)
    return None


def _three_states_meet(plane: Plane, position: Floats) -> bool:
    table = plane.model.solver.survey(plane.values(position[None]))
    states = table.biomass[0, table.kinds[0] >= 0]
    near = (abs(states[:, None] - states) <= 0.02 * states).all(axis=-1)
    return bool((near.sum(axis=1) >= 3).any())
