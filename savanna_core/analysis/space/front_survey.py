"""Solves for fronts at a spread of places in a window, and tells from them who wins at any other."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from savanna_core.analysis.numerics.window import Window
from savanna_core.analysis.space.stalling import SIGN_ONLY, Probe, Prober, Stall
from savanna_core.arrays import Codes, Flags, Floats, Indices
from savanna_core.models import Model

NO_PAIR, UNKNOWN, PINNED, STALLED = -1, -2, -3, -4
_NODES_IN_A_TILE = 10
_NEIGHBOURHOOD = 1.5
"""How many tiles away a solved front still speaks for a place."""


class Effort(NamedTuple):
    """The `tiles` along each side, the `precision` as a share of it, and how often a doubtful gap is halved."""

    tiles: int
    precision: float
    refinements: int


FULL, DRAFT = Effort(12, 5e-4, 2), Effort(6, 2e-3, 0)


@dataclass(frozen=True, eq=False)
class Survey:
    """Places with a known verdict, in a window that runs from 0 to 1. They include both banks of each curve.

    `verdicts` are the codes of a `FrontMap`. A place is `contested` if a neighbour has another verdict, and no curve
    runs between the two.
    """

    winners: tuple[str, ...]
    curves: list[Floats]
    places: Floats
    regimes: Indices
    verdicts: Indices
    is_bank: Flags
    contested: Flags
    effort: Effort

    def codes_at(self, places: Floats, regimes: Codes) -> NDArray[np.int8]:
        """Give each place the verdict of the nearest known one in its regime, unless there is cause for doubt."""
        from scipy.spatial import KDTree

        codes = np.full(len(places), UNKNOWN, dtype=np.int8)
        for regime in np.intersect1d(regimes, self.regimes):
            known, asked = np.flatnonzero(self.regimes == regime), places[regimes == regime]
            distances, found = KDTree(self.places[known]).query(asked)
            nearest = known[found]
            verdicts = self.verdicts[nearest]
            verdicts[distances > _NEIGHBOURHOOD / self.effort.tiles] = UNKNOWN
            verdicts[self.is_bank[nearest] & (distances < self.effort.precision)] = STALLED
            contested = known[self.contested[known]]
            for one in contested:
                # The verdict changes somewhere on the way to each rival.
                near = np.flatnonzero(nearest == one)
                rivals = contested[self.verdicts[contested] != self.verdicts[one]]
                if near.size and rivals.size:
                    to_rival, rival = KDTree(self.places[rivals]).query(asked[near])
                    gaps = np.hypot(*(self.places[rivals[rival]] - self.places[one]).T)
                    verdicts[near[to_rival < gaps]] = UNKNOWN
            codes[regimes == regime] = verdicts
        return codes


def survey_fronts(model: Model, spread: Floats, window: Window, effort: Effort) -> Survey:
    """Solve for fronts over the regimes with two stable states, and follow each curve that parts two winners."""
    prober = Prober(model, spread, window, effort.precision)
    probes: list[Probe] = []
    curves: list[list[Stall]] = []
    tried: set[tuple[int, int]] = set()
    places = _sample_places(model, window, effort)
    for _ in range(effort.refinements + 1):
        _add_probes(prober, probes, places)
        _add_curves(prober, probes, curves, tried, effort)
        nearest_rivals = dict(reversed(_disputes(probes, curves, effort)))
        pairs = {(min(pair), max(pair)) for pair in nearest_rivals.items()}
        places = [(probes[one].place + probes[other].place) / 2 for one, other in sorted(pairs)]
    return _assembled(probes, curves, effort)


def _sample_places(model: Model, window: Window, effort: Effort) -> list[Floats]:
    """Choose in each tile the middle of each regime with two stable states, and a place on its very rim.

    A state that is about to vanish tends to lose, so a stalling curve often hugs the rim.
    """
    has_pair = model.naming.stable_counts.sum(axis=1) == 2
    count = effort.tiles * _NODES_IN_A_TILE + 1
    x, y = window.nodes(count, count).values()
    regimes = model.solver.classify_grid(window.x_name, x, window.y_name, y).T
    paired = has_pair[regimes]
    nodes = np.argwhere(paired)
    outward = np.zeros(nodes.shape, dtype=np.int64)
    padded = np.pad(paired, 1)
    for way in ((1, 0), (-1, 0), (0, 1), (0, -1)):
        outward[~padded[tuple((nodes + 1 + way).T)]] = way
    tiles = np.minimum(nodes // _NODES_IN_A_TILE, effort.tiles - 1)
    keys = np.column_stack([tiles, regimes[paired], outward.sum(axis=1)])
    groups = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    chosen = []
    for group in np.unique(groups):
        members = np.flatnonzero(groups == group)
        chosen.append(members[np.hypot(*(nodes[members] - nodes[members].mean(axis=0)).T).argmin()])
    if not chosen:
        return []
    inside = nodes[chosen] / (count - 1)
    outside = np.clip((nodes[chosen] + outward[chosen]) / (count - 1), 0, 1)
    for _ in range(math.ceil(-math.log2(effort.precision * (count - 1)))):
        middle = (inside + outside) / 2
        stays = has_pair[model.solver.classify(window.at(*middle.T))][:, None]
        inside, outside = np.where(stays, middle, inside), np.where(stays, outside, middle)
    return list(inside)


def _add_probes(prober: Prober, probes: list[Probe], places: list[Floats]) -> None:
    """Solve at each place, starting from the nearest front that is already known."""
    for place in places:
        solved = (probe for probe in probes if probe.solution.profile is not None)
        nearest = min(solved, key=lambda probe: math.dist(probe.place, place), default=None)
        if found := prober.probe(place, nearest.solution.profile if nearest else None, SIGN_ONLY):
            probes.append(found)


def _add_curves(
    prober: Prober, probes: list[Probe], curves: list[list[Stall]], tried: set[tuple[int, int]], effort: Effort
) -> None:
    """Trace a curve between each two neighbours that have different winners and no curve between them yet."""
    for one, other in _disputes(probes, curves, effort):
        first, second = probes[one], probes[other]
        if one > other or (one, other) in tried or {first.solution.outcome, second.solution.outcome} != {"advances"}:
            continue
        tried.add((one, other))
        if _parted(first.place[None], second.place[None], curves, effort)[0]:
            continue
        if start := prober.stall_between(first, second):
            known = (place for curve in curves for place, *_ in _along(curve, effort))
            is_new = all(math.dist(place, start.probe.place) > 3 * effort.precision for place in known)
            if is_new and len(curve := prober.curve_through(start)) > 1:
                curves.append(curve)


def _verdict(probe: Probe) -> str | int:
    """Give the winner's name, or the code that says why there is none."""
    outcome, speed, *_ = probe.solution
    if outcome == "advances":
        return probe.names[0] if speed > 0 else probe.names[1]
    return {"pinned": PINNED, "stalled": STALLED}.get(outcome, UNKNOWN)


