"""Every equilibrium of a typed model, at many points or over a grid.

A grid is halved again and again. What has been proved for a block of cells is inherited by its halves, along with
the boxes that are still in doubt, so only the cells beside a boundary are solved one by one.

`workspace` is an array of one `WORK` record. The caller owns it: numba frees an array whose records are still in use.
"""

from typing import Any

import numpy as np

from savanna_core.arrays import Codes, Floats, Indices
from savanna_core.kernels.compiler import entry_point, subroutine
from savanna_core.kernels.typed import boxes
from savanna_core.kernels.typed.arithmetic import DEFINED, INF, UNDEFINED, run_bounds
from savanna_core.kernels.typed.boxes import BOUND_SLACK, DROPPED, EMPTY, ONE_ROOT, OPEN, SPLIT, UNSURE
from savanna_core.kernels.typed.layout import SIZE

MOST_ROOTS, MOST_DOUBTS, MOST_LEVELS = 24, 400, 40
CELL_OPERATIONS, BLOCK_OPERATIONS = 6_000_000, 150_000
"""A cell that needs more work is undecided. A block that does passes its boxes on as they are."""
SMALLEST_BOX, SMALLEST_BLOCK_BOX, SINGULAR_BOX = 1e-14, 1e-4, 1e-10
"""The radii, as shares of the ranges, at which splitting stops: for a cell, for a block, and at a singular point."""
NEARLY_ZERO = 1e-60
"""A term with no value at zero is bounded from zero to this share of each absent variable's range, for its limit."""
FAILED, WHOLE_RANGE = -1, -2
"""These stand in for a number of boxes: the search gave up, or every face is still to be searched in full."""
APART, ALREADY_KNOWN = 0, 1
LEFT, RIGHT, BOTTOM, TOP, LEVEL, ROOT_COUNT, DOUBT_COUNT = range(7)
"""The columns of a block: its cells, how often it was halved, and the roots and doubtful boxes that it inherits."""
MOST_OF_A_KIND = 7
ONLY_OPEN = 255
"""Stands in for a regime's code where no state is stable, but a singular point that may attract was left open."""
BOX = np.dtype([("face", "i8"), ("lo", "f8", SIZE), ("hi", "f8", SIZE)])
ROOT = np.dtype([*BOX.descr, ("unique_lo", "f8", SIZE), ("unique_hi", "f8", SIZE), ("kind", "i8"), ("stable", "i8")])


@subroutine
def _save_box(box: Any, face: int, work: Any) -> None:
    """Copy the current box into `box`."""
    box.face = face
    for i in range(SIZE):
        box.lo[i], box.hi[i] = work.lo[i], work.hi[i]


@subroutine
def _prepare(code: Indices, model: Any, lo: Floats, hi: Floats, work: Any) -> bool:
    """Work out all that depends on the parameters alone. False if some of it has no value."""
    status = run_bounds(code, 0, model.setup_end, lo, hi)
    usable = status == DEFINED or (status != UNDEFINED and bool(work.exact))
    for variable in range(model.variables):
        work.upper_bound_lo[variable] = lo[model.upper_bounds[variable]] * (1.0 + work.widening)
        work.upper_bound_hi[variable] = hi[model.upper_bounds[variable]] * (1.0 + work.widening)
        usable &= 0.0 < work.upper_bound_hi[variable] < INF
    return usable


@subroutine
def _compare_with_known(roots: Any, count: int, face: int, n: int, work: Any, proved: bool) -> int:
    """Compare the current box with the roots found so far.

    Returns `ALREADY_KNOWN` if it can hold no root but a listed one, `APART` if it meets none, and otherwise `UNSURE`.
    """
    answer = APART
    for r in range(count):
        if roots[r].face == face:
            root, within, around, meets = roots[r], True, proved, True
            for i in range(n):
                within &= root.unique_lo[i] <= work.lo[i] and work.hi[i] <= root.unique_hi[i]
                around &= work.unique_lo[i] <= root.lo[i] and root.hi[i] <= work.unique_hi[i]
                meets &= work.lo[i] <= root.hi[i] and root.lo[i] <= work.hi[i]
            if within or around:
                return ALREADY_KNOWN
            if meets:
                answer = UNSURE
    return answer


@subroutine
def _is_at_singular_point(n: int, work: Any) -> bool:
    """Whether the box just examined is a tiny one at a variable's zero, over which the Jacobian has no bound."""
    if not (work.singular and work.unbounded and boxes.radius(n, work) < SINGULAR_BOX):
        return False
    touches_zero = False
    for i in range(n):
        touches_zero |= work.lo[i] <= 0.0
    return touches_zero


