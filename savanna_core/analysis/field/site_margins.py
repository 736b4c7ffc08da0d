"""How far is each of many points from a change of regime?

The model's boundary curves show where to look, and each point's own line is then probed and bisected. The curves
depend on the model alone, so no point's result depends on the others. Points that have their own values of further
parameters share no curves, so their lines are scanned in even steps.
"""

from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass, field
from functools import lru_cache, partial
from itertools import pairwise, product, zip_longest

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
    """The lines along the parameter `name` through some points, each of which has its `own` regime.

    `further` holds the points' values of any other parameters in which they differ.
    """

    model: Model
    name: str
    other: str
    here: Floats
    across: Floats
    own: Codes
    further: Mapping[str, Floats] = field(default_factory=dict)

    def regimes(self, chosen: Indices, offsets: Floats) -> Codes:
        allowed = self.model.parameters[self.name].limits
        moved = (self.here[chosen] + offsets).clip(allowed.low, allowed.high)
        further = {name: values[chosen] for name, values in self.further.items()}
        return self.model.solver.classify({**further, self.name: moved, self.other: self.across[chosen]})


def margins(
    model: Model, points: dict[str, Floats], codes: Codes, further: Mapping[str, Floats] | None = None
) -> dict[str, tuple[Floats, Codes]]:
    """For points in the plane of two parameters, the nearest change along each, and the regime beyond it.

    A margin is signed, and NaN if nothing changes within the parameter's usual range, widened to that point.
    `further` gives each point its own values of other parameters.
    """
    found, blocks = {name: (np.empty(codes.size), codes.copy()) for name in points}, []
    for name, other in (list(points), list(points)[::-1]):
        order = np.argsort(points[other], kind="stable")
        blocks += [(name, other, order[start : start + BLOCK_POINTS]) for start in range(0, codes.size, BLOCK_POINTS)]

    def measure(name: str, other: str, rows: Indices) -> None:
        values = {key: column[rows] for key, column in (further or {}).items()}
        lines = _Lines(model, name, other, points[name][rows], points[other][rows], codes[rows], values)
        found[name][0][rows], found[name][1][rows] = _nearest_change(lines, tuple(points))

    alone = 2 if len(blocks) <= 2 else 1  # the first traces the boundaries for all
    for block in blocks[:alone]:
        measure(*block)
    with ThreadPoolExecutor(2) as pool:
        # Each block gets a copy of this thread's context, which holds the time limit.
        for task in [pool.submit(copy_context().run, partial(measure, *block)) for block in blocks[alone:]]:
            task.result()
    return found


@dataclass(frozen=True, eq=False)
class _Side:
    """The search in one direction along the lines, whose `sign` is 1 or -1.

    By point, `room` is the distance to the end of the range, `same` the farthest that is known to have the point's own
    regime, `differs` the nearest that has another (or NaN), and `beyond` that regime. `ahead` holds the rising
    distances at which changes are expected, indexed [crossing, point], and is infinite once a line has no more.
    """

    sign: int
    room: Floats
    ahead: Floats
    same: Floats
    differs: Floats
    beyond: Codes

    def probe(self, lines: _Lines, rows: Indices, reach: Floats) -> None:
        found = lines.regimes(rows, self.sign * reach)
        changed = found != lines.own[rows]
        hit = rows[changed]
        self.differs[hit], self.beyond[hit] = reach[changed], found[changed]
        self.same[rows[~changed]] = reach[~changed]


