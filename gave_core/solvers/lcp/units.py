"""Units for an LCP's rows and unknowns in which M is near 1, so that M + I loses nothing."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import cg

from gave_core.arrays import Matrix, is_dense, read_only
from gave_core.linalg.direct.quasi_definite import as_symmetrizable
from gave_core.linalg.kernels.compiled import kernel, table, table_out
from gave_core.linalg.kernels.products import add_transposed, arrays_of, multiply
from gave_core.problem import Problem, Vector
from gave_core.solvers.definiteness import is_symmetric_with_positive_diagonal
from gave_core.solvers.scaling import equilibrate, power_of_two, scaled

SPREAD = 1e4  # between the norms of the rows, or of the columns, of a well-scaled matrix
LEAST_NORM, LARGEST_NORM = 1e-3, 1e7
NO_BOUND = 1e3  # times the lowest entry of q
FIT_STEPS = 300
WIDEST = 330.0  # the logarithm of a factor: a product of two stays finite


@dataclass(frozen=True)
class Units:
    """The LCP of diag(rows)·M·diag(columns) and rows·q is solved by z/columns."""

    rows: Vector
    columns: Vector

    def caps(self, q: Vector) -> bool:
        """Whether `capped` changes anything."""
        q = self.rows * q
        return bool(0 < -NO_BOUND * q.min() < q.max())

    def problem(self, M: Matrix, q: Vector, *, capped: bool) -> Problem | None:
        """None if it overflows. `capped` lowers entries of q that stand for "no bound"."""
        q = self.rows * q
        if capped and (lowest := q.min()) < 0:
            np.minimum(q, -NO_BOUND * lowest, out=q)
        if not np.isfinite(q).all():
            return None
        if not ((self.rows == 1).all() and (self.columns == 1).all()):
            M = scaled(M, self.rows, self.columns)
            if not np.isfinite(M if is_dense(M) else M.data).all():
                return None
        # A view, so that the caller's own stays writable.
        M = M[:] if is_dense(M) else arrays_of(M)._replace(values=M.data[:]).csr()
        # The input was checked at the door, and to check it again would cost as much as a solve.
        return Problem._of_checked(stored_m=read_only(M), b=read_only(q), x_true=None, known={})


def plain_units(M: Matrix, *, is_any_size: bool = False) -> Units | None:
    """The problem's own if M is well scaled, and else those that keep its symmetry, if it has any.

    `is_any_size` is for a method that reads a dense M itself, and so doesn't need it near 1.
    """
    n = M.shape[0]
    norms = np.zeros((2, n))  # of the rows, and of the columns
    if is_dense(M):
        _add_dense_norms(M, norms)
    else:
        sizes = arrays_of(M)._replace(values=np.abs(M.data))
        multiply(*sizes, np.ones(n), norms[0])
        add_transposed(*sizes, np.ones(n), norms[1])
    least, largest = norms.min(axis=1, where=norms > 0, initial=math.inf), norms.max(axis=1)
    # A dominant diagonal shows that the unknowns' units fit, and a row's own hardly matter then.
    spread = SPREAD**2 if (2 * M.diagonal() >= norms[0]).all() else SPREAD
    if (largest <= spread * least).all() and largest.max() < math.inf:
        is_near_one = least[0] >= LEAST_NORM and largest[0] <= LARGEST_NORM
        is_kept = is_near_one or (is_any_size and is_dense(M) and 1e-100 < largest[0] < 1e100)
        factor = 1.0 if is_kept else power_of_two(1 / largest)[0]
        return Units(np.full(n, factor), np.ones(n))
    if is_symmetric_with_positive_diagonal(M):
        factors = power_of_two(M.diagonal() ** -0.5)
        return Units(factors, factors)
    if not is_dense(M) and as_symmetrizable(arrays_of(M)):
        return Units(factors := equilibrate(M)[0], factors)
    return None


def fitted_units(M: sp.csr_array, q: Vector, *, balanced: bool = True) -> Units:
    """Units that give the same scaled LCP whatever units it came in.

    They bring the logarithms of the entries of M and q nearest to zero (A. R. Curtis and J. K.
    Reid, J. Inst. Math. Appl. 10, 1972). A stray tiny entry misleads that fit, so the norms of
    rows and columns are then `balanced`.
    """
    pattern, logs = M.copy(), M.copy()
    pattern.data[:], logs.data[:] = 1, np.log(np.abs(M.data))
    counts = np.r_[pattern.sum(axis=1) + (q != 0), pattern.sum(axis=0)].clip(1)
    sums = np.r_[logs.sum(axis=1) + np.log(np.where(q == 0, 1, np.abs(q))), logs.sum(axis=0)]
    normal = sp.block_array([[None, pattern], [pattern.T, None]]) + sp.diags_array(counts)
    tolerance, jacobi = 1e-11 * (M.nnz + q.size) ** 0.5, sp.diags_array(1 / counts)
    fit = cg(normal, -sums, rtol=0, atol=tolerance, maxiter=FIT_STEPS, M=jacobi)[0]
    rows, columns = np.split(np.exp(fit.clip(-WIDEST, WIDEST)), [q.size])
    if balanced:
        of_rows, of_columns = equilibrate(scaled(M, rows, columns))
        rows, columns = rows * of_rows, columns * of_columns
    return Units(rows, columns)


def units_at(M: sp.csr_array, sizes: Vector, before: Units) -> Units:
    """Those in which each row's terms, of these sizes, add up to 1: no row can hide another."""
    rows = np.where(sizes > 1e-150, 1 / np.maximum(sizes, 1e-150), before.rows)
    norms = abs(M).T @ rows
    return Units(rows, np.where(norms > 0, 1 / np.maximum(norms, 1e-300), before.columns))


@kernel(table, table_out)
def _add_dense_norms(M: Any, norms: Any) -> None:
    for i in range(M.shape[0]):
        total = 0.0
        for j in range(M.shape[0]):
            total += abs(M[i, j])
            norms[1, j] += abs(M[i, j])
        norms[0, i] = total
