"""Every root of a function of one variable, isolated with interval bounds instead of a sampling grid."""

from collections.abc import Callable
from typing import Any

from savanna_core.arrays import Floats
from savanna_core.kernels.common import BIOMASS, MAX_STATES, STABLE
from savanna_core.kernels.compiler import inlined

FINEST_WIDTH = 1e-13
NEWTON_STEPS, MOST_STEPS = 20, 200
"""On a sigmoid, Newton's steps can hop from side to side of a root almost for ever. After so many, we bisect."""
VISITS_BEFORE_COARSENING = 20_000


@inlined
def find_roots(
    sample: Callable[..., Any],
    bound: Callable[..., Any],
    context: Any,
    low: float,
    high: float,
    positive_at_low: bool,
    positive_at_high: bool,
    locate: bool,
    rows: Floats,
    count: int,
) -> int:
    """Append each root in (low, high) to `rows`, rising, and return the new count.

    `sample(context, x)` gives (x, value, slope, ...), and `bound(context, a, b)` the ranges of the value
    and of the slope between two samples. An interval is passed only once it is shown to hold no root or
    to be monotone, so a close pair cannot be stepped over. The caller states the signs at the ends,
    where rounding would otherwise decide them.

    A root's position goes in the BIOMASS column, exact only if `locate`; STABLE says that it is a
    downward crossing.
    """
    left, last = sample(context, low), sample(context, high)
    right, next_right, left_positive = last, left, positive_at_low
    finest = FINEST_WIDTH * max(abs(low), abs(high))
    visits = 0
    while count < MAX_STATES:
        visits += 1
        if visits == VISITS_BEFORE_COARSENING:  # only a function that is flat to rounding error gets here
            finest = max(finest, (high - low) / VISITS_BEFORE_COARSENING)
        width = right[0] - left[0]
        right_positive = positive_at_high if right[0] >= high else right[1] > 0.0
        value_range, slope_range = bound(context, left, right)
        # To touch zero it must go there from the left end and come back by the right, each at its steepest.
        if left_positive:
            toward_zero, away_from_zero = -slope_range[0], slope_range[1]
        else:
            toward_zero, away_from_zero = slope_range[1], -slope_range[0]
        needed = abs(left[1]) * away_from_zero + abs(right[1]) * toward_zero
        out_of_reach = needed > width * toward_zero * away_from_zero
        empty = left_positive == right_positive and (value_range[0] > 0.0 or value_range[1] < 0.0 or out_of_reach)
        monotone = slope_range[0] > 0.0 or slope_range[1] < 0.0
        if not (empty or monotone or width <= finest):
            right, next_right = sample(context, left[0] + 0.5 * width), right
            continue

        if left_positive != right_positive:
            below, above = left[0], right[0]
            guess = left if abs(left[1]) < abs(right[1]) else right
            for step in range(MOST_STEPS if locate else 0):
                x = guess[0] - guess[1] / guess[2]
                # Where the slope is infinite, Newton's step is zero far from any root.
                converged = abs(x - guess[0]) <= 1e-15 * abs(x) and abs(guess[1]) < 1e-12
                if converged or above - below <= 1e-15 * above:
                    break
                takes_newton = step < NEWTON_STEPS and below < x < above
                guess = sample(context, x if takes_newton else 0.5 * (below + above))
                if (guess[1] > 0.0) == left_positive:
                    below = guess[0]
                else:
                    above = guess[0]
            rows[count, BIOMASS] = guess[0]
            rows[count, STABLE] = 1.0 if left_positive else 0.0
            count += 1

        if right[0] >= high:
            break
        left, left_positive = right, right_positive
        ahead = left[0] + 2.0 * max(width, finest)
        if next_right[0] > left[0]:
            right = next_right
        elif ahead >= high:
            right = last
        else:
            right = sample(context, ahead)
    return count