@subroutine
def _leave_open(face: Any, work: Any) -> None:
    """Note the current box as a singular point that is passed over."""
    work.left_open = 1
    for variable in range(SIZE):
        work.open_place[variable] = 0.0
    for i in range(face.size):
        if work.lo[i] > 1e3 * SINGULAR_BOX * work.scale[i]:
            work.open_place[face.unknowns[i]] = 0.5 * (work.lo[i] + work.hi[i])


@subroutine
def _smallest_radius(n: int, work: Any) -> float:
    """The radius below which the current box is not split.

    A singular point looks alike at every scale, so there a block's boxes shrink with their distance from zero.
    """
    if work.exact:
        return SMALLEST_BOX
    if not work.singular or n < 2:
        return SMALLEST_BLOCK_BOX
    distance = SINGULAR_BOX
    for i in range(n):
        distance = max(distance, work.hi[i] / work.scale[i])
    return SMALLEST_BLOCK_BOX * distance


@subroutine
def _solve(
    code: Indices, faces: Any, model: Any, lo: Floats, hi: Floats, work: Any, stack: Any,
    given: Any, given_count: int, doubts: Any, roots: Any, root_count: int,
) -> tuple[int, int]:  # fmt: skip
    """Search the `given` boxes by bisection. Returns how many `roots` there now are, and how many `doubts`.

    A doubt is a box that could not be decided while the parameters are intervals.
    """
    work.operations, work.left_open, work.singular, doubt_count = 0, 0, model.singular, 0
    if not _prepare(code, model, lo, hi, work):
        return root_count, WHOLE_RANGE if given_count == WHOLE_RANGE else FAILED
    box_count = faces.size if given_count == WHOLE_RANGE else given_count
    for box_number in range(box_count):
        face_number = box_number if given_count == WHOLE_RANGE else given[box_number].face
        face, depth = faces[face_number], 1
        n = face.size
        for variable in range(model.variables):
            lo[variable], hi[variable] = 0.0, NEARLY_ZERO * work.upper_bound_hi[variable]
        for i in range(n):
            if given_count == WHOLE_RANGE:
                work.lo[i], work.hi[i] = 0.0, work.upper_bound_hi[face.unknowns[i]] * (1.0 + BOUND_SLACK)
            else:
                work.lo[i], work.hi[i] = given[box_number].lo[i], given[box_number].hi[i]
        _save_box(stack[0], face_number, work)
        while depth:
            depth -= 1
            for i in range(n):
                work.lo[i], work.hi[i] = stack[depth].lo[i], stack[depth].hi[i]
            if _compare_with_known(roots, root_count, face_number, n, work, False) == ALREADY_KNOWN:
                continue
            status = boxes.examine(code, face, lo, hi, work)
            if status == ONE_ROOT:
                kind = boxes.identify(code, face, model.kind_bits, lo, hi, work)
                if kind == OPEN:
                    _leave_open(face, work)
                    continue
                known = _compare_with_known(roots, root_count, face_number, n, work, True)
                if kind == DROPPED or known == ALREADY_KNOWN:
                    continue
                if kind != UNSURE and known == APART and root_count < MOST_ROOTS:
                    root = roots[root_count]
                    root.face, root.kind, root.stable = face_number, kind, work.stable
                    root_count += 1
                    for i in range(n):
                        root.lo[i], root.hi[i] = work.lo[i], work.hi[i]
                        root.unique_lo[i], root.unique_hi[i] = work.unique_lo[i], work.unique_hi[i]
                    continue
            if status == EMPTY:
                continue
            out_of_room = doubt_count + depth + box_count - box_number >= MOST_DOUBTS - 1 or depth >= MOST_DOUBTS - 2
            out_of_work = work.operations > (CELL_OPERATIONS if work.exact else BLOCK_OPERATIONS)
            singular = status == SPLIT and _is_at_singular_point(n, work)
            can_split = status == SPLIT and not (out_of_room or out_of_work or singular)
            if can_split and boxes.radius(n, work) > _smallest_radius(n, work):
                side = boxes.side_to_split(n, work)
                cut = work.lo[side] + 0.47 * (work.hi[side] - work.lo[side])  # not the middle, where roots like to lie
                _save_box(stack[depth], face_number, work)
                _save_box(stack[depth + 1], face_number, work)
                stack[depth].hi[side] = stack[depth + 1].lo[side] = cut
                depth += 2
            elif work.exact and singular:
                _leave_open(face, work)
            elif work.exact and work.stable_only:
                return root_count, FAILED
            elif work.exact:  # the states of the other faces are still worth listing
                doubt_count = FAILED
                break
            else:
                _save_box(doubts[doubt_count], face_number, work)
                doubt_count += 1
    return root_count, doubt_count


