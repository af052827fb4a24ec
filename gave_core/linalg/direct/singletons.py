"""The unknowns that substitution alone can find, and the core of the matrix that is left.

A row with one entry gives its unknown before the core is solved, a column with one entry after.
Removing either can leave more. Of a triangular matrix, permuted or not, no core remains.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gave_core.linalg.direct.fronts import Solver
from gave_core.linalg.direct.structure import bandwidths
from gave_core.linalg.kernels.compiled import (
    indices,
    integer,
    kernel,
    links,
    reals,
    reals_out,
    signed,
)
from gave_core.linalg.kernels.pointers import at
from gave_core.linalg.kernels.rows import MATRIX, MATRIX_OUT, Rows, empty_rows, transposed, trimmed
from gave_core.problem import Vector
from gave_core.status import Status, Stop


def diagonal_rows(P: Rows) -> Any:
    """The matching. It starts from P's own diagonal, which keeps what symmetry there is."""
    row_of = np.full(P.n, -1, np.int32)
    if not _match(*P, row_of, np.full(4 * P.n, -1, np.int32)):
        raise Stop(Status.SINGULAR, "the matrix is structurally singular")
    return row_of


@kernel(*MATRIX, links, links)
def _match(starts: Any, columns: Any, values: Any, row_of: Any, work: Any) -> bool:
    n = row_of.size
    column_of, reached_from, search_of = at(work, 0), at(work, n), at(work, 2 * n)
    queue = at(work, 3 * n)
    for i in range(n):
        for p in range(starts[i], starts[i + 1]):
            if columns[p] >= i:
                if columns[p] == i:
                    row_of[i] = column_of[i] = i
                break
    for root in range(n):
        if column_of[root] >= 0:
            continue
        # Breadth first, for the shortest alternating path to a free column.
        queue[0], head, tail, free, largest = root, 0, 1, -1, 0.0
        while free < 0:
            if head == tail:
                return False
            i = queue[head]
            head += 1
            for p in range(starts[i], starts[i + 1]):
                j = columns[p]
                if search_of[j] != root:
                    search_of[j], reached_from[j] = root, i
                    if row_of[j] >= 0:
                        queue[tail] = row_of[j]
                        tail += 1
                    elif abs(values[p]) > largest:
                        free, largest = signed(j), abs(values[p])
        while free >= 0:
            i = reached_from[free]
            row_of[free] = i
            column_of[i], free = free, signed(column_of[i])
    return True


@dataclass(frozen=True)
class Substitution:
    """Equation rows[k] gives the unknown order[k]. The core takes the places from begin to end."""

    rows: Any
    order: Any
    pivots: Vector
    earlier: Rows  # each equation's terms in earlier unknowns, divided by its pivot
    begin: int
    end: int

    def around(self, solve_core: Solver | None) -> Solver:
        arrays = (*self.earlier, self.rows, self.order, self.pivots)
        n, end = self.order.size, self.end
        in_core = self.order[self.begin : end].astype(np.intp)

        def solve(rhs: Vector) -> Vector:
            x = np.empty(n)
            if solve_core is None:
                _substitute(*arrays, 0, n, rhs, x)
            else:
                _substitute(*arrays, 0, end, rhs, x)
                x[in_core] = solve_core(x[in_core])
                _substitute(*arrays, end, n, rhs, x)
            return x

        return solve


def without_singletons(P: Rows) -> tuple[Substitution | None, Rows]:
    """P, which stores no zeros, as a substitution and a core that has no zero on its diagonal."""
    n = P.n
    lower, upper = bandwidths(P.starts, P.columns)
    order = np.arange(n, dtype=np.int32)
    if lower == 0 or upper == 0:
        rows = order = order if upper == 0 else order[::-1].copy()
        begin = end = 0
    else:
        row_of = diagonal_rows(P)
        order, begin, end = _solving_order(P, row_of)
        rows = row_of[order]
        if end - begin == n and (rows == order).all():
            return None, P
    earlier, core, pivots = empty_rows(n, P.entries), empty_rows(end - begin, P.entries), np.ones(n)
    place = np.empty(n, np.int32)
    if not _divide(*P, rows, order, begin, end, place, pivots, *earlier, *core):
        raise Stop(Status.SINGULAR, "the matrix is structurally singular")
    return Substitution(rows, order, pivots, earlier, begin, end), trimmed(core)


