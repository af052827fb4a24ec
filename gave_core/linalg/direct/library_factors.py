"""The factorizations that LAPACK and SuperLU do well: dense, banded, and freely pivoted.

A Cholesky function returns None unless P is positive definite. An LU function expects rows that
are scaled to size 1.
"""

from typing import Any

import numpy as np
from scipy.linalg import blas, lapack

from gave_core.arrays import Array
from gave_core.linalg.direct.fronts import Factors
from gave_core.linalg.direct.superlu import superlu
from gave_core.linalg.kernels.compiled import integer, kernel, links, reals_out, table_out
from gave_core.linalg.kernels.pointers import at
from gave_core.linalg.kernels.rows import MATRIX, Rows, dense_array
from gave_core.problem import Vector
from gave_core.status import Status, Stop


def dense_cholesky(P: Rows | Array) -> Factors | None:
    array = (dense_array(P) if isinstance(P, Rows) else P.copy()).T
    diagonal = array.diagonal().copy()
    L, failed = lapack.dpotrf(array, lower=True, clean=False, overwrite_a=True)
    if failed:
        return None
    return Factors(
        lambda rhs: blas.dtrsv(L, blas.dtrsv(L, rhs, lower=True), lower=True, trans=1),
        (L.diagonal() ** 2 / diagonal).min(),
    )


def dense_lu(P: Rows) -> Factors:
    array = np.zeros((P.n, P.n))
    _store_columns(*P, 0, 0, array)
    return lu_in_place(array.T)


def lu_in_place(array: Array) -> Factors:
    """For an array in Fortran's order."""
    lu, exchanges, _ = lapack.dgetrf(array, overwrite_a=True)
    return Factors(lambda rhs: lapack.dgetrs(lu, exchanges, rhs)[0], _least(lu.diagonal()))


def tridiagonal_cholesky(P: Rows) -> Factors | None:
    _, diagonal, below = _band(P, 1, 1)
    d, l, failed = lapack.dpttrf(diagonal, below[:-1])
    if failed:
        return None
    return Factors(lambda rhs: lapack.dpttrs(d, l, rhs, overwrite_b=True)[0], (d / diagonal).min())


def banded_lu(P: Rows, lower: int, upper: int) -> Factors:
    if lower == upper == 1:
        above, diagonal, below = _band(P, 1, 1)
        *lu, _ = lapack.dgttrf(below[:-1], diagonal, above[1:])
        return Factors(lambda rhs: lapack.dgttrs(*lu, rhs, overwrite_b=True)[0], _least(lu[1]))
    band = _band(P, lower, lower + upper)  # with room for the fill that row exchanges cause
    band, exchanges, _ = lapack.dgbtrf(band, lower, upper, overwrite_ab=True)
    least = _least(band[lower + upper])

    def solve(rhs: Vector) -> Vector:
        _solve_band(band.T, lower, exchanges, rhs)
        return rhs

    return Factors(solve, least)


def pivoted_lu(P: Rows) -> Factors:
    """Its ordering bounds the fill under any row exchanges. P must have no zero on its diagonal."""
    if not (lu := superlu(P.csr())):
        raise Stop(Status.SINGULAR, "the matrix is singular")
    return Factors(lu.solve, _least(lu.U.diagonal()), growth=np.inf)  # to be refined


def _least(pivots: Vector) -> float:
    least = np.abs(pivots).min()
    if not least > 0:
        raise Stop(Status.SINGULAR, "the matrix is singular")
    return least


def _band(P: Rows, lower: int, upper: int) -> Any:
    """LAPACK's band storage: entry (i, j) at [upper + i − j, j]."""
    array = np.zeros((P.n, lower + upper + 1))
    _store_columns(*P, upper, 1, array)
    return array.T


@kernel(*MATRIX, integer, integer, table_out)
def _store_columns(
    starts: Any, columns: Any, values: Any, offset: int, slant: int, array: Any
) -> None:
    for i in range(starts.size - 1):
        for p in range(starts[i], starts[i + 1]):
            array[columns[p], offset + i - slant * columns[p]] = values[p]


@kernel(table_out, integer, links, reals_out, reorder=False)
def _solve_band(band: Any, lower: int, exchanges: Any, rhs: Any) -> None:
    """As dgbtrs, which on a narrow band spends its time calling BLAS for each column."""
    n, width = band.shape
    upper, x = width - lower - 1, at(rhs, 0)
    for j in range(n):
        column, value = at(band, j * width + upper), x[exchanges[j]]
        x[exchanges[j]] = x[j]
        x[j] = value
        for i in range(1, min(lower, n - 1 - j) + 1):
            x[j + i] -= column[i] * value
    for j in range(n - 1, -1, -1):
        column = at(band, j * width + upper)
        x[j] = value = x[j] * (1.0 / column[0])  # the division then waits for no earlier unknown
        for i in range(1, min(upper, j) + 1):
            x[j - i] -= column[-i] * value
