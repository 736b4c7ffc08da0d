"""What interval bounds can prove of one box of a face: that it holds no equilibrium, or exactly one, and of what kind.

The parameters may be intervals too. Whatever is proved then holds for all their values.
"""

from typing import Any

import numpy as np

from savanna_core.arrays import Floats, Indices
from savanna_core.kernels.compiler import subroutine
from savanna_core.kernels.typed.arithmetic import INF, ROUNDING, UNDEFINED, invert, product, quotient, run_bounds
from savanna_core.kernels.typed.layout import SIZE

EMPTY, ONE_ROOT, SPLIT, WAIT = range(4)
"""`WAIT` is for narrower parameters: a smaller box would prove no more."""
ROUGH, SMOOTH = 1, 2
UNSURE, DROPPED = -1, -2
TOP_SLACK = 1e-9

_VECTORS = ("lo", "hi", "mid", "f_lo", "f_hi", "new_lo", "new_hi", "only_lo", "only_hi", "kept_lo", "kept_hi")
_MATRICES = ("j_lo", "j_hi", "centre", "inverse")
WORK = np.dtype(
    [(name, "f8", SIZE) for name in (*_VECTORS, "top_lo", "top_hi", "scale")]
    + [(name, "f8", (SIZE, SIZE)) for name in _MATRICES]
    + [(name, "f8") for name in ("from_box", "from_parameters")]
    + [(name, "i8") for name in ("operations", "stable_only", "exact", "stable")]
)
"""`lo` and `hi` are the box, by a face's unknowns. `exact` says that the parameters are single numbers."""


@subroutine
def _bound(code: Indices, face: Any, lo: Floats, hi: Floats, w: Any) -> int:
    """The equations and their slopes over the box. `EMPTY` if that rules out every root that we want."""
    n, stages = face.size, face.stages
    w.operations += stages[3] - stages[0] + 30
    for i in range(n):
        lo[face.unknowns[i]], hi[face.unknowns[i]] = w.lo[i], w.hi[i]
    if run_bounds(code, stages[0], stages[1], lo, hi) == UNDEFINED:
        return EMPTY
    for i in range(n):
        if lo[face.equations[i]] > 0.0 or hi[face.equations[i]] < 0.0:
            return EMPTY
    if run_bounds(code, stages[1], stages[2], lo, hi) == UNDEFINED:
        return ROUGH
    total = 0.0
    for i in range(n):
        for j in range(n):
            w.j_lo[i, j], w.j_hi[i, j] = lo[face.slopes[i, j]], hi[face.slopes[i, j]]
            total += w.j_hi[i, j] - w.j_lo[i, j]
    if run_bounds(code, stages[2], stages[3], lo, hi) == UNDEFINED:
        return ROUGH
    for k in range(face.subface_count):
        # Rates that vanish together with their variables, by a regular matrix, vanish nowhere else.
        touches, determinant = True, face.subfaces[k, 1]
        for i in range(n):
            touches &= not (face.subfaces[k, 0] >> i & 1) or w.lo[i] <= 0.0 <= w.hi[i]
        if touches and (lo[determinant] > 0.0 or hi[determinant] < 0.0):
            return EMPTY
    for k in range(face.condition_count if w.stable_only else 0):
        if hi[face.conditions[k]] < 0.0:
            return EMPTY
    return SMOOTH if total < INF else ROUGH