def _solving_order(P: Rows, row_of: Any) -> tuple[Any, int, int]:
    n = P.n
    unchanged = np.arange(n, dtype=np.int32)
    in_core, last, first = np.ones(n, np.int32), np.empty(n, np.int32), np.empty(n, np.int32)
    after = _peel(P.starts, P.columns, row_of, in_core, np.zeros(n, np.int32), last)
    before = 0
    if after < n and (P.starts[1:] - P.starts[:-1])[row_of[in_core > 0]].min() == 1:
        T, column_of = transposed(P), np.empty(n, np.int32)
        column_of[row_of] = unchanged
        T.columns[:] = column_of[T.columns]
        before = _peel(T.starts, T.columns, unchanged, in_core, np.zeros(n, np.int32), first)
    order = np.concatenate([first[:before], unchanged[in_core > 0], last[:after][::-1]])
    return order, before, n - after


@kernel(indices, indices, links, links, links, links)
def _peel(starts: Any, columns: Any, row_of: Any, in_core: Any, counts: Any, peeled: Any) -> int:
    """Take columns with one entry out of the core, with their rows, while there are any."""
    n = in_core.size
    for p in range(starts[n]):
        counts[columns[p]] += 1
    size = 0
    for j in range(n):
        if counts[j] == 1 and in_core[j]:
            peeled[size] = j
            size += 1
    done = 0
    while done < size:
        in_core[peeled[done]] = 0
        i = row_of[peeled[done]]
        done += 1
        for p in range(starts[i], starts[i + 1]):
            j = columns[p]
            counts[j] -= 1
            if counts[j] == 1 and in_core[j]:
                peeled[size] = j
                size += 1
    return size


@kernel(*MATRIX, links, links, integer, integer, links, reals_out, *MATRIX_OUT, *MATRIX_OUT)
def _divide(
    starts: Any,
    columns: Any,
    values: Any,
    rows: Any,
    order: Any,
    begin: int,
    end: int,
    place: Any,
    pivots: Any,
    earlier_starts: Any,
    earlier_columns: Any,
    earlier_values: Any,
    core_starts: Any,
    core_columns: Any,
    core_values: Any,
) -> bool:
    for k in range(order.size):
        place[order[k]] = k
    outside = inside = np.uint32(0)
    for k in range(order.size):
        i, in_core = rows[k], begin <= k < end
        pivot = 1.0 if in_core else 0.0
        for p in range(starts[i], starts[i + 1]):
            j = columns[p]
            if in_core and place[j] >= begin:
                core_columns[inside], core_values[inside] = place[j] - begin, values[p]
                inside = np.uint32(inside + 1)
            elif place[j] == k:
                pivot = values[p]
            else:
                earlier_columns[outside], earlier_values[outside] = j, values[p]
                outside = np.uint32(outside + 1)
        if pivot == 0.0:
            return False
        for p in range(earlier_starts[k], outside):
            earlier_values[p] /= pivot
        pivots[k], earlier_starts[k + 1] = pivot, outside
        if in_core:
            core_starts[k - begin + 1] = inside
    return True


@kernel(*MATRIX, links, links, reals, integer, integer, reals, reals_out, reorder=False)
def _substitute(
    starts: Any,
    columns: Any,
    values: Any,
    rows: Any,
    order: Any,
    pivots: Any,
    begin: int,
    end: int,
    rhs: Any,
    x: Any,
) -> None:
    for k in range(np.uint32(begin), np.uint32(end)):
        total = rhs[np.uint32(rows[k])] / pivots[k]
        for p in range(starts[k], starts[np.uint32(k + 1)]):
            total -= values[p] * x[columns[p]]
        x[np.uint32(order[k])] = total
