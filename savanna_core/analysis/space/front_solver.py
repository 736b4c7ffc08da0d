"""Finds the steady front between two stable states and its converged speed, or the reason why there is none."""

import math
from typing import Literal, NamedTuple

import numpy as np

from savanna_core.analysis.space.moving_frame import CELLS, NEAR, Edge, Profile
from savanna_core.arrays import Floats
from savanna_core.models import Model
from savanna_core.models.states import State

Outcome = Literal[
    "advances", "stalled", "pinned", "third state", "oscillates", "unstable", "several fronts", "bands", "failed"
]
MOST_HALVINGS = 7


class Accuracy(NamedTuple):
    """The largest estimated error as a share of the speed, and the share of `usual_speed` that counts as none."""

    tolerance: float
    standstill: float


FULL = Accuracy(tolerance=1e-3, standstill=1e-6)


class Solution(NamedTuple):
    """The `speed` is positive if the left state advances, and NaN if no speed holds."""

    outcome: Outcome
    speed: float = math.nan
    profile: Profile | None = None
    between: State | None = None


def solve_front(
    model: Model, spread: Floats, left: State, right: State, guess: Profile | None = None, accuracy: Accuracy = FULL
) -> Solution:
    """Solve for the front between two stable states, starting from the profile of a similar one if there is any."""
    try:
        with np.errstate(all="ignore"):
            return _solved(Edge(model, spread, left.point, right.point), (left, right), guess, accuracy)
    except np.linalg.LinAlgError:  # the rates have no value somewhere between the states
        return Solution("failed")


def quick_speed(model: Model, spread: Floats, left: State, right: State, guess: Profile) -> Solution:
    """Estimate a speed from two meshes and check nothing more. It is for the trial points of a search."""
    try:
        with np.errstate(all="ignore"):
            edge = Edge(model, spread, left.point, right.point)
            coarse, is_steady = _steady(edge, edge.remeshed(edge.adopted(guess)), is_close=True)
            if is_steady:
                fine, is_steady = edge.relaxed(coarse.halved(), is_close=True, steps=30)
                if is_steady:
                    return Solution("advances", _extrapolated(edge, coarse, fine), coarse)
    except np.linalg.LinAlgError:
        pass
    return Solution("failed")


def _solved(edge: Edge, ends: tuple[State, State], guess: Profile | None, accuracy: Accuracy) -> Solution:
    if _breaks_into_bands(edge):
        return Solution("bands")
    if not edge.spread.all() and (standing := _standing_jump(edge)):
        return _third_state(edge, standing, ends) or Solution("pinned", 0.0)
    is_steady = False
    if guess is not None:
        profile, is_steady = _steady(edge, edge.remeshed(edge.adopted(guess)), is_close=True)
    if not is_steady:
        profile, is_steady = _steady(edge, edge.start(), is_close=False)
    if not is_steady:
        return _third_state(edge, profile, ends) or Solution("failed")
    if not _is_possible(edge, profile):
        return Solution("failed")
    if not edge.keeps_order(profile):
        if _has_rival(edge, profile):
            return Solution("several fronts")
        leading = _leading_eigenvalue(edge, profile, accuracy)
        if leading.real > 1e-3 * edge.slowest:
            return Solution("oscillates" if leading.imag else "unstable")
    return _converged(edge, profile, accuracy)


def _steady(edge: Edge, profile: Profile, is_close: bool) -> tuple[Profile, bool]:
    """Relax a profile until it is steady on a mesh that was fitted to it."""
    failures_left = 1 if is_close else 3
    for _ in range(5):
        last, is_steady = edge.relaxed(profile, is_close, steps=30 if is_close else 120)
        if is_close and is_steady and edge.has_room(last):
            return last, True
        if not is_steady:
            failures_left -= 1
        if not failures_left:
            break
        profile, is_close = edge.remeshed(last), is_steady
    return last, False


def _leading_eigenvalue(edge: Edge, profile: Profile, accuracy: Accuracy) -> complex:
    """Give the front's leading eigenvalue. Short of full accuracy, a mesh of half the cells may show it stable."""
    if accuracy != FULL:
        thinned, is_steady = edge.relaxed(profile.on(profile.x[::2]), is_close=True, steps=10)
        if is_steady and (leading := edge.leading_eigenvalue(thinned)).real < 1e-3 * edge.slowest:
            return leading
    return edge.leading_eigenvalue(profile)


