"""P = LLᵀ for a sparse symmetric P, front by front.

A quasi-definite P, whose two diagonal blocks are positive and negative definite, is
L diag(signs) Lᵀ in any order. R. J. Vanderbei, SIAM J. Optim. 5 (1995) 100–113.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from gave_core.linalg.direct.assembly_tree import TREE, AssemblyTree
from gave_core.linalg.direct.fronts import TRIANGLE, Factors, Triangle, frontal_solver
from gave_core.linalg.kernels.blas import (
    LOWER,
    NOT_UNIT,
    PLAIN,
    RIGHT,
    TRANSPOSED,
    dpotrf,
    dsyrk,
    dtrsm,
)
from gave_core.linalg.kernels.compiled import integer, kernel, links, reals, reals_out, signed
from gave_core.linalg.kernels.pointers import LINKS, REALS, at, copy, subtract_multiple
from gave_core.linalg.kernels.rows import MATRIX, Rows
from gave_core.problem import Vector

_WORTH_BLAS = 8000  # pivots × size²


def sparse_cholesky(P: Rows, tree: AssemblyTree) -> Factors | None:
    """None if P is not positive definite."""
    L, factorize = planned_cholesky(P, tree, np.ones(P.n))
    least = factorize()
    return Factors(frontal_solver(np.diff(tree.firsts), L, L), least) if least > 0 else None


def planned_cholesky(
    P: Rows, tree: AssemblyTree, signs: Vector
) -> tuple[Triangle, Callable[[], float]]:
    """Room for L, and a function that fills it from the values that P then has.

    `signs` are those of the pivots, as they are eliminated.
    """
    L = Triangle(*tree.members, np.empty(tree.entries))
    front, stack = np.empty(int(tree.sizes.max()) ** 2), np.empty(tree.stack)
    work = np.empty(3 * P.n, np.int32), np.empty(P.n)
    return L, partial(_factorize, *P, *tree.arrays, signs, *L, front, stack, *work)


@kernel(REALS, integer, integer, REALS, LINKS)
def _eliminate(front: Any, size: int, k: int, signs: Any, status: Any) -> bool:
    """Eliminate k pivots in the lower triangle of a front, which is stored by columns."""
    if k * size * size > _WORTH_BLAS and k > 2:
        first = 0
        while first < k:  # a run of pivots of one sign
            sign, run, height = signs[first], 1, size - first
            while first + run < k and signs[first + run] == sign:
                run += 1
            F, left = at(front, first * size + first), height - run
            for j in range(run if sign < 0 else 0):
                for i in range(j, run):
                    F[j * size + i] = -F[j * size + i]
            dpotrf(LOWER, run, F, size, status)
            if status[0] != 0:
                return False
            below, rest = at(F, run), at(F, run * size + run)
            dtrsm(RIGHT, LOWER, TRANSPOSED, NOT_UNIT, left, run, sign, F, size, below, size)
            dsyrk(LOWER, PLAIN, left, run, -sign, below, size, 1.0, rest, size)
            first += run
        return True
    for j in range(size):
        column = at(front, j * size + j)
        for t in range(min(j, k)):
            earlier = at(front, t * size + j)
            subtract_multiple(column, signs[t] * earlier[0], earlier, size - j)
        if j < k:
            if not signs[j] * column[0] > 0.0:
                return False
            inverse = signs[j] / math.sqrt(abs(column[0]))
            for i in range(size - j):
                column[i] *= inverse
    return True


@kernel(*MATRIX, *TREE, reals, *TRIANGLE, reals_out, reals_out, links, reals_out)
def _factorize(
    starts: Any,
    columns: Any,
    values: Any,
    order: Any,
    place: Any,
    firsts: Any,
    parents: Any,
    signs: Any,
    member_starts: Any,
    members: Any,
    factor: Any,
    front: Any,
    stack: Any,
    work: Any,
    diagonal: Any,
) -> float:
    """Returns the least ratio of a pivot to its diagonal entry, or 0 if one is not positive."""
    n = order.size
    targets, local, waiting = at(work, 0), at(work, n), at(work, 2 * n)
    line, top, depth, least = at(factor, 0), at(stack, 0), 0, 1.0
    for f in range(parents.size):
        own, size = at(members, member_starts[f]), member_starts[f + 1] - member_starts[f]
        k = firsts[f + 1] - firsts[f]
        for i in range(size):
            local[own[i]] = i
        F = at(front, 0)
        for i in range(size * size):
            F[i] = 0.0
        for j in range(k):
            column, v = at(front, j * size), own[j]
            for p in range(starts[v], starts[v + 1]):
                if place[columns[p]] >= firsts[f] + j:
                    column[local[columns[p]]] = values[p]
            diagonal[j] = abs(column[j])

        while depth > 0 and parents[waiting[depth - 1]] == f:
            depth -= 1
            child = waiting[depth]
            begin = member_starts[child] + firsts[child + 1] - firsts[child]
            border = member_starts[child + 1] - begin
            for i in range(border):
                targets[i] = local[at(members, begin)[i]]
            update = top = at(top, -(border * (border + 1) // 2))
            for j in range(border):
                column = at(front, targets[j] * size)
                for i in range(j, border):
                    column[targets[i]] += update[i - j]
                update = at(update, border - j)

        if not _eliminate(F, size, k, at(signs, signed(firsts[f])), targets):
            return 0.0

        for j in range(k):
            column = at(front, j * size + j)
            least = min(least, column[0] * column[0] / diagonal[j])
            copy(line, column, k - j)
            line[0] = 1.0 / column[0]
            line = at(line, k - j)
        for j in range(k):
            copy(line, at(front, j * size + k), size - k)
            line = at(line, size - k)
        if size > k:
            for j in range(k, size):
                copy(top, at(front, j * size + j), size - j)
                top = at(top, size - j)
            waiting[depth] = f
            depth += 1
    return least