@subroutine
def _regime(roots: Any, count: int, code_by_counts: Codes, left_open: int) -> int:
    """The regime code of these roots.

    `code_by_counts` has the code for each count of stable states of each kind, and last the code for undecided.
    """
    place = stable = 0
    for r in range(count):
        place += roots[r].stable * (MOST_OF_A_KIND + 1) ** roots[r].kind
        stable += roots[r].stable
    if left_open and stable == 0:
        return ONLY_OPEN
    if stable > MOST_OF_A_KIND:
        return int(code_by_counts[-1])
    return int(code_by_counts[place])


def _survey(
    code: Indices, faces: Any, models: Any, registers: Floats, columns: Indices, values: Floats,
    code_by_counts: Codes, codes: Codes, states: Floats, workspace: Any,
) -> None:  # fmt: skip
    """Find the states at each point, and fill `codes` with its regime.

    Unless `states` is empty, it gets a row for each state: its kind, whether it is stable, and each variable.
    """
    lo, hi, work, model = registers.copy(), registers.copy(), workspace[0], models[0]
    stack, roots = np.empty(MOST_DOUBTS, BOX), np.empty(MOST_ROOTS, ROOT)
    work.exact, work.stable_only = 1, states.size == 0
    for point in range(codes.size):
        for column in range(columns.size):
            lo[columns[column]] = hi[columns[column]] = values[point, column]
        count, doubts = _solve(code, faces, model, lo, hi, work, stack, stack, WHOLE_RANGE, stack, roots, 0)
        codes[point] = code_by_counts[-1] if doubts else _regime(roots, count, code_by_counts, work.left_open)
        if states.size == 0:
            continue
        for r in range(count):
            face = faces[roots[r].face]
            states[point, r, 0], states[point, r, 1] = roots[r].kind, roots[r].stable
            for i in range(face.size):
                present = roots[r].lo[i] > 0.0
                states[point, r, 2 + face.unknowns[i]] = 0.5 * (roots[r].lo[i] + roots[r].hi[i]) if present else 0.0


def _classify_grid(
    code: Indices, faces: Any, models: Any, registers: Floats, columns: Indices, x: Floats, y: Floats,
    code_by_counts: Codes, codes: Codes, workspace: Any,
) -> None:  # fmt: skip
    """Fill `codes`, indexed [y, x], with each cell's regime. `columns` are the registers of the two parameters."""
    lo, hi, work, model = registers.copy(), registers.copy(), workspace[0], models[0]
    stack, roots = np.empty(MOST_DOUBTS, BOX), np.empty(MOST_ROOTS, ROOT)
    doubts, blocks = np.empty((MOST_LEVELS, MOST_DOUBTS), BOX), np.zeros((MOST_LEVELS, 7), np.int64)
    blocks[0, RIGHT], blocks[0, TOP], blocks[0, DOUBT_COUNT] = x.size, y.size, WHOLE_RANGE
    work.stable_only = 1
    waiting = 1
    while waiting:
        waiting -= 1
        block = blocks[waiting]
        left, right, bottom, top = block[LEFT], block[RIGHT], block[BOTTOM], block[TOP]
        level, count, given = block[LEVEL], block[ROOT_COUNT], block[DOUBT_COUNT]
        for column, axis, start, end in ((columns[0], x, left, right), (columns[1], y, bottom, top)):
            lo[column], hi[column] = INF, -INF
            for i in range(start, end):
                lo[column], hi[column] = min(lo[column], axis[i]), max(hi[column], axis[i])
        work.exact = right - left == 1 and top - bottom == 1
        count, left_over = _solve(
            code, faces, model, lo, hi, work, stack, doubts[level], given, doubts[level + 1], roots, count
        )
        if left_over == 0 or work.exact:
            regime = code_by_counts[-1] if left_over else _regime(roots, count, code_by_counts, work.left_open)
            for j in range(bottom, top):
                for i in range(left, right):
                    codes[j, i] = regime
            continue
        if left_over == FAILED:
            left_over = WHOLE_RANGE
        for half in range(2):
            block = blocks[waiting + half]
            block[LEFT], block[RIGHT], block[BOTTOM], block[TOP] = left, right, bottom, top
            block[LEVEL], block[ROOT_COUNT], block[DOUBT_COUNT] = level + 1, count, left_over
            if right - left >= top - bottom:
                block[RIGHT if half == 0 else LEFT] = (left + right) // 2
            else:
                block[TOP if half == 0 else BOTTOM] = (bottom + top) // 2
        waiting += 2


survey, classify_grid = entry_point(_survey), entry_point(_classify_grid)
