"""Units for an LCP's rows and unknowns in which M is near 1, so that M + I loses nothing."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from gave_core.arrays import Matrix, is_dense, read_only
from gave_core.linalg.direct.quasi_definite import symmetrizing_signs
from gave_core.linalg.kernels.compiled import (
    indices_out,
    integer,
    kernel,
    reals,
    reals_out,
    signed,
    table,
    table_out,
)
from gave_core.linalg.kernels.products import MATRIX, arrays_of
from gave_core.problem import Matrices, Problem, Vector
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
        # The input was checked at the door, and to check it again would cost as much as a solve.
        checked = partial(Problem._of_checked, b=read_only(q), x_true=None, known={})
        if is_dense(M):
            if (self.rows == 1).all() and (self.columns == 1).all():
                return checked(stored_m=M)
            M = read_only(M * np.outer(self.rows, self.columns))
            return checked(stored_m=M) if np.isfinite(M).all() else None
        starts, columns, *values, is_finite, has_zeros = _with_identity(
            *arrays_of(M), self.rows, self.columns, np.empty(q.size + 1, np.uint32)
        )
        pattern, matrices = (columns.view(np.int32), starts.view(np.int32)), []
        for data, is_spotty in zip(values, has_zeros, strict=True):
            matrices.append(sp.csr_array((data, *pattern), shape=M.shape, copy=bool(is_spotty)))
            if is_spotty:
                matrices[-1].eliminate_zeros()
        M, A, B = map(read_only, matrices)
        return checked(stored_m=M, stored=Matrices(A, B)) if is_finite else None


def plain_units(M: Matrix, *, is_any_size: bool = False) -> Units | None:
    """The problem's own if M is well scaled, and else those that keep its symmetry, if it has any.

    `is_any_size` is for a method that reads a dense M itself, and so doesn't need it near 1.
    """
    n = M.shape[0]
    norms = np.zeros((2, n))
    if is_dense(M):
        _add_dense_norms(M, norms)
    else:
        _add_norms(*arrays_of(M), norms)
    least, largest = norms.min(axis=1, where=norms > 0, initial=math.inf), norms.max(axis=1)
    if (largest <= SPREAD * least).all() and largest.max() < math.inf:
        is_near_one = least[0] >= LEAST_NORM and largest[0] <= LARGEST_NORM
        is_kept = is_near_one or (is_any_size and is_dense(M) and 1e-100 < largest[0] < 1e100)
        factor = 1.0 if is_kept else power_of_two(1 / largest)[0]
        return Units(np.full(n, factor), np.ones(n))
    if is_symmetric_with_positive_diagonal(M):
        factors = power_of_two(M.diagonal() ** -0.5)
        return Units(factors, factors)
    if not is_dense(M) and symmetrizing_signs(arrays_of(M)) is not None:
        return Units(factors := equilibrate(M)[0], factors)
    return None


def fitted_units(M: sp.csr_array, q: Vector, *, balanced: bool = True) -> Units:
    """Units that give the same scaled LCP whatever units it came in.

    They bring the logarithms of the entries of M and q nearest to zero (A. R. Curtis and J. K.
    Reid, J. Inst. Math. Appl. 10, 1972). A stray tiny entry misleads that fit, so the norms of
    rows and columns are then `balanced`.
    """
    rows, columns = _fit(*arrays_of(M), q, FIT_STEPS)
    if balanced:
        of_rows, of_columns = equilibrate(scaled(M, rows, columns))
        rows, columns = rows * of_rows, columns * of_columns
    return Units(rows, columns)


def units_at(M: sp.csr_array, sizes: Vector, before: Units) -> Units:
    """Those in which each row's terms, of these sizes, add up to 1: no row can hide another."""
    rows = np.where(sizes > 1e-150, 1 / np.maximum(sizes, 1e-150), before.rows)
    norms = abs(M).T @ rows
    return Units(rows, np.where(norms > 0, 1 / np.maximum(norms, 1e-300), before.columns))


@kernel(*MATRIX, table_out)
def _add_norms(starts: Any, columns: Any, values: Any, norms: Any) -> None:
    """The 1-norms of the rows, and those of the columns."""
    for i in range(starts.size - 1):
        total = 0.0
        for p in range(starts[i], starts[i + 1]):
            total += abs(values[p])
            norms[1, columns[p]] += abs(values[p])
        norms[0, i] = total