def _extrapolated(edge: Edge, coarse: Profile, fine: Profile) -> float:
    """Apply Richardson's rule. A variable that does not spread is differenced upwind, which is of first order."""
    order = 2 if edge.spread.all() else 1
    return fine.speed + (fine.speed - coarse.speed) / (2**order - 1)


def _converged(edge: Edge, first: Profile, accuracy: Accuracy) -> Solution:
    """Halve the cells until the extrapolated speed stops changing."""
    tolerance, standstill = accuracy
    coarse, previous = first, first.speed
    for _ in range(MOST_HALVINGS):
        fine, is_steady = edge.relaxed(coarse.halved(), is_close=True, steps=40)
        if not is_steady:
            break
        speed = _extrapolated(edge, coarse, fine)
        error = abs(speed - previous)
        if abs(speed) + error < standstill * edge.usual_speed:
            return Solution("stalled", 0.0, first)
        if error < tolerance * abs(speed) and abs(speed - fine.speed) < 10 * tolerance * abs(speed):
            return Solution("advances", speed, first)
        coarse, previous = fine, speed
    return Solution("failed")


def _breaks_into_bands(edge: Edge) -> bool:
    """Say whether some wave grows on either state, which is then not there to be invaded."""
    if np.ptp(edge.spread) == 0:
        return False
    shortest = 1e3 * edge.fastest / edge.spread[edge.spread > 0].min()
    squares = np.geomspace(1e-2 * edge.slowest / edge.spread.max(), shortest, 120)
    matrices = edge.end_jacobians[:, None] - squares[:, None, None] * np.diag(edge.spread)
    return bool(np.linalg.eigvals(matrices).real.max() > 0)


def _standing_jump(edge: Edge) -> Profile | None:
    """Run a sharp step on a fixed mesh. Give its end if it comes to rest with a jump in what does not spread."""
    x = edge.start(4 * CELLS).x
    profile, is_steady = edge.relaxed(edge.blend(x, np.heaviside(x, 1.0)), is_close=False, follow=False)
    still = edge.spread == 0
    jumps = np.abs(np.diff(profile.amounts[still]) / edge.scale[still, None]).max(axis=0)
    cell = int(jumps.argmax())
    # Far from the middle the cells are long, and could hold an edge that the equations would not.
    if is_steady and abs(x[cell]) < 3 * edge.width and jumps[cell] > max(NEAR, 3 * jumps[[cell - 2, cell + 2]].max()):
        return profile
    return None


def _third_state(edge: Edge, profile: Profile, ends: tuple[State, State]) -> Solution | None:
    """Find another state that has taken over a good part of the line."""
    lengths = np.gradient(profile.x)
    for state in edge.model.states():
        if state not in ends:
            there = edge.distances(profile, state.point[edge.model.moving]) < NEAR
            for end in (edge.left, edge.right):
                there &= edge.distances(profile, end) > NEAR
            if lengths[there].sum() > 0.1 * lengths.sum():
                return Solution("third state", between=state)
    return None


def _is_possible(edge: Edge, profile: Profile) -> bool:
    """Say whether the derived variables stay above zero, which unequal coefficients do not ensure."""
    model = edge.model
    whole = np.zeros((profile.x.size, len(model.variables)))
    whole[:, model.moving] = profile.amounts.T
    whole = model.completed(whole)
    return bool((whole >= -1e-6 * np.abs(whole).max(axis=0)).all())


def _has_rival(edge: Edge, profile: Profile) -> bool:
    """Look for a front of another speed, from starts in which one variable is ahead of the rest or behind them."""
    x = edge.start().x
    leader = int((edge.spread * np.abs(np.diagonal(edge.end_jacobians, axis1=1, axis2=2)).max(axis=0)).argmax())
    margin = 0.2 * abs(profile.speed) + 0.02 * edge.usual_speed
    for lead in (-8.0, 8.0):
        places = np.tile(x / edge.width, (edge.spread.size, 1))
        places[np.arange(edge.spread.size) != leader] += lead
        other, _ = edge.relaxed(edge.blend(x, (1 + np.tanh(places / 2)) / 2), is_close=False, steps=120)
        if abs(other.speed - profile.speed) > margin:
            other, is_steady = _steady(edge, edge.remeshed(other), is_close=False)
            differs = is_steady and abs(other.speed - profile.speed) > margin
            if differs and edge.leading_eigenvalue(other).real < 1e-3 * edge.slowest:
                return True
    return False
