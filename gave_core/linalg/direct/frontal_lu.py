"""LU of a sparse matrix, front by front.

A front holds only the rows and columns that really occur, so it need not be square. A pivot that
is too small is delayed: its row and column join the parent's, where there are more to choose from.
"""

import math
from typing import Any

import numpy as np
from numba import types

from gave_core.linalg.direct.assembly_tree import TREE, AssemblyTree
from gave_core.linalg.direct.fronts import TRIANGLE, Factors, Triangle, frontal_solver
from gave_core.linalg.kernels.blas import LEFT, LOWER, PLAIN, UNIT, dgemm, dgetrf, dtrsm
from gave_core.linalg.kernels.compiled import integer, kernel, links, reals_out, signed
from gave_core.linalg.kernels.pointers import (
    INDICES,
    LINKS,
    OFFSETS,
    REALS,
    at,
    copy,
    subtract_multiple,
)
from gave_core.linalg.kernels.rows import MATRIX, Rows, transposed
from gave_core.status import Status, Stop

THRESHOLD = 0.05  # a pivot is at least this share of its column's largest entry
_PANEL = 24
_WORTH_BLAS = 4000  # pivots × height × width


@kernel(REALS, REALS, integer, integer)
def _swap(x: Any, y: Any, size: int, stride: int) -> None:
    for i in range(size):
        x[i * stride], y[i * stride] = y[i * stride], x[i * stride]


@kernel(REALS, integer, integer, integer, LINKS, LINKS, LINKS)
def eliminate(
    F: Any, height: int, width: int, complete: int, rows: Any, columns: Any, work: Any
) -> int:
    """Take pivots from the first `complete` rows and columns of F, which is stored by columns.

    Returns how many were found. They come first, and `rows` and `columns` follow the exchanges.
    """
    large = complete * height * width > _WORTH_BLAS and complete > 2
    if large and height == complete == width:
        dgetrf(height, width, F, height, at(work, 1), work)
        for i in range(height):
            rows[i], rows[work[i + 1] - 1] = rows[work[i + 1] - 1], rows[i]
        return complete if work[0] == 0 else 0

    done, candidates = 0, complete
    while done < candidates:
        first = done
        untried = panel_end = min(done + _PANEL, candidates) if large else candidates
        while done < untried:
            column = at(F, done * height)
            best, size, largest = done, 0.0, 0.0
            for i in range(done, complete):
                if abs(column[i]) > size:
                    best, size = i, abs(column[i])
            for i in range(complete, height):
                largest = max(largest, abs(column[i]))
            if size == 0.0 or size < THRESHOLD * largest:
                untried -= 1
                _swap(column, at(F, untried * height), height, 1)
                columns[done], columns[untried] = columns[untried], columns[done]
                continue
            if best != done:
                _swap(at(F, done), at(F, best), width, height)
                rows[done], rows[best] = rows[best], rows[done]
            pivot = column[done]
            done += 1
            for i in range(done, height):
                column[i] /= pivot
            for j in range(done, panel_end if large else width):
                other = at(F, j * height + done)
                if other[-1] != 0.0:
                    subtract_multiple(other, other[-1], at(column, done), height - done)

        k, rest = done - first, width - panel_end
        if large and k > 0 and rest > 0:
            L, U = at(F, first * height + first), at(F, panel_end * height + first)
            dtrsm(LEFT, LOWER, PLAIN, UNIT, k, rest, 1.0, L, height, U, height)
            below, S = at(L, k), at(U, k)
            dgemm(
                PLAIN, PLAIN, height - done, rest, k, -1.0, below, height, U, height, 1.0, S, height
            )
        for j in range(panel_end - 1, done - 1, -1):  # the refused columns go to the back
            candidates -= 1
            _swap(at(F, j * height), at(F, candidates * height), height, 1)
            columns[j], columns[candidates] = columns[candidates], columns[j]
    return done


_NO_ROOM, _SINGULAR = -1, -2
_MOST_GROWTH = 1e6
_PATTERN = types.Tuple((INDICES, INDICES, LINKS, LINKS))
_LISTS = types.Tuple((LINKS, OFFSETS, LINKS, LINKS))


def sparse_lu(P: Rows, tree: AssemblyTree) -> Factors | None:
    """For rows scaled to size 1. None if delays swell the fronts, or entries grow, too much."""
    n, count = P.n, tree.parents.size
    # Memory that is never written costs nothing, so the room is generous.
    side = min(2 * int(tree.sizes.max()) + 100, n)
    room, listed = 3 * tree.entries + 20 * n + side * side // 2, 3 * int(tree.sizes.sum()) + 20 * n
    L, U = (
        Triangle(np.zeros(count + 1, np.int64), np.empty(listed + n, np.int32), np.empty(room))
        for _ in "LU"
    )
    pivots, work = np.empty(count, np.int32), np.full(6 * n + 1, -1, np.int32)
    front, stack = np.empty(side * side), np.empty(2 * tree.stack + side * side)
    in_l, in_u, least, largest = _factorize(
        *P, *transposed(P), *tree.arrays, pivots, *L, *U, front, stack, work
    )
    if in_l == _SINGULAR:
        raise Stop(Status.SINGULAR, "the matrix is singular")
    if in_l == _NO_ROOM or not largest < _MOST_GROWTH:
        return None
    L, U = L._replace(values=L.values[:in_l]), U._replace(values=U.values[:in_u])
    return Factors(frontal_solver(pivots, L, U), least, largest)


