"""From which states can both goals be kept for ever?

Trees only ever harm grass. So the best that a manager can do is to take no more grass than its goal, and to
log as hard as allowed down to the smallest stock that still pays. Each set's curved edge is the one run of
its rule that just gets by, traced backward.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from savanna_core.analysis.numerics.stiff import solve
from savanna_core.arrays import Flags, Floats
from savanna_core.models.harvest import Harvest

REACH = 100
"""Edges are traced to this many times the carrying capacities."""


class Efforts(NamedTuple):
    grass: float
    trees: float


@dataclass(frozen=True, eq=False)
class ViableSet:
    """The states with T from `edge[0, 1]` to `edge[-1, 1]` and at least the grass of `edge`, a list of (G, T)."""

    edge: Floats

    def least_grass(self, T: ArrayLike) -> Floats:
        """The least grass that is in the set at each T. It is infinite where no amount is enough."""
        # 1/G stays smooth where the edge runs off to infinite grass.
        inverse = np.interp(np.asarray(T, dtype=float), self.edge[:, 1], 1 / self.edge[:, 0], left=0, right=0)
        return np.divide(1, inverse, out=np.full(np.shape(inverse), np.inf), where=inverse > 0)

    def contains(self, G: ArrayLike, T: ArrayLike) -> Flags:
        return np.asarray(np.asarray(G) >= self.least_grass(T) * (1 - 1e-12))


def rectangle(model: Harvest, efforts: Efforts) -> ViableSet | None:
    """The viable rectangle of the paper's equation 19, for fixed efforts; None unless they can keep both goals."""
    G, low = model.least_grass(efforts.grass), model.fewest_trees(efforts.trees)
    high = min(model.most_trees(G, efforts.grass), REACH * model.K_T)
    resting = model.resting_trees(efforts.trees)
    slack = 1e-12 * model.K_T
    return ViableSet(np.array([(G, low), (G, max(high, low))])) if low - slack <= resting <= high + slack else None


def invariant_set(model: Harvest, efforts: Efforts) -> ViableSet | None:
    """The states from which these fixed efforts keep both goals for ever."""
    if (inner := rectangle(model, efforts)) is None:
        return None
    G, T = inner.edge[-1]
    curve = _trace_edge(model, efforts.trees, lambda _: model.q_G * efforts.grass, G, T, REACH * model.K_T)
    return ViableSet(np.concatenate([inner.edge, curve]))


def smallest_paying_stock(model: Harvest, cap: float) -> float:
    """The fewest trees from which the profit goal can be kept for ever; infinite if from none."""
    price, open_access = model.p_T * model.r_T / model.K_T, model.c_T / (model.p_T * model.q_T)
    # A stock T at rest earns price (K_T - T) (T - open_access).
    stocks = _quadratic_roots(model.K_T + open_access, model.K_T * open_access + model.pi_lim / price)
    least = model.fewest_trees(cap)
    if stocks and open_access < model.K_T and least <= stocks[1] * (1 + 1e-12):
        return max(stocks[0], least)
    return math.inf


def viability_kernel(model: Harvest, caps: Efforts) -> ViableSet | None:
    """The states from which some efforts, changing freely within `caps`, keep both goals for ever."""
    fewest = smallest_paying_stock(model, caps.trees)
    if math.isinf(fewest):
        return None
    resting = max(fewest, model.resting_trees(caps.trees))
    resting_grass = model.resting_grass(resting, 0)
    stocks, least = _quadratic_roots(resting_grass, model.H_lim * model.K_G / model.r_G), model.least_grass(caps.grass)
    if resting_grass <= 0 or not stocks or least > stocks[1] * (1 + 1e-12):
        return None

    def harvest_rate(inverse_grass: float) -> float:
        return float(model.H_lim * inverse_grass)

    most_trees, G = REACH * model.K_T, max(stocks[0], least)
    corner = max(min(model.most_trees(G, harvest_rate(1 / G) / model.q_G), most_trees), resting)
    below = np.array([(G, fewest)])
    if fewest < resting and least < G:  # the trees cannot be held down, so the grass must grow ahead of them
        below = _trace_edge(model, caps.trees, harvest_rate, G, resting, fewest, least)[::-1]
        below = np.concatenate([[(max(below[0, 0], least), fewest)], below]) if len(below) else np.array([(G, fewest)])
    return ViableSet(
        np.concatenate([below, [(G, corner)], _trace_edge(model, caps.trees, harvest_rate, G, corner, most_trees)])
    )


def safest_efforts(model: Harvest, G: float, T: float, caps: Efforts) -> Efforts:
    """The feedback rule that keeps both goals from every state of the kernel."""
    holding = model.growth(G, T)[1] / model.q_T
    thinning = smallest_paying_stock(model, caps.trees) < T
    return Efforts(min(model.H_lim / (model.q_G * G), caps.grass), caps.trees if thinning else min(holding, caps.trees))


def _quadratic_roots(total: float, product: float) -> tuple[float, float] | None:
    """The two numbers with this positive sum and this product."""
    discriminant = total**2 / 4 - product
    if total <= 0 or discriminant < -1e-12 * product:
        return None
    larger = total / 2 + math.sqrt(max(discriminant, 0))
    return product / larger, larger


def _trace_edge(
    model: Harvest, e_T: float, harvest_rate: Callable[[float], float], G: float, T: float, far: float, least: float = 0
) -> Floats:
    """The run through (G, T), as grass against trees toward `far`. `harvest_rate` is that of grass, given 1 / G."""
    # The trees may be at rest at T itself. Backward, nearby runs close in on the one that we want.
    first = T * (1 + math.copysign(1e-7, far - T))
    if (far - first) * (far - T) <= 0:
        return np.empty((0, 2))

    def derivative(trees: float, state: Floats) -> list[float]:
        inverse_grass = state[0]
        grass_change = (
            inverse_grass * (model.r_G - model.eta_TG * trees - harvest_rate(inverse_grass)) - model.r_G / model.K_G
        )
        return [-grass_change / (trees * (model.growth(0, trees)[1] - model.q_T * e_T))]

    def leaves_range(_: float, state: Floats) -> float:
        return float(min(state[0] * max(REACH * model.K_G, 2 * G) - 1, 1 - state[0] * least))

    leaves_range.terminal = True  # type: ignore[attr-defined]
    run = solve(derivative, (first, far), [1 / G], events=leaves_range, atol=1e-10 / G)
    trees = np.interp(np.linspace(0, len(run.t) - 1, 4 * len(run.t)), np.arange(len(run.t)), run.t)
    return np.stack([1 / run.sol(trees)[0], trees], axis=1) if len(run.t) > 1 else np.empty((0, 2))
