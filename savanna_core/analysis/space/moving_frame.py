"""The equations of an edge between two states, on a mesh that moves with it: u_t = D u_xx + c u_x + F(u)."""

import math
from dataclasses import dataclass

import numpy as np

from savanna_core import limits
from savanna_core.arrays import Floats
from savanna_core.models import Model

CELLS = 96
TAIL_LENGTHS = 12.0
"""How many decay lengths the mesh reaches past the edge, on each side."""
NEAR = 0.05
"""Within this share of the gap between the two states, a profile counts as being at a state."""
_GRADING = 0.25
_LARGEST_CHANGE = 0.3
_NUDGE = 1e-7


@dataclass(frozen=True)
class Profile:
    """`amounts[variable, node]` at the places `x`. It moves toward larger x at `speed`."""

    x: Floats
    amounts: Floats
    speed: float

    def on(self, x: Floats) -> "Profile":
        return Profile(x, np.array([np.interp(x, self.x, row) for row in self.amounts]), self.speed)

    def halved(self) -> "Profile":
        """Give the same profile on a mesh with each cell cut in two."""
        return self.on(np.interp(np.arange(2 * self.x.size - 1) / 2, np.arange(self.x.size), self.x))


class Edge:
    """One state at the left and another at the right. Only the variables that have a rate are held."""

    def __init__(self, model: Model, spread: Floats, left: Floats, right: Floats) -> None:
        self.model, self.spread = model, spread
        self.left, self.right = left[model.moving], right[model.moving]
        self.end_jacobians = np.array([model.jacobian(left), model.jacobian(right)])
        rates = np.abs(np.linalg.eigvals(self.end_jacobians))
        self.fastest, self.slowest = float(rates.max()), float(max(rates.min(), 1e-9 * rates.max()))
        sizes = np.maximum(self.left, self.right)
        if not sizes.all():
            sizes = np.where(sizes > 0, sizes, np.maximum(model.inner_start(1.0)[model.moving], 1e-12))
        self.scale = sizes * (np.abs(self.right - self.left) / sizes).max()
        self.width = math.sqrt(spread.max() / self.fastest)
        self.usual_speed = self.width * self.fastest

    # Meshes

    def start(self, cells: int = CELLS) -> Profile:
        """Give a smooth step, on a mesh that is finest in the middle."""
        finest = math.sqrt(self.spread[self.spread > 0].min() / self.fastest)
        behind, ahead = np.arcsinh((TAIL_LENGTHS * self.decay_lengths(0.0) + 10 * self.width) / finest)
        x = finest * np.sinh(np.linspace(-behind, ahead, cells + 1))
        return self.blend(x, (1 + np.tanh(x / (2 * self.width))) / 2)

    def blend(self, x: Floats, shares: Floats) -> Profile:
        """Give the profile that holds these shares of the right state."""
        return Profile(x, self.left[:, None] + (self.right - self.left)[:, None] * shares, 0.0)

    def adopted(self, profile: Profile) -> Profile:
        """Bend the profile of a similar edge, so that it joins these two states."""
        amounts = profile.amounts
        path = np.append(0, np.cumsum(np.abs(np.diff(amounts) / self.scale[:, None]).sum(axis=0)))
        shares = path / path[-1]
        shift = np.outer(self.left - amounts[:, 0], 1 - shares) + np.outer(self.right - amounts[:, -1], shares)
        return Profile(profile.x, np.maximum(amounts + shift, 0), profile.speed)

    def decay_lengths(self, speed: float) -> Floats:
        """Give the longest distance over which a tail falls by a factor e, at the left and at the right."""
        count = self.spread.size
        spread = np.maximum(self.spread, 1e-8 * self.spread.max())
        companion = np.zeros((2, 2 * count, 2 * count))
        companion[:, :count, count:] = np.eye(count)
        companion[:, count:, :count] = -self.end_jacobians / spread[:, None]
        companion[:, count:, count:] = np.diag(-speed / spread)
        exponents = np.linalg.eigvals(companion).real * [[1], [-1]]
        slowest = np.where(exponents > 0, exponents, np.inf).min(axis=1)
        return np.clip(1 / np.maximum(slowest, 1e-300), 0.1 * self.width, 1e5 * self.width)

    def distances(self, profile: Profile, point: Floats) -> Floats:
        """Give how far each node is from a state, as a share of the gap between the two ends."""
        return np.asarray(np.abs((profile.amounts - point[:, None]) / self.scale[:, None]).max(axis=0))

    def core(self, profile: Profile) -> tuple[float, float]:
        """Give the places where the profile leaves the left state and reaches the right one."""
        first = profile.x[self.distances(profile, self.left) > NEAR][0]
        last = profile.x[self.distances(profile, self.right) > NEAR][-1]
        return float(first), float(last)

    def has_room(self, profile: Profile) -> bool:
        """Say whether both tails die away well before the ends of the mesh."""
        first, last = self.core(profile)
        room = np.array([first - profile.x[0], profile.x[-1] - last])
        return bool((room > 0.6 * TAIL_LENGTHS * self.decay_lengths(profile.speed)).all())

    def remeshed(self, profile: Profile) -> Profile:
        """Move the profile to a mesh that is fine where it bends, and that has room for its tails."""
        first, last = self.core(profile)
        behind, ahead = TAIL_LENGTHS * self.decay_lengths(profile.speed) + 2 * self.width
        outward = np.geomspace(1e-3, 1, 40)
        old = profile.x
        slopes = np.diff(profile.amounts) / np.diff(old) / self.scale[:, None]
        bends = np.sqrt(np.abs(2 * np.diff(slopes) / (old[2:] - old[:-2])).max(axis=0))
        inside = old[(old > first - behind) & (old < last + ahead)]
        x = np.unique(np.concatenate([first - behind * outward, inside, last + ahead * outward]))
        density = np.interp(x, old[1:-1], bends, left=0, right=0) + 1e-6 / (x[-1] - x[0])
        spacing = _running_integral(x, density)[-1] / density / (0.7 * CELLS)
        # A cell may be only a little longer than its neighbour, or the differences lose their order.
        spacing = np.minimum.accumulate(spacing - _GRADING * x) + _GRADING * x
        spacing = np.minimum.accumulate((spacing + _GRADING * x)[::-1])[::-1] - _GRADING * x
        counts = _running_integral(x, 1 / spacing)
        return profile.on(np.interp(np.linspace(0, counts[-1], CELLS + 1), counts, x))

    # The discrete equations

    def reactions(self, amounts: Floats) -> tuple[Floats, Floats]:
        """Give the rates [variable, node] and their derivatives [rate, variable, node], from one call of the model."""
        count, moving = self.spread.size, self.model.moving
        nudges = _NUDGE * self.scale
        whole = np.zeros((len(self.model.variables), count + 1, amounts.shape[1]))
        whole[moving] = amounts[:, None]
        for variable, place in enumerate(moving):
            whole[place, variable + 1] += nudges[variable]
        every_rate = self.model.rates(*whole.reshape(len(whole), -1))
        rates = np.empty((count, whole[0].size))
        for row, place in zip(rates, moving, strict=True):
            row[:] = every_rate[place]
        table = rates.reshape(count, count + 1, -1)
        return table[:, 0], (table[:, 1:] - table[:, :1]) / nudges[:, None]

    def linearised(self, profile: Profile) -> tuple[Floats, Floats, Floats]:
        """Give u_t at the inner nodes, its derivative by the speed, and its Jacobian in LAPACK's band storage.

        The unknowns are in units of `scale`, and run through the variables of each node in turn.
        """
        count, speed = self.spread.size, profile.speed
        steps = np.diff(profile.x)
        before, after = steps[:-1], steps[1:]
        span = before + after
        slopes = np.diff(profile.amounts) / steps
        slope = (slopes[:, :-1] * after + slopes[:, 1:] * before) / span
        bend = 2 * np.diff(slopes) / span
        # Where drift outweighs diffusion within a cell, this turns central differences into upwind ones.
        spread = np.hypot(self.spread[:, None], speed * span / 4)
        rates, jacobians = self.reactions(profile.amounts[:, 1:-1])
        change = spread * bend + speed * slope + rates
        by_speed = slope + bend * speed * (span / 4) ** 2 / np.maximum(spread, 1e-300)
        lower = ((2 * spread - speed * after) / (before * span)).T.ravel()
        upper = ((2 * spread + speed * before) / (after * span)).T.ravel()
        bands = np.zeros((2 * count + 1, lower.size))
        for row, column in np.ndindex(count, count):
            bands[count + row - column, column::count] = jacobians[row, column] * (self.scale[column] / self.scale[row])
        bands[count] -= lower + upper
        bands[0, count:], bands[-1, :-count] = upper[:-count], lower[count:]
        return (change.T / self.scale).ravel(), (by_speed.T / self.scale).ravel(), bands

    def phase_weights(self, profile: Profile) -> Floats:
        """Give the weights whose product with a change of the unknowns measures how far it shifts the profile."""
        return ((profile.amounts[:, 2:] - profile.amounts[:, :-2]).T / self.scale).ravel()

    def relaxed(self, profile: Profile, is_close: bool, follow: bool = True, steps: int = 150) -> tuple[Profile, bool]:
        """Take ever longer implicit steps in time, which end as Newton's method, and say whether they came to rest.

        Args:
            profile: The start.
            is_close: Whether to try Newton's method at once.
            follow: Whether the speed is an unknown that holds the edge in place. If not, the mesh stands still.
            steps: The most steps to try.
        """
        from scipy.linalg.lapack import dgbsv

        limits.stop_if_late()
        count, longest = self.spread.size, 1e6 / self.slowest
        interval = longest if is_close else 0.5 / self.fastest
        amounts = profile.amounts.copy()
        amounts[:, 0], amounts[:, -1] = self.left, self.right
        profile = Profile(profile.x, amounts, profile.speed)
        weights = self.phase_weights(profile)
        change, by_speed, bands = self.linearised(profile)
        for _ in range(steps):
            matrix = np.zeros((3 * count + 1, change.size), order="F")
            matrix[count:] = -bands
            matrix[2 * count] += 1 / interval
            *_, solved, singular = dgbsv(count, count, matrix, np.array([change, by_speed]).T, True, True)
            faster = -(weights @ solved[:, 0]) / (weights @ solved[:, 1]) if follow else 0.0
            move = solved[:, 0] + faster * solved[:, 1]
            size = float(np.abs(move).max())
            if singular or not size < _LARGEST_CHANGE:
                interval = min(interval / 4, 30 / self.slowest)
                continue
            amounts = profile.amounts.copy()
            amounts[:, 1:-1] = np.maximum(amounts[:, 1:-1] + (move.reshape(-1, count) * self.scale).T, 0)
            profile = Profile(profile.x, amounts, float(profile.speed + faster))
            if size < 1e-5 and interval * self.slowest > 100 and abs(faster) < 1e-4 * self.usual_speed:
                return profile, True
            interval = min(interval * min(max(0.15 / max(size, 1e-9), 0.7), 4 if size > 1e-3 else 30), longest)
            change, by_speed, bands = self.linearised(profile)
        return profile, False

    # Stability

    def keeps_order(self, profile: Profile) -> bool:
        """Say whether each variable only helps the others toward its own side. Such a front is stable and unique."""
        directions = np.sign(self.right - self.left)
        if not directions.all():
            return False
        _, jacobians = self.reactions(profile.amounts)
        signed_scale = directions * self.scale
        helps = jacobians * (signed_scale / signed_scale[:, None])[..., None]
        cooperates = (helps[~np.eye(directions.size, dtype=bool)] > -1e-6 * self.fastest).all()
        return bool(cooperates and (np.diff(profile.amounts) / signed_scale[:, None] > -1e-6).all())

    def leading_eigenvalue(self, profile: Profile) -> complex:
        """Give the exponent of the disturbance that grows fastest. A mere shift of the front counts as zero."""
        from scipy.sparse import dia_array

        _, by_speed, bands = self.linearised(profile)
        count, weights = self.spread.size, self.phase_weights(profile)
        matrix = dia_array((bands, np.arange(count, -count - 1, -1)), shape=(by_speed.size, by_speed.size)).toarray()
        eigenvalues = np.linalg.eigvals(matrix - np.outer(by_speed, weights @ matrix) / (weights @ by_speed))
        return complex(eigenvalues[eigenvalues.real.argmax()])


def _running_integral(x: Floats, values: Floats) -> Floats:
    return np.append(0, np.cumsum(np.diff(x) * (values[1:] + values[:-1]) / 2))
