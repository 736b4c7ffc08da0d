"""Fronts at places in a window of two parameters, and the curves along which their speed is zero."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from savanna_core.analysis.numerics.window import Window
from savanna_core.analysis.space.front_solver import Accuracy, Solution, quick_speed, solve_front
from savanna_core.analysis.space.fronts import distinct_names
from savanna_core.analysis.space.moving_frame import Profile
from savanna_core.arrays import Floats
from savanna_core.errors import InputError
from savanna_core.models import Model

SIGN_ONLY = Accuracy(tolerance=0.1, standstill=1e-6)
ON_THE_CURVE = Accuracy(tolerance=0.1, standstill=2e-3)
_MOST_POINTS = 600


class Probe(NamedTuple):
    """The front at a `place`, which runs from 0 to 1 over the window. `names` are the left and the right state's."""

    place: Floats
    code: int
    names: tuple[str, str]
    solution: Solution


class Stall(NamedTuple):
    """A point at which the speed is zero. The left state wins on the side to which `normal` points."""

    probe: Probe
    normal: Floats
    slope: float


@dataclass(frozen=True)
class Prober:
    """Solves for fronts in a window. `precision` is how far a curve's chords may stray, as a share of the window."""

    model: Model
    spread: Floats
    window: Window
    precision: float

    def probe(self, place: Floats, guess: Profile | None, accuracy: Accuracy | None) -> Probe | None:
        """Solve at one place, if it has two stable states. With a guess and no accuracy, the speed is a quick one."""
        try:
            there = self.model.replace(**{name: float(value) for name, value in self.window.at(*place).items()})
            stable = [state for state in there.states() if state.stable]
        except InputError:  # the parameters are not possible together, or the states could not be proved
            return None
        if len(stable) != 2:
            return None
        names = distinct_names([state.kind for state in stable])
        if guess is not None:
            # The sign of the speed follows the guess, even where the states change places in the model's list.
            gap = (stable[1].point - stable[0].point)[there.moving]
            old_gap = guess.amounts[:, -1] - guess.amounts[:, 0]
            if (gap * old_gap / np.maximum(gap**2 + old_gap**2, 1e-300)).sum() < 0:
                stable, names = stable[::-1], names[::-1]
        left, right = stable
        if guess is not None and accuracy is None:
            solution = quick_speed(there, self.spread, left, right, guess)
        else:
            solution = solve_front(there, self.spread, left, right, guess, accuracy or SIGN_ONLY)
        code = there.naming.code_of([there.naming.number(state.kind) for state in stable])
        return Probe(place, code, (names[0], names[1]), solution)

    def stall_between(self, one: Probe, other: Probe) -> Stall | None:
        """Find a zero of the speed between two places that have different winners."""
        from scipy.optimize import brentq

        guess, way = one.solution.profile, other.place - one.place

        def speed_at(place: Floats) -> float:
            nonlocal guess
            found = self.probe(place, guess, None)
            if found is None or found.solution.profile is None:
                found = self.probe(place, guess, SIGN_ONLY)
            if found is None or found.solution.profile is None:
                raise _NoFrontError
            guess = found.solution.profile
            return found.solution.speed

        try:
            if speed_at(other.place) * speed_at(one.place) >= 0:
                return None
            place = one.place + way * brentq(lambda share: speed_at(one.place + share * way), 0, 1, xtol=1e-5)
            nudges = np.where(place < 0.5, 1.0, -1.0) * self.precision / 5
            here = speed_at(place)
            gradient = np.array([speed_at(place + nudge) - here for nudge in np.diag(nudges)]) / nudges
        except _NoFrontError:
            return None
        checked, slope = self._checked(place, guess), math.hypot(*gradient)
        return Stall(checked, gradient / slope, slope) if checked and slope > 0 else None

    def curve_through(self, start: Stall) -> list[Stall]:
        """Follow the zero of the speed both ways, until it closes or there is no longer a single steady front."""
        onward = self._followed(start, 1.0)
        if onward and onward[-1] is start:
            return [start, *onward]
        return [*self._followed(start, -1.0)[::-1], start, *onward]

    def _followed(self, start: Stall, direction: float) -> list[Stall]:
        """Continue by arclength: step along the tangent, and then back to the curve along the normal."""
        points: list[Stall] = []
        last, step, longest = start, 10 * self.precision, 2 * math.sqrt(self.precision)
        is_near_end = False
        while step > self.precision and len(points) < _MOST_POINTS:
            origin = last.probe.place
            tangent = direction * np.array([last.normal[1], -last.normal[0]])
            found = self._corrected(origin + step * tangent, last, min(8 * self.precision, step / 2))
            if found is None:
                step, is_near_end = step / 2, True
                continue
            probe, slope = found
            chord = probe.place - origin
            length = math.hypot(*chord)
            if length < self.precision / 2 or chord @ tangent <= 0:
                break
            last = Stall(probe, direction * np.array([-chord[1], chord[0]]) / length, slope)
            points.append(last)
            if len(points) > 5 and math.dist(probe.place, start.probe.place) < 0.7 * length:
                return [*points, start]
            if np.isin(probe.place, (0, 1)).any():
                break
            miss = abs(float(chord @ [tangent[1], -tangent[0]]))
            growth = min(math.sqrt(4 * self.precision / max(miss, 1e-12)), 1.0 if is_near_end else 2.0)
            step, is_near_end = min(step * growth, longest), False
        return points

    def _corrected(self, predicted: Floats, last: Stall, reach: float) -> tuple[Probe, float] | None:
        """Apply the secant method across the curve. Give the zero, if it is within reach, and the slope there."""
        across, inside = last.normal, np.clip(predicted, 0, 1)
        if (inside != predicted).any():
            # Stop at the window's edge, and search along that edge.
            origin, way = last.probe.place, predicted - last.probe.place
            leaves = inside != predicted
            shares = np.where(leaves, (inside - origin) / np.where(leaves, way, 1), np.inf)
            axis = int(shares.argmin())
            predicted = origin + shares[axis] * way
            predicted[axis] = inside[axis]
            across = np.eye(2)[1 - axis] / (last.normal[1 - axis] or 1.0)
        guess, slope, offset = last.probe.solution.profile, last.slope, 0.0
        previous: tuple[float, float] | None = None
        for _ in range(6):
            found = self.probe(predicted + offset * across, guess, None)
            if found is None or found.solution.profile is None:
                return None
            guess, speed = found.solution.profile, found.solution.speed
            if previous is not None:
                slope = (speed - previous[1]) / (offset - previous[0])
            if not slope > 0:
                return None
            previous, offset = (offset, speed), offset - speed / slope
            place = predicted + offset * across
            if abs(offset) > reach or not ((place >= 0) & (place <= 1)).all():
                return None
            if abs(offset - previous[0]) < self.precision / 5:
                checked = self._checked(place, guess)
                return (checked, slope) if checked else None
        return None

    def _checked(self, place: Floats, guess: Profile | None) -> Probe | None:
        found = self.probe(place, guess, ON_THE_CURVE)
        return found if found and found.solution.outcome == "stalled" else None


class _NoFrontError(Exception):
    """A search for zero speed came to a place with no steady front."""