@subroutine
def _newton(code: Indices, face: Any, lo: Floats, hi: Floats, w: Any) -> bool:
    """Krawczyk's box `new`, which holds every root of this one. False if there is none to be had."""
    n = face.size
    for i in range(n):
        w.mid[i] = lo[face.unknowns[i]] = hi[face.unknowns[i]] = 0.5 * (w.lo[i] + w.hi[i])
        w.f_lo[i], w.f_hi[i] = -INF, INF
        for j in range(n):
            w.centre[i, j] = 0.5 * (w.j_lo[i, j] + w.j_hi[i, j])
    if run_bounds(code, face.stages[0], face.stages[1], lo, hi) == UNDEFINED:
        return False
    for i in range(n):
        w.f_lo[i], w.f_hi[i] = lo[face.equations[i]], hi[face.equations[i]]
    if not invert(w.centre, w.inverse, n):
        return False
    w.from_box = w.from_parameters = 0.0
    for i in range(n):
        shift = unknown = spread = 0.0
        for k in range(n):
            c = w.inverse[i, k]
            shift += c * 0.5 * (w.f_lo[k] + w.f_hi[k])
            unknown += abs(c) * (0.5 * (w.f_hi[k] - w.f_lo[k]) + 4.0 * ROUNDING * abs(w.f_hi[k]))
            middle, radius = -1.0 * (i == k), 0.0
            for m in range(n):
                middle += w.inverse[i, m] * 0.5 * (w.j_lo[m, k] + w.j_hi[m, k])
                radius += abs(w.inverse[i, m]) * (0.5 * (w.j_hi[m, k] - w.j_lo[m, k]) + ROUNDING * abs(w.j_hi[m, k]))
            spread += (abs(middle) + radius) * max(w.hi[k] - w.mid[k], w.mid[k] - w.lo[k])
        reach = (unknown + spread) * (1.0 + 1e-14) + ROUNDING * abs(w.mid[i])
        if not reach < INF:
            return False
        w.new_lo[i], w.new_hi[i] = w.mid[i] - shift - reach, w.mid[i] - shift + reach
        w.from_box = max(w.from_box, spread / w.scale[i])
        w.from_parameters = max(w.from_parameters, unknown / w.scale[i])
    return True


@subroutine
def _narrow_by_each_equation(n: int, w: Any) -> bool:
    """Solve each equation's linear bound for each unknown. False if nothing is left of the box."""
    for i in range(n):
        for j in range(n):
            if w.j_lo[i, j] > 0.0 or w.j_hi[i, j] < 0.0:
                low, high = w.f_lo[i], w.f_hi[i]
                for k in range(n):
                    if k != j:
                        a, b = product(w.j_lo[i, k], w.j_hi[i, k], w.lo[k] - w.mid[k], w.hi[k] - w.mid[k])
                        low, high = low + a - 1e-14 * abs(a), high + b + 1e-14 * abs(b)
                low, high = quotient(low, high, w.j_lo[i, j], w.j_hi[i, j])
                slack = 1e-14 * (abs(w.mid[j]) + min(abs(low), abs(high)))
                w.lo[j], w.hi[j] = max(w.lo[j], w.mid[j] - high - slack), min(w.hi[j], w.mid[j] - low + slack)
                if w.lo[j] > w.hi[j]:
                    return False
    return True


@subroutine
def _take_new(n: int, w: Any) -> bool:
    for i in range(n):
        w.lo[i], w.hi[i] = max(w.lo[i], w.new_lo[i]), min(w.hi[i], w.new_hi[i])
        if w.lo[i] > w.hi[i]:
            return False
    return True


@subroutine
def radius(n: int, w: Any) -> float:
    """Of the box, in shares of the variables' ranges."""
    largest = 0.0
    for i in range(n):
        largest = max(largest, 0.5 * (w.hi[i] - w.lo[i]) / w.scale[i])
    return largest


@subroutine
def _prove(code: Indices, face: Any, lo: Floats, hi: Floats, w: Any) -> int:
    """Widen the box a little until Krawczyk's falls inside it. It then has one root, the `only` one in it."""
    n = face.size
    for i in range(n):
        w.kept_lo[i] = w.new_lo[i] = w.lo[i]
        w.kept_hi[i] = w.new_hi[i] = w.hi[i]
    for _ in range(3):
        for i in range(n):
            pad = 0.15 * (w.new_hi[i] - w.new_lo[i]) + 1e-11 * abs(w.new_hi[i]) + 1e-20 * w.scale[i]
            w.lo[i], w.hi[i] = w.new_lo[i] - pad, w.new_hi[i] + pad
        before = radius(n, w)
        status = _bound(code, face, lo, hi, w)
        if status == EMPTY:
            return EMPTY
        if status == ROUGH or not _newton(code, face, lo, hi, w):
            break
        inside = True
        for i in range(n):
            inside &= w.lo[i] < w.new_lo[i] and w.new_hi[i] < w.hi[i]
            if w.new_lo[i] > w.kept_hi[i] or w.new_hi[i] < w.kept_lo[i]:
                return EMPTY
        if inside:
            for i in range(n):
                w.only_lo[i], w.only_hi[i], w.lo[i], w.hi[i] = w.lo[i], w.hi[i], w.new_lo[i], w.new_hi[i]
            return ONE_ROOT
        if w.from_box > 0.8 * before:
            break
    for i in range(n):
        w.lo[i], w.hi[i] = w.kept_lo[i], w.kept_hi[i]
    return SPLIT


