"""Every equilibrium of a typed model, at many points or over a grid.

A grid is halved again and again. What has been proved for a block of cells is inherited by its halves, along with
the boxes that are still in doubt, so only the cells beside a boundary are solved one by one.

`work` is an array of one `WORK` record. The caller owns it: numba frees an array whose records are still in use.
"""

from typing import Any

import numpy as np

from savanna_core.arrays import Codes, Floats, Indices
from savanna_core.kernels.compiler import entry_point, subroutine
from savanna_core.kernels.typed import boxes
from savanna_core.kernels.typed.arithmetic import DEFINED, INF, UNDEFINED, run_bounds
from savanna_core.kernels.typed.boxes import DROPPED, EMPTY, ONE_ROOT, SPLIT, TOP_SLACK, UNSURE
from savanna_core.kernels.typed.layout import SIZE

MOST_ROOTS, MOST_DOUBTS, MOST_LEVELS = 24, 400, 40
CELL_OPERATIONS, BLOCK_OPERATIONS = 6_000_000, 150_000
"""A cell that needs more work is undecided. A block that does passes its boxes on as they are."""
SMALLEST_BOX = 1e-14
FAILED, AFRESH = -1, -2
MOST_OF_A_KIND = 7
BOX = np.dtype([("face", "i8"), ("lo", "f8", SIZE), ("hi", "f8", SIZE)])
ROOT = np.dtype([*BOX.descr, ("only_lo", "f8", SIZE), ("only_hi", "f8", SIZE), ("kind", "i8"), ("stable", "i8")])


@subroutine
def _save(box: Any, face: int, w: Any) -> None:
    box.face = face
    for i in range(SIZE):
        box.lo[i], box.hi[i] = w.lo[i], w.hi[i]


@subroutine
def _prepare(code: Indices, model: Any, lo: Floats, hi: Floats, w: Any) -> bool:
    """Work out all that depends on the parameters alone. False if some of it has no value."""
    status = run_bounds(code, 0, model.setup_end, lo, hi)
    usable = status == DEFINED or (status != UNDEFINED and bool(w.exact))
    for variable in range(model.variables):
        w.top_lo[variable], w.top_hi[variable] = lo[model.tops[variable]], hi[model.tops[variable]]
        usable &= 0.0 < w.top_hi[variable] < INF
    return usable


@subroutine
def _known(roots: Any, count: int, face: int, n: int, w: Any, proved: bool) -> int:
    """1 if the box can hold no root but one that is already listed, 0 if it is apart from all, else `UNSURE`."""
    answer = 0
    for r in range(count):
        if roots[r].face == face:
            root, within, around, meets = roots[r], True, proved, True
            for i in range(n):
                within &= root.only_lo[i] <= w.lo[i] and w.hi[i] <= root.only_hi[i]
                around &= w.only_lo[i] <= root.lo[i] and root.hi[i] <= w.only_hi[i]
                meets &= w.lo[i] <= root.hi[i] and root.lo[i] <= w.hi[i]
            if within or around:
                return 1
            answer = UNSURE if meets else answer
    return answer


@subroutine
def _solve(
    code: Indices, faces: Any, model: Any, lo: Floats, hi: Floats, w: Any, stack: Any, given: Any, given_count: int,
    doubts: Any, roots: Any, root_count: int,
) -> tuple[int, int]:  # fmt: skip
    """Search the `given` boxes, or everything. Returns how many `roots` there now are, and how many `doubts`."""
    w.operations, doubt_count = 0, 0
    if not _prepare(code, model, lo, hi, w):
        return root_count, AFRESH if given_count == AFRESH else FAILED
    firsts = faces.size if given_count == AFRESH else given_count
    for first in range(firsts):
        number = first if given_count == AFRESH else given[first].face
        face, depth = faces[number], 1
        n = face.size
        for i in range(n):
            top = w.top_hi[face.unknowns[i]] * (1.0 + TOP_SLACK)
            w.lo[i], w.hi[i] = (0.0, top) if given_count == AFRESH else (given[first].lo[i], given[first].hi[i])
        _save(stack[0], number, w)
        while depth:
            depth -= 1
            for i in range(n):
                w.lo[i], w.hi[i] = stack[depth].lo[i], stack[depth].hi[i]
            if _known(roots, root_count, number, n, w, False) == 1:
                continue
            status = boxes.examine(code, face, lo, hi, w)
            if status == ONE_ROOT:
                kind = boxes.identify(code, face, model.kind_bits, lo, hi, w)
                known = _known(roots, root_count, number, n, w, True)
                if kind == DROPPED or known == 1:
                    continue
                if kind != UNSURE and known == 0 and root_count < MOST_ROOTS:
                    root = roots[root_count]
                    root.face, root.kind, root.stable, root_count = number, kind, w.stable, root_count + 1
                    for i in range(n):
                        root.lo[i], root.hi[i] = w.lo[i], w.hi[i]
                        root.only_lo[i], root.only_hi[i] = w.only_lo[i], w.only_hi[i]
                    continue
            if status == EMPTY:
                continue
            crowded = doubt_count + depth + firsts - first >= MOST_DOUBTS - 1 or depth >= MOST_DOUBTS - 2
            spent = w.operations > (CELL_OPERATIONS if w.exact else BLOCK_OPERATIONS)
            if status == SPLIT and not (crowded or spent) and boxes.radius(n, w) > (SMALLEST_BOX if w.exact else 1e-4):
                side = boxes.widest_effect(n, w)
                cut = w.lo[side] + 0.47 * (w.hi[side] - w.lo[side])  # not the middle, where roots like to lie
                _save(stack[depth], number, w)
                _save(stack[depth + 1], number, w)
                stack[depth].hi[side] = stack[depth + 1].lo[side] = cut
                depth += 2
            elif w.exact:
                return root_count, FAILED
            else:
                _save(doubts[doubt_count], number, w)
                doubt_count += 1
    return root_count, doubt_count


