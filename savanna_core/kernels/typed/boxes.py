"""What interval bounds can prove of one box of a face: that it holds no equilibrium, or exactly one, and of what kind.

The parameters may be intervals too. Whatever is proved then holds for all their values.
"""

from typing import Any

import numpy as np

from savanna_core.arrays import Floats, Indices
from savanna_core.kernels.compiler import subroutine
from savanna_core.kernels.typed.arithmetic import (
    DEFINED,
    INF,
    ROUNDING,
    UNDEFINED,
    invert,
    product,
    quotient,
    run_bounds,
)
from savanna_core.kernels.typed.layout import SIZE

EMPTY, ONE_ROOT, SPLIT, WAIT = range(4)
"""What `examine` finds. `WAIT` asks for narrower parameters, since a smaller box would prove no more."""
JACOBIAN_UNBOUNDED, JACOBIAN_BOUNDED = 1, 2
"""What `_bound` finds of a box that is not `EMPTY`."""
UNSURE, DROPPED, OPEN = -1, -2, -3
"""What `identify` returns in place of a kind: it cannot tell, the root is not a wanted state, or the root is a singular
point whose limit does not settle its stability."""
BOUND_SLACK = 1e-9
"""A state may exceed a variable's upper bound by this fraction."""

WORK = np.dtype(
    [
        ("lo", "f8", SIZE),  # the box, by a face's unknowns
        ("hi", "f8", SIZE),
        ("mid", "f8", SIZE),
        ("f_lo", "f8", SIZE),  # the equations at its midpoint
        ("f_hi", "f8", SIZE),
        ("new_lo", "f8", SIZE),  # Krawczyk's box
        ("new_hi", "f8", SIZE),
        ("unique_lo", "f8", SIZE),  # a box in which the root is proved to be the only one
        ("unique_hi", "f8", SIZE),
        ("original_lo", "f8", SIZE),  # the box before it was widened
        ("original_hi", "f8", SIZE),
        ("upper_bound_lo", "f8", SIZE),  # each variable's upper bound, which depends on the parameters
        ("upper_bound_hi", "f8", SIZE),
        ("scale", "f8", SIZE),  # each unknown's range
        ("jacobian_lo", "f8", (SIZE, SIZE)),  # over the box
        ("jacobian_hi", "f8", (SIZE, SIZE)),
        ("centre", "f8", (SIZE, SIZE)),  # the Jacobian's midpoint
        ("inverse", "f8", (SIZE, SIZE)),
        ("from_box", "f8"),  # how much of the radius of Krawczyk's box is due to the width of this one
        ("from_parameters", "f8"),  # and how much to the width of the parameters
        ("operations", "i8"),  # the work done so far
        ("stable_only", "i8"),  # whether unstable states may be passed over
        ("exact", "i8"),  # whether the parameters are single numbers
        ("stable", "i8"),  # whether the root just identified is stable
        ("singular", "i8"),  # as in the model's record
        ("unbounded", "i8"),  # whether the Jacobian has no bound over the box just examined
        ("conditions_defined", "i8"),  # whether the conditions for stability have a value all over the box
        ("left_open", "i8"),  # whether a singular point was passed over
        ("open_place", "f8", SIZE),  # that point, by variable
        ("widening", "f8"),  # the share of each variable's range that is searched beyond its upper bound
    ]
)
"""The working memory of one search."""


