"""How far is each of many points from a change of regime?

The model's boundary curves show where to look, and each point's own line is then probed and bisected. The curves
depend on the model alone, so no point's result depends on the others.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import pairwise, product

import numpy as np

from savanna_core.analysis.maps.boundaries import find_boundaries
from savanna_core.arrays import Codes, Floats, Indices
from savanna_core.models import Model

HALVINGS = 13
BLOCK_POINTS = 20_000
LINES, OUTER_LINES = 300, 60
OUTER_REACH = 8
"""Boundaries are traced to this many times the usual range, for points that lie outside it."""
_OFFSETS = np.geomspace(1e-5, 1, 50)
FAN = np.concatenate([-_OFFSETS[::-1], [0], _OFFSETS])
"""Probes, in cells, that crowd toward where a band too thin for the curves to place is expected."""


@dataclass(frozen=True, eq=False)
class _Lines:
    """The lines along the parameter `name` through some points, each of which has its `own` regime."""

    model: Model
    name: str
    other: str
    here: Floats
    across: Floats
    own: Codes

    def regimes(self, chosen: Indices, offsets: Floats) -> Codes:
        allowed = self.model.parameters[self.name].limits
        moved = (self.here[chosen] + offsets).clip(allowed.low, allowed.high)
        return self.model.solver.classify({self.name: moved, self.other: self.across[chosen]})


def margins(model: Model, points: dict[str, Floats], codes: Codes) -> dict[str, tuple[Floats, Codes]]:
    """For points in the plane of two parameters, the nearest change along each, and the regime beyond it.

    A margin is signed, and NaN if nothing changes within the parameter's usual range, widened to that point.
    """
    found, blocks = {name: (np.empty(codes.size), codes.copy()) for name in points}, []
    for name, other in (list(points), list(points)[::-1]):
        order = np.argsort(points[other], kind="stable")
        blocks += [(name, other, order[start : start + BLOCK_POINTS]) for start in range(0, codes.size, BLOCK_POINTS)]

    def measure(name: str, other: str, rows: Indices) -> None:
        lines = _Lines(model, name, other, points[name][rows], points[other][rows], codes[rows])
        found[name][0][rows], found[name][1][rows] = _nearest_change(lines, tuple(points))

    alone = 2 if len(blocks) <= 2 else 1  # the first traces the boundaries for all
    for block in blocks[:alone]:
        measure(*block)
    with ThreadPoolExecutor(2) as pool:
        # Each block gets a copy of this thread's context, which holds the time limit.
        for task in [pool.submit(copy_context().run, partial(measure, *block)) for block in blocks[alone:]]:
            task.result()
    return found


def _nearest_change(lines: _Lines, names: tuple[str, ...]) -> tuple[Floats, Codes]:
    low, high = lines.model.usual_range(lines.name)
    cell = (high - low) / LINES
    expected = _expected_changes(lines, names) - lines.here
    sides = []
    for sign, room in ((1, np.maximum(high - lines.here, 0)), (-1, np.maximum(lines.here - low, 0))):
        ahead = np.sort(np.where(sign * expected > -cell, sign * expected, np.inf), axis=0)
        ahead = ahead[np.isfinite(ahead).any(axis=1)]
        probes = np.concatenate([ahead - cell / 64, ahead + cell / 64, (ahead[1:] + ahead[:-1]) / 2, [room]])
        everyone = np.arange(room.size)
        same, differs, beyond = _bracket(lines, everyone, sign, np.sort(np.minimum(probes, room), axis=0))
        for inner, outer in pairwise(ahead[::-1]):
            with np.errstate(invalid="ignore"):
                thin = np.flatnonzero((inner - outer < cell / 2) & (outer < np.fmin(differs, room)))
            fan = np.minimum((inner + outer)[thin] / 2 + cell * FAN[:, None], np.fmin(differs, room)[thin])
            found = _bracket(lines, thin, sign, fan, at_once=True)
            hit = ~np.isnan(found[1])
            same[thin[hit]], differs[thin[hit]], beyond[thin[hit]] = (values[hit] for values in found)
        sides.append((same, differs, beyond))
    for sign, side, opposite in zip((1, -1), sides, sides[::-1], strict=True):
        _bisect(lines, np.flatnonzero(~(side[0] > opposite[1])), sign, *side)
    (up, above), (down, below) = (((same + differs) / 2, beyond) for same, differs, beyond in sides)
    rising = ~(down < up) & ~np.isnan(up)
    return np.where(rising, up, -down), np.where(rising, above, below)


def _expected_changes(lines: _Lines, names: tuple[str, ...]) -> Floats:
    """Where the boundaries cross each line, indexed [crossing, point], and NaN once a line has no more."""
    count = np.zeros(lines.here.size, dtype=int)
    expected: list[Floats] = []
    for rows, values in _crossings(lines, names):
        expected += [np.full(count.size, np.nan) for _ in range(count[rows].max(initial=-1) + 1 - len(expected))]
        for rank in np.unique(count[rows]):
            chosen = count[rows] == rank
            expected[rank][rows[chosen]] = values[chosen]
        count[rows] += 1
    return np.reshape(expected, (-1, count.size))


def _crossings(lines: _Lines, names: tuple[str, ...]) -> Iterator[tuple[Indices, Floats]]:
    """For each stretch of a boundary, the points whose lines cross it, and where. `lines.across` is sorted."""
    model, axis = lines.model, names.index(lines.name)
    origin = model.replace(**{name: model.usual_range(name)[0] for name in names})
    outside = {n: v > model.usual_range(n)[1] for n, v in ((lines.name, lines.here), (lines.other, lines.across))}
    for outer in product((False, True), repeat=2):
        needs = outside[lines.other] == outer[1 - axis]
        needs &= outside[lines.name] | (not outer[axis])
        for curve, slack in _curves(origin, names, outer) if needs.any() else ():
            along, across = curve[:, axis], curve[:, 1 - axis]
            turns = np.flatnonzero(np.diff(np.diff(across) > 1e-6 * slack[1 - axis])) + 1
            for start, end in pairwise([0, *turns, len(curve) - 1]):
                piece = start + np.argsort(across[start : end + 1], kind="stable")
                ends = across[piece[[0, -1]]] + slack[1 - axis] * np.array([-1, 1])
                rows = np.arange(*np.searchsorted(lines.across, ends))
                rows = rows[needs[rows]]
                yield rows, np.interp(lines.across[rows], across[piece], along[piece])


@lru_cache(maxsize=8)
def _curves(model: Model, names: tuple[str, ...], outer: tuple[bool, ...]) -> list[tuple[Floats, Floats]]:
    """The boundaries in the usual window, or in the one beyond it on the `outer` axes, each with its cell's size."""
    spans = {}
    for name, beyond in zip(names, outer, strict=True):
        low, high = model.usual_range(name)
        far = min(low + OUTER_REACH * (high - low), model.parameters[name].limits.high)
        spans[name] = (high, far) if beyond else (low, high)
    lines = OUTER_LINES if any(outer) else LINES
    cell = np.ptp(list(spans.values()), axis=1) / lines
    return [(curve.points, cell) for curve in find_boundaries(model, spans, lines=lines).curves]