@subroutine
def examine(code: Indices, face: Any, lo: Floats, hi: Floats, w: Any) -> int:
    """Narrow the box as far as that is quick, and say what is known of it."""
    n = face.size
    for i in range(n):
        w.scale[i] = w.top_hi[face.unknowns[i]]
        for j in range(n):
            w.j_lo[i, j], w.j_hi[i, j] = -INF, INF
    for _ in range(20):
        status, before = _bound(code, face, lo, hi, w), radius(n, w)
        if status != SMOOTH:
            return EMPTY if status == EMPTY else ONE_ROOT if n == 0 else SPLIT
        has_step = _newton(code, face, lo, hi, w)
        if not _narrow_by_each_equation(n, w) or (has_step and not _take_new(n, w)):
            return EMPTY
        waits = has_step and not w.exact and w.from_parameters > 2.0 * w.from_box
        if has_step and w.from_box <= 0.4 * before and w.from_parameters <= 4.0 * before + 1e-12:
            status = _prove(code, face, lo, hi, w)
            if status != SPLIT:
                return status
        if radius(n, w) >= 0.7 * before:
            return WAIT if waits else SPLIT
    return SPLIT


@subroutine
def widest_effect(n: int, w: Any) -> int:
    """The unknown to split: the one whose width most blurs the equations."""
    best, most, size = 0, -1.0, radius(n, w)
    for j in range(n):
        share = (w.hi[j] - w.lo[j]) / w.scale[j]
        effect = 0.02 * share / size
        for i in range(n):
            total = 0.0
            for k in range(n):
                total += max(-w.j_lo[i, k], w.j_hi[i, k]) * (w.hi[k] - w.lo[k])
            own = max(-w.j_lo[i, j], w.j_hi[i, j]) * (w.hi[j] - w.lo[j])
            effect += own / total if 0.0 < total < INF else share / size
        if effect > most and share > 1e-4 * size:
            best, most = j, effect
    return best


@subroutine
def _judge(code: Indices, face: Any, kind_bits: Indices, lo: Floats, hi: Floats, w: Any, final: bool) -> int:
    """The kind of the root in the box, just bounded. If `final`, the box is as narrow as rounding allows."""
    kind, sure = 0, True
    for i in range(face.size):
        variable = face.unknowns[i]
        if w.hi[i] < 0.0 or w.lo[i] > w.top_hi[variable] * (1.0 + TOP_SLACK):
            return DROPPED
        if w.lo[i] > 0.0:
            kind |= kind_bits[variable]
        elif final and face.divided[i]:
            return DROPPED  # it is the state without this variable, which another face has
        sure &= final or (w.lo[i] > 0.0 and w.hi[i] <= w.top_lo[variable] * (1.0 + TOP_SLACK))
    w.stable = 1
    for k in range(face.condition_count):
        if hi[face.conditions[k]] < 0.0:
            w.stable = 0
            break
        if not lo[face.conditions[k]] > 0.0:
            w.stable = UNSURE
    if not sure or w.stable == UNSURE or run_bounds(code, face.stages[3], face.stages[4], lo, hi) == UNDEFINED:
        return UNSURE
    for k in range(face.kind_count):
        margin = face.kinds[k, 1]
        if lo[margin] > 0.0:
            return int(face.kinds[k, 0])
        if hi[margin] > 0.0 and not final:
            return UNSURE
    return kind


@subroutine
def identify(code: Indices, face: Any, kind_bits: Indices, lo: Floats, hi: Floats, w: Any) -> int:
    """Close in on a proved root until its kind, and `w.stable`, are known; to full precision unless `stable_only`."""
    n, stalled = face.size, False
    for _ in range(40):
        status = _bound(code, face, lo, hi, w)
        if status == EMPTY:
            return DROPPED
        if status == ROUGH:
            return UNSURE
        if w.stable_only or stalled or n == 0:
            kind = _judge(code, face, kind_bits, lo, hi, w, bool(w.exact) and (stalled or n == 0))
            if kind != UNSURE or stalled or n == 0:
                return kind
        before = radius(n, w)
        if not _newton(code, face, lo, hi, w):
            return UNSURE
        if not _take_new(n, w):
            return DROPPED
        stalled = radius(n, w) >= (0.95 if w.exact else 0.7) * before
    return UNSURE
