"""How far is each of many points from a change of regime?"""

import math

import numpy as np

from savanna_core.arrays import Codes, Floats
from savanna_core.models import Model

HALVINGS = 13
BLOCK_POINTS = 100_000


def margins(model: Model, points: dict[str, Floats], codes: Codes, name: str) -> tuple[Floats, Codes]:
    """For points in the plane of two parameters, the nearest change along `name`, and the regime beyond it.

    The margin is signed, and NaN where nothing changes within the parameter's usual range (widened to the
    points). One map shows roughly where to look, and each point's own line is then bisected.
    """
    (other,) = points.keys() - {name}
    side = min(math.isqrt(12 * model.draft_cells), 1200)
    low, high = model.usual_range(name)
    steps = np.linspace(low, min(points[name].max(initial=high), 4 * high), side)
    lines = np.unique(points[other])
    if lines.size > side:
        lines = np.unique(np.quantile(lines, np.linspace(0, 1, side)))
    if not lines.size:
        return np.empty(0), codes
    grid = model.classify_grid(other, lines, name, steps).T
    changes = grid[:, 1:] != grid[:, :-1]
    gaps = np.arange(side - 1, dtype=np.int16)
    ahead = np.minimum.accumulate(np.where(changes, gaps, side - 2)[:, ::-1], axis=1)[:, ::-1]
    behind = np.maximum.accumulate(np.where(changes, gaps, 0), axis=1)

    def block(here: Floats, across: Floats, own: Codes) -> tuple[Floats, Codes]:
        above = np.searchsorted(lines, across).clip(max=lines.size - 1)
        neighbours = above, np.where(lines[above] == across, above, (above - 1).clip(0))
        gap = (np.searchsorted(steps, here) - 1).clip(0, side - 2)
        sides = []
        for sign, nearest in ((1, ahead), (-1, behind)):
            # The change in the point's own gap of the grid may lie on its other side, so look past it too.
            hints = [nearest[line, start] for start in (gap, (gap + sign).clip(0, side - 2)) for line in neighbours]
            places = np.stack([*hints, *(hint + 1 for hint in hints), np.full_like(hints[0], (side - 1) * (sign > 0))])
            places.sort(axis=0)
            sides.append(
                _first_change(model, name, here, other, across, own, sign, sign * (steps[places[::sign]] - here))
            )
        (up, above_code), (down, below_code) = sides
        rising = ~(down < up) & ~np.isnan(up)
        return np.where(rising, up, -down), np.where(rising, above_code, below_code)

    parts = [slice(start, start + BLOCK_POINTS) for start in range(0, codes.size, BLOCK_POINTS)]
    found = [block(points[name][part], points[other][part], codes[part]) for part in parts]
    return np.concatenate([margin for margin, _ in found]), np.concatenate([beyond for _, beyond in found])


def _first_change(
    model: Model, name: str, here: Floats, other: str, across: Floats, own: Codes, sign: int, reaches: Floats
) -> tuple[Floats, Codes]:
    """Try the rising rows of `reaches` until one has another regime, then bisect back to the change."""

    def regime(chosen: np.ndarray, reach: Floats) -> Codes:
        allowed = model.parameters[name].limits
        return model.classify(
            {name: (here[chosen] + sign * reach).clip(allowed.low, allowed.high), other: across[chosen]}
        )

    same, differs, beyond = np.zeros(here.size), np.full(here.size, np.nan), own.copy()
    for reach in reaches:
        chosen = np.flatnonzero(np.isnan(differs) & (reach > same))
        beyond[chosen] = regime(chosen, reach[chosen])
        changed = beyond[chosen] != own[chosen]
        differs[chosen[changed]], same[chosen[~changed]] = reach[chosen[changed]], reach[chosen[~changed]]
    chosen = np.arange(here.size)
    for _ in range(4 * HALVINGS):
        chosen = chosen[same[chosen] < (1 - 0.5**HALVINGS) * differs[chosen]]
        if not chosen.size:
            break
        middle = (same[chosen] + differs[chosen]) / 2
        found = regime(chosen, middle)
        changed = found != own[chosen]
        differs[chosen[changed]], beyond[chosen[changed]] = middle[changed], found[changed]
        same[chosen[~changed]] = middle[~changed]
    return (same + differs) / 2, beyond