@subroutine
def _regime(roots: Any, count: int, by_counts: Codes) -> int:
    """`by_counts` has the code for each count of stable states of each kind, and last that for undecided."""
    place = stable = 0
    for r in range(count):
        place += roots[r].stable * (MOST_OF_A_KIND + 1) ** roots[r].kind
        stable += roots[r].stable
    return int(by_counts[place if stable <= MOST_OF_A_KIND else -1])


def _survey(
    code: Indices, faces: Any, models: Any, registers: Floats, columns: Indices, values: Floats, by_counts: Codes,
    codes: Codes, states: Floats, work: Any,
) -> None:  # fmt: skip
    """Fill `codes`, and `states` unless it is empty: for each, its kind, whether it is stable, and each variable."""
    lo, hi, w, model = registers.copy(), registers.copy(), work[0], models[0]
    stack, roots = np.empty(MOST_DOUBTS, BOX), np.empty(MOST_ROOTS, ROOT)
    w.exact, w.stable_only = 1, states.size == 0
    for point in range(codes.size):
        for column in range(columns.size):
            lo[columns[column]] = hi[columns[column]] = values[point, column]
        count, doubts = _solve(code, faces, model, lo, hi, w, stack, stack, AFRESH, stack, roots, 0)
        codes[point] = by_counts[-1] if doubts else _regime(roots, count, by_counts)
        for r in range(count if states.size else 0):
            face = faces[roots[r].face]
            states[point, r, 0], states[point, r, 1] = roots[r].kind, roots[r].stable
            for i in range(face.size):
                present = roots[r].lo[i] > 0.0
                states[point, r, 2 + face.unknowns[i]] = 0.5 * (roots[r].lo[i] + roots[r].hi[i]) if present else 0.0


def _classify_grid(
    code: Indices, faces: Any, models: Any, registers: Floats, columns: Indices, x: Floats, y: Floats,
    by_counts: Codes, codes: Codes, work: Any,
) -> None:  # fmt: skip
    """Fill `codes`, indexed [y, x]. `columns` are the registers of the two parameters."""
    lo, hi, w, model = registers.copy(), registers.copy(), work[0], models[0]
    stack, roots = np.empty(MOST_DOUBTS, BOX), np.empty(MOST_ROOTS, ROOT)
    doubts, blocks = np.empty((MOST_LEVELS, MOST_DOUBTS), BOX), np.zeros((MOST_LEVELS, 7), np.int64)
    blocks[0, 1], blocks[0, 3], blocks[0, 6], waiting, w.stable_only = x.size, y.size, AFRESH, 1, 1
    while waiting:
        waiting -= 1
        block = blocks[waiting]
        left, right, bottom, top = block[0], block[1], block[2], block[3]
        level, count, given = block[4], block[5], block[6]
        for column, axis, start, end in ((columns[0], x, left, right), (columns[1], y, bottom, top)):
            lo[column], hi[column] = INF, -INF
            for i in range(start, end):
                lo[column], hi[column] = min(lo[column], axis[i]), max(hi[column], axis[i])
        w.exact = right - left == 1 and top - bottom == 1
        count, left_over = _solve(
            code, faces, model, lo, hi, w, stack, doubts[level], given, doubts[level + 1], roots, count
        )
        if left_over == 0 or w.exact:
            regime = by_counts[-1] if left_over else _regime(roots, count, by_counts)
            for j in range(bottom, top):
                for i in range(left, right):
                    codes[j, i] = regime
            continue
        left_over = AFRESH if left_over == FAILED else left_over
        for half in range(2):
            block = blocks[waiting + half]
            block[0], block[1], block[2], block[3] = left, right, bottom, top
            block[4], block[5], block[6] = level + 1, count, left_over
            if right - left >= top - bottom:
                block[1 - half] = (left + right) // 2
            else:
                block[3 - half] = (bottom + top) // 2
        waiting += 2


survey, classify_grid = entry_point(_survey), entry_point(_classify_grid)