def _disputes(probes: list[Probe], curves: list[list[Stall]], effort: Effort) -> list[tuple[int, int]]:
    """List the neighbours in one regime whose verdicts differ with no curve between them, the closest first."""
    if not probes:
        return []
    places = np.array([probe.place for probe in probes])
    regimes = np.array([probe.code for probe in probes])
    verdicts = np.array([_verdict(probe) for probe in probes], dtype=object)
    distances = np.linalg.norm(places[:, None] - places, axis=-1)
    differ = (regimes[:, None] == regimes) & (verdicts[:, None] != verdicts)
    ones, others = np.nonzero(differ & (distances < _NEIGHBOURHOOD / effort.tiles))
    order = np.argsort(distances[ones, others], kind="stable")
    order = order[~_parted(places[ones], places[others], curves, effort)[order]]
    return list(zip(ones[order].tolist(), others[order].tolist(), strict=True))


def _parted(starts: Floats, ends: Floats, curves: list[list[Stall]], effort: Effort) -> Flags:
    """Say which straight lines cross a curve. Its ends are drawn out a little, since a line may cut past a rim."""

    def side(origin: Floats, toward: Floats, point: Floats) -> Floats:
        way, offset = toward - origin, point - origin
        return np.asarray(way[..., 0] * offset[..., 1] - way[..., 1] * offset[..., 0])

    crosses = np.zeros(len(starts), dtype=bool)
    start, end = starts[:, None], ends[:, None]
    for curve in curves:
        points = np.array([stall.probe.place for stall in curve])
        ways = points[[0, -1]] - points[[1, -2]]
        beyond = points[[0, -1]] + ways / np.hypot(*ways.T)[:, None] * 0.25 / effort.tiles
        points = np.vstack([beyond[0], points, beyond[1]])
        tail, head = points[:-1], points[1:]
        straddles = side(tail, head, start) * side(tail, head, end) <= 0
        crosses |= (straddles & (side(start, end, tail) * side(start, end, head) <= 0)).any(axis=1)
    return crosses


def _along(curve: list[Stall], effort: Effort) -> list[tuple[Floats, Floats, Stall, Stall]]:
    """Give close places along a curve, each with the normal and the two solved points that it lies between."""
    found = []
    for tail, head in pairwise(curve):
        way = head.probe.place - tail.probe.place
        length = math.hypot(*way)
        normal = np.array([-way[1], way[0]]) / length
        places = np.linspace(tail.probe.place, head.probe.place, math.ceil(length / effort.precision) + 1)
        found += [(place, normal, tail, head) for place in places]
    return found


def _assembled(probes: list[Probe], curves: list[list[Stall]], effort: Effort) -> Survey:
    known = [(probe.place, probe.code, _verdict(probe)) for probe in probes]
    for curve in curves:
        for place, normal, tail, head in _along(curve, effort):
            offset = normal * effort.precision / 10
            for regime, (left, right) in {end.probe.code: end.probe.names for end in (tail, head)}.items():
                known += [(place + offset, regime, left), (place - offset, regime, right)]
    winners = tuple(sorted({verdict for _, _, verdict in known if isinstance(verdict, str)}))
    verdicts = [winners.index(verdict) if isinstance(verdict, str) else verdict for _, _, verdict in known]
    contested = np.zeros(len(known), dtype=bool)
    contested[[one for one, _ in _disputes(probes, curves, effort)]] = True
    return Survey(
        winners,
        [np.array([stall.probe.place for stall in curve]) for curve in curves],
        np.array([place for place, _, _ in known]).reshape(-1, 2),
        np.array([regime for _, regime, _ in known], dtype=np.int64),
        np.array(verdicts, dtype=np.int64),
        np.arange(len(known)) >= len(probes),
        contested,
        effort,
    )