def _bracket(
    lines: _Lines, rows: Indices, sign: int, reaches: Floats, at_once: bool = False
) -> tuple[Floats, Floats, Codes]:
    """Of the rising `reaches`, the last with a point's own regime, the first with another (or NaN), and that one."""
    own = lines.own[rows]
    same, differs, beyond = np.zeros(rows.size), np.full(rows.size, np.nan), own.copy()
    known = lines.regimes(rows, sign * reaches) if at_once else None
    for place, reach in enumerate(reaches if rows.size else ()):
        chosen = np.flatnonzero(np.isnan(differs) & (reach > same))
        beyond[chosen] = lines.regimes(rows[chosen], sign * reach[chosen]) if known is None else known[place, chosen]
        changed = beyond[chosen] != own[chosen]
        differs[chosen[changed]], same[chosen[~changed]] = reach[chosen[changed]], reach[chosen[~changed]]
    return same, differs, beyond


def _bisect(lines: _Lines, chosen: Indices, sign: int, same: Floats, differs: Floats, beyond: Codes) -> None:
    for _ in range(4 * HALVINGS):
        chosen = chosen[same[chosen] < (1 - 0.5**HALVINGS) * differs[chosen]]
        if not chosen.size:
            return
        middle = (same[chosen] + differs[chosen]) / 2
        found = lines.regimes(chosen, sign * middle)
        changed = found != lines.own[chosen]
        differs[chosen[changed]], beyond[chosen[changed]] = middle[changed], found[changed]
        same[chosen[~changed]] = middle[~changed]
