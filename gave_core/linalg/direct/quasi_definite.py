"""Solves with M + D for many positive diagonals D, where M is that of a convex program.

Such an M is symmetric once some of its rows have been negated, and M + D is then quasi-definite.
That needs no pivoting, and half the work of LU. Where M is only nearly so, as the matrices of
contact problems are, the solves are with its symmetric part.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numba import types

from gave_core.linalg.direct.assembly_tree import assembly_tree
from gave_core.linalg.direct.frontal_cholesky import planned_cholesky
from gave_core.linalg.direct.fronts import TRIANGLE, backward, forward
from gave_core.linalg.direct.pace import Pace
from gave_core.linalg.kernels.compiled import kernel, links, reals, reals_out
from gave_core.linalg.kernels.rows import MATRIX, Rows, same_pattern, transposed
from gave_core.linalg.meter import METER
from gave_core.problem import Vector

FACTORS = types.Tuple((links, *TRIANGLE, reals_out))
ROUNDING = 1e-14  # beside the entry's row
ASYMMETRY = 3e-3  # beside the entry's two diagonal entries


def symmetrizing_signs(M: Rows) -> Vector | None:
    """Signs for the rows that make M nearly symmetric, if there are any."""
    mirror, signs = transposed(M), np.zeros(M.n)
    work = np.zeros(M.n), np.empty(M.n, np.int32)
    is_found = same_pattern(M, mirror) and _spread_signs(*M, mirror.values, signs, *work)
    return signs if is_found else None


class QuasiDefinite:
    def __init__(self, M: Rows, signs: Vector) -> None:
        """M must store its whole diagonal."""
        row_of = np.repeat(np.arange(M.n), np.diff(M.starts.view(np.int32)))
        values = (signs[row_of] * M.values + signs[M.columns] * transposed(M).values) / 2
        self._P, self._signs = M._replace(values=values), signs
        self._places = np.flatnonzero(M.columns == row_of)
        self._diagonal, self._pace = M.values[self._places], Pace()
        tree = assembly_tree(M, True)
        # Within a front, pivots of one sign come together, to be eliminated as one block.
        fronts = np.repeat(np.arange(tree.parents.size), np.diff(tree.firsts))
        order, place = tree.order[np.lexsort((signs[tree.order], fronts))], tree.place.copy()
        place[order] = np.arange(M.n)
        tree = replace(tree, order=order, place=place)
        L, self._factorize = planned_cholesky(self._P, tree, signs[order])
        self.factors = np.diff(tree.firsts), *L, signs
        self._operations, self.work_per_entry = tree.operations, tree.operations / tree.entries

    def factorize(self, D: Vector) -> bool:
        """Renew `factors`. False if M is not monotone, or rounding has spoilt a pivot."""
        METER.get().factorizations += 1
        self._P.values[self._places] = self._signs * (self._diagonal + D)
        with self._pace.of(self._operations):
            return self._factorize() > 0


@kernel(FACTORS, reals_out, reals_out)
def solve_with(factors: Any, rhs: Any, x: Any) -> None:
    """x = (M + D)⁻¹rhs. This overwrites rhs."""
    pivots, starts, members, values, signs = factors
    work = np.empty(rhs.size)
    for i in range(rhs.size):
        rhs[i] *= signs[i]
    forward(pivots, starts, members, values, rhs, work)
    for i in range(rhs.size):
        rhs[i] *= signs[i]
    backward(pivots, starts, members, starts, members, values, rhs, x, work)


@kernel(*MATRIX, reals, reals_out, reals_out, links)
def _spread_signs(
    starts: Any, columns: Any, values: Any, mirrored: Any, signs: Any, roots: Any, waiting: Any
) -> bool:
    for i in range(signs.size):
        for p in range(starts[i], starts[i + 1]):
            roots[i] += (columns[p] == i) * abs(values[p]) ** 0.5
    for root in range(signs.size):
        count = 0
        if signs[root] == 0:
            signs[root], waiting[0], count = 1.0, root, 1
        while count:
            count -= 1
            i = waiting[count]
            noise = 0.0
            for p in range(starts[i], starts[i + 1]):
                noise += ROUNDING * abs(values[p])
            for p in range(starts[i], starts[i + 1]):
                j = columns[p]
                allowed = 2 * noise + ASYMMETRY * roots[i] * roots[j]
                if signs[j] == 0 and abs(values[p]) > noise:
                    signs[j] = signs[i] if abs(values[p] - mirrored[p]) <= allowed else -signs[i]
                    waiting[count], count = j, count + 1
                if abs(signs[i] * values[p] - signs[j] * mirrored[p]) > allowed:
                    return False
    return True
