"""The phase portrait: states and their orbits, nullclines, flow and cycles in the plane of grass and tree biomass."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from savanna_core.analysis.dynamics.cycles import limit_cycles
from savanna_core.analysis.dynamics.swings import Cycle
from savanna_core.analysis.dynamics.trajectories import Trajectories
from savanna_core.analysis.numerics.contours import piece_numbers, zero_contour
from savanna_core.arrays import Floats
from savanna_core.models import Model
from savanna_core.models.states import State

NULLCLINE_NODES = 140
ARROW_LENGTH = 0.035
ARRIVED = 0.005
RUN_YEARS = [25.0, 50.0, 100.0, 200.0, 500.0, 1000.0, 2000.0, 5000.0, 10_000.0]


@dataclass(frozen=True, eq=False)
class Portrait:
    """`extent` is the biomass at the far corner, and `origin` at the near one if the portrait is zoomed.

    `arrows` is indexed [arrow, end, axis].
    """

    model: Model
    extent: Floats
    states: list[State]
    orbits: list[Floats]
    nullclines: dict[str, Floats]
    arrows: Floats
    cycles: list[Cycle]
    trajectories: Trajectories | None
    origin: Floats | None = None

    def to_frame(self) -> pd.DataFrame:
        """Every drawn state and curve. `piece` numbers the separate curves of one `element`."""
        groups = [(_stability(s.stable, s.kind), orbit) for s, orbit in zip(self.states, self.orbits, strict=True)]
        groups += [(_stability(c.stable, "cycle"), c.path) for c in self.cycles]
        for name, points in self.nullclines.items():
            pieces = piece_numbers(points)
            groups += [(f"{name} nullcline", points[pieces == piece]) for piece in np.unique(pieces)]
        if self.trajectories:
            groups += [("trajectory", path) for path in self.trajectories.biomass]
        frames, seen = [], []
        for element, points in groups:
            seen.append(element)
            frame = pd.DataFrame(points, columns=self.model.variable_names).dropna()
            frames.append(frame.assign(element=element, piece=seen.count(element)))
        return pd.concat(frames, ignore_index=True)[["element", "piece", *self.model.variable_names]]


def phase_portrait(
    model: Model, trajectories: Trajectories | None = None, arrows: int = 14, zoom: Floats | None = None
) -> Portrait:
    """The portrait, with a square of `arrows` on a side. It holds `trajectories`, or has the corners `zoom`."""
    states, cycles = model.states(), limit_cycles(model).cycles
    drawn = [cycle.path for cycle in cycles] + list(trajectories.biomass if trajectories else ())
    extent = np.max([plane_extent(model, states), *(1.03 * to_plane(model, p).max(axis=0) for p in drawn)], axis=0)
    corners = np.array([(0, 0), extent]) if zoom is None else zoom.clip(0)
    planar = len(model.variables) == 2
    # Under pulses no state lies where the nullclines cross, so they would only mislead.
    nullclines = _nullclines(model, corners) if planar and math.isinf(model.fire_interval) else {}
    flow = _arrows(model, corners, arrows) if planar else np.empty((0, 2, 2))
    orbits = [model.orbit(state.point) for state in states]
    origin = None if zoom is None else zoom[0]
    return Portrait(model, corners[1], states, orbits, nullclines, flow, cycles, trajectories, origin)


def to_plane(model: Model, biomass: Floats) -> Floats:
    """Total grass and total tree biomass, in place of the last axis of variables."""
    return np.stack([model.total(biomass, "grass"), model.total(biomass, "trees")], axis=-1)


def plane_extent(model: Model, states: list[State]) -> Floats:
    """A little more than any state holds; for a layer that no state has, its capacity."""
    highest = to_plane(model, np.array([[high for _, high in s.range.values()] for s in states])).max(axis=0)
    capacity = to_plane(model, np.array(list(model.capacities().values())))
    return np.where(highest > 1e-3 * capacity, 1.2 * highest, np.minimum(capacity, 1e3))


def spread_starts(model: Model) -> Floats:
    """A few round starts that show where the plane's corners lead, indexed [start, variable]."""
    shares = np.array([(0.1, 0.05), (0.92, 0.15), (0.9, 0.6), (0.12, 0.45), (0.5, 0.92)])
    starts = model.from_totals(shares * np.minimum(plane_extent(model, model.states()), _reach(model)))
    return np.array([[float(f"{value:.2g}") for value in start] for start in starts])


def years_to_arrive(model: Model, starts: Floats, longest: float) -> float:
    """A round time, up to `longest`, by which each run has come near its stable state or gone round a cycle thrice."""
    choices = [years for years in RUN_YEARS if years <= longest] or RUN_YEARS[:1]
    states, cycles = model.states(), [cycle for cycle in limit_cycles(model).cycles if cycle.stable]
    ends = np.reshape([state.point for state in states if state.stable], (-1, starts.shape[1]))
    scale = np.maximum(np.max([[high for _, high in s.range.values()] for s in states], axis=0), 1e-9)
    alive = starts[starts.all(axis=1)]  # the others may never leave an unstable state
    for years in choices:
        if cycles or not ends.size:
            if years >= max([200, *(3 * cycle.period for cycle in cycles)]):
                return years
        elif (model.settle(alive, ends, np.full(len(ends), ARRIVED), scale, 0.9 * years, 1e-4)[0] >= 0).all():
            return years
    return choices[-1]


def _reach(model: Model) -> Floats:
    return 1.05 * to_plane(model, np.array(list(model.capacities().values())))


def _stability(stable: bool, what: str) -> str:
    return f"{'stable' if stable else 'unstable'} {what}"


def _nullclines(model: Model, corners: Floats) -> dict[str, Floats]:
    G, T = (np.linspace(max(low, 1e-9 * top), top, NULLCLINE_NODES) for low, top in corners.T)
    grass, trees = model.rates(G, T[:, None])
    curves = zero_contour(G, T, grass / G), zero_contour(G, T, trees / T[:, None])
    return dict(zip(model.variable_names, curves, strict=True))


def _arrows(model: Model, corners: Floats, count: int) -> Floats:
    origin, extent = corners[0], corners[1] - corners[0]
    places = (np.arange(count) + 0.5) / max(count, 1)
    centres = np.stack(np.meshgrid(places, places), axis=-1).reshape(-1, 2)
    velocity = np.stack(model.rates(*(origin + centres * extent).T), axis=-1) / extent
    speed = np.hypot(*velocity.T)
    half = 0.5 * ARROW_LENGTH * velocity[speed > 0] / speed[speed > 0, None]
    return origin + np.stack([centres[speed > 0] - half, centres[speed > 0] + half], axis=1) * extent