@kernel(_PATTERN, integer, integer, integer, LINKS, integer, _LISTS)
def _list_front(
    pattern: Any, f: int, first: int, last: int, children: Any, count: int, lists: Any
) -> int:
    """List front f's rows, or its columns. Returns how many are complete: own or delayed.

    slots[2v] becomes f for each member v, and slots[2v + 1] its index in the front.
    """
    starts, neighbours, order, place = pattern
    pivots, member_starts, members, slots = lists
    own, size, complete = at(members, member_starts[f]), 0, 0
    for k in range(first, last):
        own[size] = v = order[k]
        slots[2 * v], slots[2 * v + 1] = f, size
        size += 1
    for delayed in (True, False):
        complete = size
        for c in range(count):
            child = children[c]
            for q in range(member_starts[child] + pivots[child], member_starts[child + 1]):
                v = members[q]
                if delayed and place[v] >= first:  # a child's delayed members come first
                    break
                if slots[2 * v] != f:
                    own[size], slots[2 * v], slots[2 * v + 1] = v, f, size
                    size += 1
    for k in range(first, last):
        for p in range(starts[order[k]], starts[order[k] + 1]):
            u = neighbours[p]
            if place[u] >= last and slots[2 * u] != f:
                own[size], slots[2 * u], slots[2 * u + 1] = u, f, size
                size += 1
    member_starts[f + 1] = member_starts[f] + size
    return complete


@kernel(*MATRIX, *MATRIX, *TREE, links, *TRIANGLE, *TRIANGLE, reals_out, reals_out, links)
def _factorize(
    starts: Any,
    columns: Any,
    values: Any,
    t_starts: Any,
    t_rows: Any,
    t_values: Any,
    order: Any,
    place: Any,
    firsts: Any,
    parents: Any,
    pivots: Any,
    l_starts: Any,
    l_members: Any,
    l_values: Any,
    u_starts: Any,
    u_members: Any,
    u_values: Any,
    front: Any,
    stack: Any,
    work: Any,
) -> tuple[int, int, float, float]:
    """Returns the number of values in L and in U, the least pivot, and U's largest entry."""
    n, F = order.size, at(front, 0)
    row_slots, column_slots = at(work, 0), at(work, 2 * n)
    waiting, targets = at(work, 4 * n), at(work, 5 * n)
    down = at(t_starts, 0), at(t_rows, 0), at(order, 0), at(place, 0)
    across = at(starts, 0), at(columns, 0), at(order, 0), at(place, 0)
    row_lists = at(pivots, 0), at(l_starts, 0), at(l_members, 0), row_slots
    column_lists = at(pivots, 0), at(u_starts, 0), at(u_members, 0), column_slots
    in_l = in_u = top = depth = 0
    least, largest = math.inf, 0.0
    for f in range(parents.size):
        if max(l_starts[f], u_starts[f]) + n > l_members.size:
            return _NO_ROOM, 0, 0.0, 0.0
        first, last, count = signed(firsts[f]), signed(firsts[f + 1]), 0
        while depth > 0 and parents[waiting[depth - 1]] == f:
            depth, count = depth - 1, count + 1
        children = at(waiting, depth)
        complete = _list_front(down, f, first, last, children, count, row_lists)
        _list_front(across, f, first, last, children, count, column_lists)
        height, width = l_starts[f + 1] - l_starts[f], u_starts[f + 1] - u_starts[f]
        most = max(in_l + complete * height, in_u + complete * width) - complete**2 // 2 + complete
        if height * width > min(front.size, stack.size - top) or most > l_values.size:
            return _NO_ROOM, 0, 0.0, 0.0

        for i in range(height * width):
            F[i] = 0.0
        for j in range(last - first):
            v = order[first + j]
            for p in range(starts[v], starts[v + 1]):
                if place[columns[p]] >= first:
                    F[column_slots[2 * columns[p] + 1] * height + j] = values[p]
            for p in range(t_starts[v], t_starts[v + 1]):
                if place[t_rows[p]] >= last:
                    F[j * height + row_slots[2 * t_rows[p] + 1]] = t_values[p]
        for c in range(count - 1, -1, -1):
            child = children[c]
            begin = l_starts[child] + pivots[child]
            border = l_starts[child + 1] - begin
            for i in range(border):
                targets[i] = row_slots[2 * at(l_members, begin)[i] + 1]
            for q in range(u_starts[child + 1] - 1, u_starts[child] + pivots[child] - 1, -1):
                top -= border
                column = at(F, column_slots[2 * at(u_members, q)[0] + 1] * height)
                update = at(stack, top)
                for i in range(border):
                    column[targets[i]] += update[i]

        own_rows, own_columns = at(l_members, l_starts[f]), at(u_members, u_starts[f])
        pivots[f] = k = eliminate(F, height, width, complete, own_rows, own_columns, targets)
        if k < complete and height == complete:  # every row was on offer, so a column is zero
            return _SINGULAR, 0, 0.0, 0.0

        for j in range(k):
            corner, l_line, u_line = at(F, j * height + j), at(l_values, in_l), at(u_values, in_u)
            least, largest = min(least, abs(corner[0])), max(largest, abs(corner[0]))
            copy(l_line, corner, k - j)
            l_line[0], u_line[0] = 1.0, 1.0 / corner[0]
            for i in range(1, k - j):
                u_line[i] = corner[i * height]
            in_l, in_u = in_l + k - j, in_u + k - j
        for j in range(k):
            copy(at(l_values, in_l), at(F, j * height + k), height - k)
            u_line = at(u_values, in_u)
            for i in range(width - k):
                u_line[i] = F[(k + i) * height + j]
                largest = max(largest, abs(u_line[i]))
            in_l, in_u = in_l + height - k, in_u + width - k
        if height > k and width > k:
            for j in range(k, width):
                copy(at(stack, top), at(F, j * height + k), height - k)
                top += height - k
            waiting[depth] = f
            depth += 1
    return in_l, in_u, least, largest
