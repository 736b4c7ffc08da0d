"""The boundaries between regimes, as typed curves."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from savanna_core.analysis.maps.cusps import follow_to_cusp
from savanna_core.analysis.maps.regimes import find_regimes
from savanna_core.analysis.maps.scanlines import Plane, scan
from savanna_core.analysis.numerics.crossings import Crossings
from savanna_core.analysis.numerics.window import Span, Window
from savanna_core.analysis.result import Result
from savanna_core.analysis.tipping.bifurcations import BIFURCATIONS, identify
from savanna_core.arrays import Floats
from savanna_core.lazy import pd
from savanna_core.models import Model

LINES = 400
CLOSE_UP_LINES = 60
HALVINGS = 28
PROVED_HALVINGS = 18
"""For a solver that proves its states. Nearer to a bifurcation, its proofs fail."""
MOST_LOOSE_ENDS = 24


@dataclass(frozen=True, eq=False)
class Boundary:
    """`points` is indexed [point, axis]. Each lies on the bifurcation."""

    kind: str
    points: Floats


@dataclass(frozen=True, eq=False)
class Boundaries(Result):
    window: Window
    curves: list[Boundary]
    cusps: Floats
    model: Model

    def to_frame(self) -> pd.DataFrame:
        """The points of each numbered curve in order, then each cusp as a curve of one point."""
        parts = [(curve.kind, curve.points) for curve in self.curves] + [("cusp", cusp[None]) for cusp in self.cusps]
        rows = [(number, kind, *point) for number, (kind, points) in enumerate(parts, 1) for point in points]
        return pd.DataFrame(rows, columns=["curve", "kind", *self.window.spans])


def find_boundaries(
    model: Model, named: Mapping[str, Span] | None = None, /, *, lines: int | None = None, **spans: Span
) -> Boundaries:
    """Find where `lines` lines each way cross a bifurcation, and join those points into curves with cusps.

    Small regimes are scanned again close up. Bifurcations among unstable states alone are not boundaries.

    Args:
        model: The model, with the values of all other parameters.
        named: The spans as a mapping, for a parameter that shares its name with an argument.
        lines: How many lines cut the window each way: by default 400.
        **spans: The lowest and highest value of two parameters, each in its own unit. By default, the model's usual
            map.

    Returns:
        The curves, each with its type of bifurcation, and the cusps.

    Columns:
        - `curve`: A number for each curve. A cusp is a curve of one point.
        - `kind`: The type of bifurcation.
        - `<parameter>`: The value on each of the two axes, in its own unit.

    Examples:
        >>> import savanna_core as sv
        >>> result = sv.find_boundaries(sv.RainfallFire(), W=(400, 800), f=(0, 1), lines=40)
        >>> sorted(set(result.to_frame()["kind"]))
        ['transcritical']
    """
    model.require("states")
    plane = Plane(model, Window.of(model, **(named or {}), **spans))
    lines = LINES if lines is None else lines
    halvings = PROVED_HALVINGS if model.solver.can_be_undecided else HALVINGS
    regimes = find_regimes(model, plane.window.spans, lines=lines).regimes
    origin, extent = np.array([(low, high - low) for low, high in plane.window.spans.values()]).T
    found = list(scan(plane, lines, halvings).crossings)
    for regime in regimes:
        corner, far = (np.array(list(regime.close_up.spans.values())).T - origin) / extent
        if (far - corner).min() * lines < CLOSE_UP_LINES / 3:
            found += scan(plane, CLOSE_UP_LINES, halvings, corner, far - corner).crossings

    reach = 3 / lines
    chains = _chains(plane, found, reach)
    cusps: list[Floats] = []
    followed = np.empty((0, 2))
    for end, heading in _loose_fold_ends(chains, reach)[:MOST_LOOSE_ENDS]:
        is_new = not (np.hypot(*(followed - end).T) < reach).any()
        if is_new and (result := follow_to_cusp(plane, end, heading, 1 / lines)):
            cusp, trail = result
            if not any(np.hypot(*(cusp - known)) < 1e-4 for known in cusps):
                cusps.append(cusp)
            found += trail
            followed = np.concatenate([followed, *(crossings.position for crossings in trail)])
    if cusps:
        chains = _chains(plane, found, reach)
    curves = [Boundary(kind, origin + extent * points) for kind, points in chains]
    return Boundaries(plane.window, curves, origin + extent * np.reshape(cusps, (-1, 2)), model)


def _chains(plane: Plane, found: list[Crossings], reach: float) -> list[tuple[str, Floats]]:
    before, after = (np.concatenate([getattr(c, side) for c in found]) for side in ("before", "after"))
    named = identify(plane.model, plane.values(before), plane.values(after))
    positions = 0.5 * (before + after)
    return [
        (kind, chain)
        for kind in BIFURCATIONS
        for variety in np.unique(named.varieties[named.kinds == kind])
        for chain in _link(positions[(named.kinds == kind) & (named.varieties == variety)], reach)
    ]


def _link(points: Floats, reach: float) -> list[Floats]:
    """Join points into chains, the nearest first, never across more than `reach`."""
    from scipy.spatial import KDTree  # slow to import

    points = np.unique(points, axis=0)
    neighbours: list[list[int]] = [[] for _ in points]
    far_end = list(range(len(points)))
    for _ in range(4):  # in later rounds the ends of dense chains can see each other
        free = np.array([i for i, linked in enumerate(neighbours) if len(linked) < 2], dtype=int)
        if free.size < 2:
            break
        gaps, nearest = KDTree(points[free]).query(points[free], k=7, distance_upper_bound=reach)
        first, rank = np.nonzero(np.isfinite(gaps))
        order = np.argsort(gaps[first, rank], kind="stable")
        for a, b in zip(free[first[order]].tolist(), free[nearest[first, rank][order]].tolist(), strict=True):
            if a != b and len(neighbours[a]) < 2 and len(neighbours[b]) < 2 and far_end[a] != b:
                neighbours[a].append(b)
                neighbours[b].append(a)
                ends = far_end[a], far_end[b]
                far_end[ends[0]], far_end[ends[1]] = ends[1], ends[0]

    chains = []
    for start, linked in enumerate(neighbours):
        if len(linked) == 1 and start < far_end[start]:
            chain = [start, linked[0]]
            while onward := [i for i in neighbours[chain[-1]] if i != chain[-2]]:
                chain.append(onward[0])
            chains.append(points[chain])
    return chains


def _loose_fold_ends(chains: list[tuple[str, Floats]], reach: float) -> list[tuple[Floats, Floats]]:
    """The ends of folds that stop inside the window, longest fold first, each with its direction."""
    ends = []
    for _, chain in sorted((c for c in chains if c[0] == "fold"), key=lambda c: -len(c[1])):
        for points in (chain, chain[::-1]):
            distances = np.hypot(*(points - points[0]).T)
            behind = points[min(int(np.searchsorted(np.maximum.accumulate(distances), reach / 3)), len(points) - 1)]
            if points[0].min() > 1e-6 and points[0].max() < 1 - 1e-6:
                ends.append((points[0], (points[0] - behind) / np.hypot(*(points[0] - behind))))
    return ends
