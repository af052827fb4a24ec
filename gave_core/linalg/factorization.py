"""Direct solves: sparse or dense LU, whichever is cheaper."""

from collections.abc import Callable
from typing import Any

import scipy.sparse as sp
from scipy.linalg import lapack
from scipy.sparse.csgraph import structural_rank
from scipy.sparse.linalg import splu

from gave_core.linalg.meter import METER
from gave_core.linalg.products import as_csr, as_operand
from gave_core.problem import Vector
from gave_core.status import Status, Stop

Solver = Callable[[Vector], Vector]


def factorize(P: Any) -> Solver:
    """A function that solves Px = rhs. A singular P stops the method with the status `singular`.

    >>> factorize([[2, 0], [1, 1]])([2, 3])
    array([1., 2.])
    """
    P = as_csr(P)
    n = P.shape[0]
    METER.get().factorizations += 1
    solve = _dense(P) if n <= 100 or P.nnz > 0.02 * n * n else _sparse(P)
    return lambda rhs: solve(as_operand(rhs, n))


def _dense(P: sp.csr_array) -> Solver:
    lu, pivots, zero_pivot = lapack.dgetrf(P.toarray(order="F"), overwrite_a=True)
    if zero_pivot:
        raise Stop(Status.SINGULAR, "the matrix is singular")
    return lambda rhs: lapack.dgetrs(lu, pivots, rhs)[0]


def _sparse(P: sp.csr_array) -> Solver:
    by_columns = P.tocsc()
    by_columns.eliminate_zeros()
    # SuperLU can crash the process on a structurally singular matrix.
    if structural_rank(by_columns) < P.shape[0]:
        raise Stop(Status.SINGULAR, "the matrix is structurally singular")
    try:
        return splu(
            by_columns,
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0.01,
            options={"SymmetricMode": True},
        ).solve
    except RuntimeError:
        raise Stop(Status.SINGULAR, "the matrix is singular") from None