@subroutine
def _bound(code: Indices, face: Any, lo: Floats, hi: Floats, work: Any) -> int:
    """Bound the equations and their Jacobian over the box. `EMPTY` if that rules out every root that we want."""
    n, stages = face.size, face.stages
    work.operations += stages[3] - stages[0] + 30
    for i in range(n):
        lo[face.unknowns[i]], hi[face.unknowns[i]] = work.lo[i], work.hi[i]
    if run_bounds(code, stages[0], stages[1], lo, hi) == UNDEFINED:
        return EMPTY
    for i in range(n):
        if lo[face.equations[i]] > 0.0 or hi[face.equations[i]] < 0.0:
            return EMPTY
    for k in range(face.held_count):
        if lo[face.held_rates[k]] >= 0.0:
            return EMPTY
    if run_bounds(code, stages[1], stages[2], lo, hi) == UNDEFINED:
        return JACOBIAN_UNBOUNDED
    total_width = 0.0
    for i in range(n):
        for j in range(n):
            work.jacobian_lo[i, j], work.jacobian_hi[i, j] = lo[face.jacobian[i, j]], hi[face.jacobian[i, j]]
            total_width += work.jacobian_hi[i, j] - work.jacobian_lo[i, j]
    status = run_bounds(code, stages[2], stages[3], lo, hi)
    work.conditions_defined = status == DEFINED
    if status == UNDEFINED:
        return JACOBIAN_UNBOUNDED
    for k in range(face.subface_count):
        # Rates that vanish together with their variables, by a regular matrix, vanish nowhere else.
        touches, determinant = True, face.subfaces[k, 1]
        for i in range(n):
            zero_on_subface = face.subfaces[k, 0] >> i & 1
            touches &= not zero_on_subface or work.lo[i] <= 0.0 <= work.hi[i]
        if touches and (lo[determinant] > 0.0 or hi[determinant] < 0.0):
            return EMPTY
    if work.stable_only:
        for k in range(face.condition_count):
            if hi[face.conditions[k]] < 0.0:
                return EMPTY
    return JACOBIAN_BOUNDED if total_width < INF else JACOBIAN_UNBOUNDED


@subroutine
def _krawczyk(code: Indices, face: Any, lo: Floats, hi: Floats, work: Any) -> bool:
    """Compute Krawczyk's box `new`, which holds every root of this one. False if it cannot be computed."""
    n = face.size
    for i in range(n):
        work.mid[i] = lo[face.unknowns[i]] = hi[face.unknowns[i]] = 0.5 * (work.lo[i] + work.hi[i])
        work.f_lo[i], work.f_hi[i] = -INF, INF
        for j in range(n):
            work.centre[i, j] = 0.5 * (work.jacobian_lo[i, j] + work.jacobian_hi[i, j])
    if run_bounds(code, face.stages[0], face.stages[1], lo, hi) == UNDEFINED:
        return False
    for i in range(n):
        work.f_lo[i], work.f_hi[i] = lo[face.equations[i]], hi[face.equations[i]]
    if not invert(work.centre, work.inverse, n):
        return False
    work.from_box = work.from_parameters = 0.0
    for i in range(n):
        shift = from_parameters = from_box = 0.0
        for k in range(n):
            entry = work.inverse[i, k]
            shift += entry * 0.5 * (work.f_lo[k] + work.f_hi[k])
            from_parameters += abs(entry) * (0.5 * (work.f_hi[k] - work.f_lo[k]) + 4.0 * ROUNDING * abs(work.f_hi[k]))
            # Entry (i, k) of inverse @ Jacobian - identity, as a midpoint and a spread.
            middle = -1.0 if i == k else 0.0
            spread = 0.0
            for m in range(n):
                low, high = work.jacobian_lo[m, k], work.jacobian_hi[m, k]
                middle += work.inverse[i, m] * 0.5 * (low + high)
                spread += abs(work.inverse[i, m]) * (0.5 * (high - low) + ROUNDING * abs(high))
            from_box += (abs(middle) + spread) * max(work.hi[k] - work.mid[k], work.mid[k] - work.lo[k])
        new_radius = (from_parameters + from_box) * (1.0 + 1e-14) + ROUNDING * abs(work.mid[i])
        if not new_radius < INF:
            return False
        work.new_lo[i], work.new_hi[i] = work.mid[i] - shift - new_radius, work.mid[i] - shift + new_radius
        work.from_box = max(work.from_box, from_box / work.scale[i])
        work.from_parameters = max(work.from_parameters, from_parameters / work.scale[i])
    return True