def _nearest_change(lines: _Lines, names: tuple[str, ...]) -> tuple[Floats, Codes]:
    low, high = lines.model.usual_range(lines.name)
    cell, count = (high - low) / LINES, lines.here.size
    expected = np.empty((0, count)) if lines.further else _expected_changes(lines, names) - lines.here
    sides = []
    for sign, room in ((1, high - lines.here), (-1, lines.here - low)):
        ahead = np.sort(np.where(sign * expected > -cell, sign * expected, np.inf), axis=0)
        ahead = ahead[np.isfinite(ahead).any(axis=1)]
        sides.append(_Side(sign, np.maximum(room, 0), ahead, np.zeros(count), np.full(count, np.nan), lines.own.copy()))
    up, down = sides
    if lines.further:
        _scan(lines, up, down, cell)
    else:
        _bracket(lines, up, down, cell)
    for search in (partial(_search_thin_bands, cell=cell), _bisect):
        search(lines, up, down)
        search(lines, down, up)
    above, below = ((side.same + side.differs) / 2 for side in sides)
    rising = ~(below < above) & ~np.isnan(above)
    return np.where(rising, above, -below), np.where(rising, up.beyond, down.beyond)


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
    return [(_without_repeats(curve.points, cell), cell) for curve in find_boundaries(model, spans, lines=lines).curves]


def _without_repeats(points: Floats, cell: Floats) -> Floats:
    """A curve without the points that two scans both found. Each would count as a turn, and cost a fan of probes."""
    has_moved = (abs(np.diff(points, axis=0)) > 1e-5 * cell).any(axis=1)
    return points[np.concatenate([[True], has_moved])]


def _bracket(lines: _Lines, up: _Side, down: _Side, cell: float) -> None:
    """Probe around and between the expected changes. A side stops once the other has found a nearer change."""
    for reaches in zip_longest(_reaches(up, cell), _reaches(down, cell)):
        for side, opposite, reach in zip((up, down), (down, up), reaches, strict=True):
            if reach is not None:
                rows = np.flatnonzero(np.isnan(side.differs) & (reach > side.same) & ~(side.same > opposite.differs))
                if rows.size:
                    side.probe(lines, rows, reach[rows])


def _scan(lines: _Lines, up: _Side, down: _Side, cell: float) -> None:
    """Step outward on both sides, a cell at a time, until either finds a change or both reach the end of the range."""
    stride = np.maximum(cell, (up.room + down.room) / LINES)  # longer for a point beyond the usual range
    for step in range(1, LINES + 2):
        for side, opposite in ((up, down), (down, up)):
            rows = np.flatnonzero(np.isnan(side.differs) & (side.same < side.room) & ~(side.same >= opposite.differs))
            if rows.size:
                side.probe(lines, rows, np.minimum(step * stride[rows], side.room[rows]))


def _reaches(side: _Side, cell: float) -> Floats:
    """The rising distances to probe, indexed [probe, point]."""
    ahead = side.ahead
    probes = np.concatenate([ahead - cell / 64, ahead + cell / 64, (ahead[1:] + ahead[:-1]) / 2, [side.room]])
    return np.sort(np.minimum(probes, side.room), axis=0)


def _search_thin_bands(lines: _Lines, side: _Side, opposite: _Side, cell: float) -> None:
    """Probe a fan wherever two changes are expected close together, and nearer than any that has been found."""
    for farther, nearer in pairwise(side.ahead[::-1]):
        limit = np.fmin(side.differs, side.room)
        with np.errstate(invalid="ignore"):
            is_thin = (farther - nearer < cell / 2) & (nearer < limit)
        rows = np.flatnonzero(is_thin & ~(nearer - cell > opposite.differs))
        if not rows.size:
            continue
        fan = np.minimum((farther + nearer)[rows] / 2 + cell * FAN[:, None], limit[rows]).clip(0)
        found = lines.regimes(rows, side.sign * fan)
        changed = (found != lines.own[rows]) & (fan > 0)
        hit = np.flatnonzero(changed.any(axis=0))
        first = changed.argmax(axis=0)[hit]
        side.same[rows[hit]] = np.where(first > 0, fan[first - 1, hit], 0)
        side.differs[rows[hit]], side.beyond[rows[hit]] = fan[first, hit], found[first, hit]


def _bisect(lines: _Lines, side: _Side, opposite: _Side) -> None:
    rows = np.flatnonzero(~(side.same > opposite.differs))
    for _ in range(4 * HALVINGS):
        rows = rows[side.same[rows] < (1 - 0.5**HALVINGS) * side.differs[rows]]
        if not rows.size:
            return
        side.probe(lines, rows, (side.same[rows] + side.differs[rows]) / 2)
