"""Factorizations of a dense matrix, which take the steps of those of its CSR form."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from gave_core.arrays import SMALL, Array, Matrix, times, to_csr
from gave_core.linalg.direct.fronts import Factors, Solver
from gave_core.linalg.direct.library_factors import lu_in_place
from gave_core.linalg.kernels.compiled import kernel, offsets, reals_out, table, table_out
from gave_core.linalg.kernels.dense import submatrix
from gave_core.linalg.kernels.pointers import at
from gave_core.problem import Vector
from gave_core.status import Status, Stop

FULL = 0.2  # from this density on, it takes longer to find out that the factors fill in
_ROWS_AT_ONCE = 8  # so that a column's part fills a line of the cache


@dataclass(frozen=True)
class LoneColumns:
    """Columns that hold only their diagonal entry, as those of an LCP's Newton step with xᵢ > 0."""

    lone: Any
    others: Any
    pivots: Vector
    terms: Array  # of the lone unknowns' equations, in the other unknowns

    def around(self, solve_core: Solver | None) -> Solver:
        def solve(rhs: Vector) -> Vector:
            x, rest = np.empty(rhs.size), rhs[self.lone]
            if solve_core:
                x[self.others] = core = solve_core(rhs[self.others])
                rest -= times(self.terms, core)
            x[self.lone] = rest / self.pivots
            return x

        return solve


def without_lone_columns(P: Array) -> tuple[LoneColumns | None, Matrix]:
    """The core that is left is CSR if it has more structure, such as a triangle's."""
    if P.shape[0] <= SMALL or P[:2].all() & P[:, :2].all():
        return None, P
    in_rows, in_columns = _counts(P)
    is_lone, columns = (in_columns == 1) & (P.diagonal() != 0), None
    if is_lone.any():
        lone, others = np.flatnonzero(is_lone), np.flatnonzero(~is_lone)
        columns = LoneColumns(lone, others, P.diagonal()[lone], submatrix(P, lone, others))
        P = submatrix(P, others, others)
        if others.size <= SMALL:
            return columns, P
        in_rows, in_columns = _counts(P)
    has_structure = min(in_rows.min(), in_columns.min()) <= 1 or in_rows.sum() < FULL * P.size
    return columns, to_csr(P) if has_structure else P


def scaled_lu(P: Array) -> tuple[Factors, Vector]:
    """The LU factors of P with each row's 1-norm scaled into [1, 2), and the rows' factors."""
    if P.shape[0] <= SMALL:
        totals = np.abs(P).sum(axis=1)
        scales = np.ldexp(2.0, -np.frexp(totals.clip(1e-300, 1e300))[1])
        array, is_finite = np.multiply(P, scales[:, None], order="F"), np.isfinite(P).all()
    else:
        array, scales = np.empty(P.shape, order="F"), np.empty(P.shape[0])
        is_finite = _scale_and_transpose(P, array.T, scales)
    if not is_finite:
        raise Stop(Status.SINGULAR, "the matrix holds NaN or infinity")
    return lu_in_place(array), scales


def _counts(P: Array) -> Any:
    counts = np.zeros((2, P.shape[0]), np.int64)
    _count_nonzeros(P, counts[0], counts[1])
    return counts


@kernel(table, offsets, offsets)
def _count_nonzeros(P: Any, in_rows: Any, in_columns: Any) -> None:
    for i in range(in_rows.size):
        total = 0
        for j in range(in_columns.size):
            total += P[i, j] != 0
            in_columns[j] += P[i, j] != 0
        in_rows[i] = total


@kernel(table, table_out, reals_out)
def _scale_and_transpose(P: Any, by_columns: Any, scales: Any) -> bool:
    n = scales.size
    for last in range(_ROWS_AT_ONCE, n + _ROWS_AT_ONCE, _ROWS_AT_ONCE):
        first = (last if last < n else n) - _ROWS_AT_ONCE
        for i in range(first, first + _ROWS_AT_ONCE):
            total = 1e-307
            for j in range(n):
                total += abs(P[i, j]) * 2.0**-32  # which no sum of finite entries can overflow
            if not total < math.inf:
                return False
            # A power of two, so that scaling rounds nothing.
            scales[i] = math.ldexp(2.0, -min(math.frexp(total)[1] + 32, 997))
        factors = at(scales, first)
        for j in range(n):
            source, target = at(P, first * n + j), at(by_columns, j * n + first)
            for i in range(_ROWS_AT_ONCE):
                target[i] = factors[i] * source[i * n]
    return True