@subroutine
def _narrow_by_each_equation(n: int, work: Any) -> bool:
    """Narrow the box by solving each equation's linear bound for each unknown. False if nothing is left of it."""
    for i in range(n):
        for j in range(n):
            if work.jacobian_lo[i, j] > 0.0 or work.jacobian_hi[i, j] < 0.0:
                low, high = work.f_lo[i], work.f_hi[i]
                for k in range(n):
                    if k != j:
                        below, above = work.lo[k] - work.mid[k], work.hi[k] - work.mid[k]
                        a, b = product(work.jacobian_lo[i, k], work.jacobian_hi[i, k], below, above)
                        low, high = low + a - 1e-14 * abs(a), high + b + 1e-14 * abs(b)
                low, high = quotient(low, high, work.jacobian_lo[i, j], work.jacobian_hi[i, j])
                slack = 1e-14 * (abs(work.mid[j]) + min(abs(low), abs(high)))
                work.lo[j] = max(work.lo[j], work.mid[j] - high - slack)
                work.hi[j] = min(work.hi[j], work.mid[j] - low + slack)
                if work.lo[j] > work.hi[j]:
                    return False
    return True


@subroutine
def _intersect_with_new(n: int, work: Any) -> bool:
    """Narrow the box to its overlap with Krawczyk's. False if there is none."""
    for i in range(n):
        work.lo[i], work.hi[i] = max(work.lo[i], work.new_lo[i]), min(work.hi[i], work.new_hi[i])
        if work.lo[i] > work.hi[i]:
            return False
    return True


@subroutine
def radius(n: int, work: Any) -> float:
    """The box's largest half-width, as a fraction of that variable's range."""
    largest = 0.0
    for i in range(n):
        largest = max(largest, 0.5 * (work.hi[i] - work.lo[i]) / work.scale[i])
    return largest


@subroutine
def _prove_unique(code: Indices, face: Any, lo: Floats, hi: Floats, work: Any) -> int:
    """Widen the box a little until Krawczyk's falls inside it, which proves that it has exactly one root."""
    n = face.size
    for i in range(n):
        work.original_lo[i] = work.new_lo[i] = work.lo[i]
        work.original_hi[i] = work.new_hi[i] = work.hi[i]
    for _ in range(3):
        for i in range(n):
            pad = 0.15 * (work.new_hi[i] - work.new_lo[i]) + 1e-11 * abs(work.new_hi[i]) + 1e-20 * work.scale[i]
            work.lo[i], work.hi[i] = work.new_lo[i] - pad, work.new_hi[i] + pad
        radius_before = radius(n, work)
        status = _bound(code, face, lo, hi, work)
        if status == EMPTY:
            return EMPTY
        if status == JACOBIAN_UNBOUNDED or not _krawczyk(code, face, lo, hi, work):
            break
        inside = True
        for i in range(n):
            inside &= work.lo[i] < work.new_lo[i] and work.new_hi[i] < work.hi[i]
            if work.new_lo[i] > work.original_hi[i] or work.new_hi[i] < work.original_lo[i]:
                return EMPTY
        if inside:
            for i in range(n):
                work.unique_lo[i], work.unique_hi[i] = work.lo[i], work.hi[i]
                work.lo[i], work.hi[i] = work.new_lo[i], work.new_hi[i]
            return ONE_ROOT
        if work.from_box > 0.8 * radius_before:
            break
    for i in range(n):
        work.lo[i], work.hi[i] = work.original_lo[i], work.original_hi[i]
    return SPLIT


@subroutine
def examine(code: Indices, face: Any, lo: Floats, hi: Floats, work: Any) -> int:
    """Narrow the box as far as that is quick, and say what is known of it."""
    n = face.size
    for i in range(n):
        work.scale[i] = work.upper_bound_hi[face.unknowns[i]]
        for j in range(n):
            work.jacobian_lo[i, j], work.jacobian_hi[i, j] = -INF, INF
    for _ in range(20):
        status, radius_before = _bound(code, face, lo, hi, work), radius(n, work)
        if status == EMPTY:
            return EMPTY
        work.unbounded = status == JACOBIAN_UNBOUNDED
        if work.unbounded:
            return ONE_ROOT if n == 0 else SPLIT
        has_step = _krawczyk(code, face, lo, hi, work)
        if not _narrow_by_each_equation(n, work) or (has_step and not _intersect_with_new(n, work)):
            return EMPTY
        waits = has_step and not work.exact and work.from_parameters > 2.0 * work.from_box
        if has_step and work.from_box <= 0.4 * radius_before and work.from_parameters <= 4.0 * radius_before + 1e-12:
            status = _prove_unique(code, face, lo, hi, work)
            if status != SPLIT:
                return status
        if radius(n, work) >= 0.7 * radius_before:
            return WAIT if waits else SPLIT
    return SPLIT