@kernel(table, table_out)
def _add_dense_norms(M: Any, norms: Any) -> None:
    for i in range(M.shape[0]):
        total = 0.0
        for j in range(M.shape[0]):
            total += abs(M[i, j])
            norms[1, j] += abs(M[i, j])
        norms[0, i] = total


@kernel(*MATRIX, reals, reals, indices_out, reorder=False)
def _with_identity(
    starts: Any, columns: Any, values: Any, rows: Any, scales: Any, new_starts: Any
) -> Any:
    """The scaled M, M + I and M − I on one pattern, and which of them hold zeros."""
    n = rows.size
    room = values.size + n
    new_columns = np.empty(room, np.uint32)
    new, plus, minus = np.empty(room), np.empty(room), np.empty(room)
    k, largest, underflows = np.uint32(0), 0.0, False
    zero = minus_one = plus_one = False
    for i in range(n):
        new_starts[i], place = k, -1
        for p in range(starts[i], starts[i + 1]):
            j = columns[p]
            if place < 0 and j >= i:
                place = signed(k)
                if j > i:
                    new_columns[k], new[k], k = i, 0.0, np.uint32(k + 1)
            value = values[p] * (rows[i] * scales[j])
            new_columns[k], new[k], plus[k], minus[k] = j, value, value, value
            k, largest = np.uint32(k + 1), max(largest, abs(value))
            underflows |= value == 0
        if place < 0:
            place = signed(k)
            new_columns[k], new[k], k = i, 0.0, np.uint32(k + 1)
        plus[place], minus[place] = new[place] + 1, new[place] - 1
        zero |= new[place] == 0
        minus_one |= plus[place] == 0
        plus_one |= minus[place] == 0
    new_starts[n] = k
    has_zeros = zero | underflows, minus_one | underflows, plus_one | underflows
    return new_starts, new_columns[:k], new[:k], plus[:k], minus[:k], largest < math.inf, has_zeros


@kernel(*MATRIX, reals, reals, reals_out)
def _couple(starts: Any, columns: Any, values: Any, counts: Any, logs: Any, out: Any) -> None:
    """The product with the fit's normal equations. The rows come first, and then the columns."""
    n = starts.size - 1
    for i in range(2 * n):
        out[i] = counts[i] * logs[i]
    for i in range(n):
        total = 0.0
        for p in range(starts[i], starts[i + 1]):
            total += logs[n + columns[p]]
            out[n + columns[p]] += logs[i]
        out[i] += total


@kernel(*MATRIX, reals, integer)
def _fit(starts: Any, columns: Any, values: Any, q: Any, most: int) -> Any:
    """By conjugate gradients, with the diagonal as preconditioner."""
    n = q.size
    counts, residual, logs = np.zeros(2 * n), np.zeros(2 * n), np.zeros(2 * n)
    for i in range(n):
        if q[i] != 0:
            counts[i], residual[i] = 1, -math.log(abs(q[i]))
        for p in range(starts[i], starts[i + 1]):
            size = math.log(abs(values[p]))
            for k in (i, n + signed(columns[p])):
                counts[k] += 1
                residual[k] -= size
    direction, product, before = np.zeros(2 * n), np.empty(2 * n), math.inf
    for _ in range(most):
        squares = 0.0
        for k in range(2 * n):
            squares += residual[k] ** 2 / max(counts[k], 1.0)
        if squares <= 1e-22 * (values.size + n):
            break
        for k in range(2 * n):
            direction[k] = residual[k] / max(counts[k], 1.0) + squares / before * direction[k]
        _couple(starts, columns, values, counts, direction, product)
        curvature, before = 0.0, squares
        for k in range(2 * n):
            curvature += direction[k] * product[k]
        if not curvature > 0:
            break
        for k in range(2 * n):
            logs[k] += squares / curvature * direction[k]
            residual[k] -= squares / curvature * product[k]
    for k in range(2 * n):
        logs[k] = math.exp(min(max(logs[k], -WIDEST), WIDEST))
    return logs[:n], logs[n:]