@subroutine
def side_to_split(n: int, work: Any) -> int:
    """The unknown to split: the one whose width most blurs the equations."""
    best, largest_effect, size = 0, -1.0, radius(n, work)
    for j in range(n):
        width = (work.hi[j] - work.lo[j]) / work.scale[j]
        effect = 0.02 * width / size
        for i in range(n):
            total = 0.0
            for k in range(n):
                total += max(-work.jacobian_lo[i, k], work.jacobian_hi[i, k]) * (work.hi[k] - work.lo[k])
            own_effect = max(-work.jacobian_lo[i, j], work.jacobian_hi[i, j]) * (work.hi[j] - work.lo[j])
            effect += own_effect / total if 0.0 < total < INF else width / size
        if effect > largest_effect and width > 1e-4 * size:
            best, largest_effect = j, effect
    return best


@subroutine
def _classify_root(code: Indices, face: Any, kind_bits: Indices, lo: Floats, hi: Floats, work: Any, final: bool) -> int:
    """The kind of the root in a box that has just been bounded. It also sets `work.stable`.

    `final` says that the box is as narrow as rounding allows.
    """
    kind, sure = 0, True
    for i in range(face.size):
        variable = face.unknowns[i]
        if work.hi[i] < 0.0 or work.lo[i] > work.upper_bound_hi[variable] * (1.0 + BOUND_SLACK):
            return DROPPED
        if work.lo[i] > 0.0:
            kind |= kind_bits[variable]
        elif final and face.divided[i]:
            return DROPPED  # it is the state without this variable, which another face has
        sure &= final or (work.lo[i] > 0.0 and work.hi[i] <= work.upper_bound_lo[variable] * (1.0 + BOUND_SLACK))
    for k in range(face.held_count):
        if not hi[face.held_rates[k]] < 0.0:
            if final:
                return DROPPED  # the rate is zero, so a face on which the variable is free has this state
            sure = False
    work.stable = 1
    for k in range(face.condition_count):
        if hi[face.conditions[k]] < 0.0:
            work.stable = 0
            break
        if not lo[face.conditions[k]] > 0.0:
            work.stable = UNSURE
    if final and work.stable == UNSURE and work.singular and not work.conditions_defined:
        return OPEN
    if not sure or work.stable == UNSURE or run_bounds(code, face.stages[3], face.stages[4], lo, hi) == UNDEFINED:
        return UNSURE
    for k in range(face.kind_count):
        margin = face.kinds[k, 1]
        if lo[margin] > 0.0:
            return int(face.kinds[k, 0])
        if hi[margin] > 0.0 and not final:
            return UNSURE
    return kind


@subroutine
def identify(code: Indices, face: Any, kind_bits: Indices, lo: Floats, hi: Floats, work: Any) -> int:
    """Narrow the box around a proved root until its kind and stability are known, and return the kind.

    Unless `work.stable_only` is set, the root is located to full precision.
    """
    n, stalled = face.size, False
    for _ in range(40):
        status = _bound(code, face, lo, hi, work)
        if status == EMPTY:
            return DROPPED
        if status == JACOBIAN_UNBOUNDED:
            return OPEN if n == 0 and work.singular and work.exact else UNSURE
        final = stalled or n == 0
        if work.stable_only or final:
            kind = _classify_root(code, face, kind_bits, lo, hi, work, bool(work.exact) and final)
            if kind != UNSURE or final:
                return kind
        radius_before = radius(n, work)
        if not _krawczyk(code, face, lo, hi, work):
            return UNSURE
        if not _intersect_with_new(n, work):
            return DROPPED
        stalled = radius(n, work) >= (0.95 if work.exact else 0.7) * radius_before
    return UNSURE
