"""Equilibration by powers of two, which adds no rounding error."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from gave_core.arrays import Matrix, is_dense
from gave_core.linalg.kernels.compiled import kernel, reals_out
from gave_core.linalg.kernels.products import MATRIX, arrays_of
from gave_core.linalg.kernels.rows import Rows
from gave_core.problem import Vector

ROUNDS = 8


def equilibrate(P: sp.csr_array) -> tuple[Vector, Vector]:
    """Row and column factors that bring the 1-norm of each row and column near 1.

    A symmetric matrix gets equal factors, and so stays symmetric.
    """
    return balancing_factors(arrays_of(P), ROUNDS)


def balancing_factors(P: Rows, rounds: int) -> tuple[Vector, Vector]:
    rows, columns = np.ones(P.n), np.ones(P.n)
    for _ in range(rounds):
        _balance(*P, rows, columns)
    return power_of_two(rows), power_of_two(columns)


def power_of_two(factors: Vector) -> Vector:
    """The powers of two near these factors."""
    return np.ldexp(1.0, np.frexp(factors * 0.75)[1])


def scaled(P: Matrix, rows: Vector, columns: Vector) -> Matrix:
    if is_dense(P):
        return P * np.outer(rows, columns)
    values = P.data * (np.repeat(rows, np.diff(P.indptr)) * columns[P.indices])
    result = sp.csr_array((values, P.indices.copy(), P.indptr.copy()), shape=P.shape)
    result.eliminate_zeros()  # by underflow
    return result


@kernel(*MATRIX, reals_out, reals_out, reorder=False)
def _balance(starts: Any, indices: Any, values: Any, rows: Any, columns: Any) -> None:
    row_sums, column_sums = np.zeros(rows.size), np.zeros(rows.size)
    for i in range(rows.size):
        for p in range(starts[i], starts[i + 1]):
            size = abs(values[p]) * (rows[i] * columns[indices[p]])
            row_sums[i] += size
            column_sums[indices[p]] += size
    for i in range(rows.size):
        rows[i] /= np.sqrt(row_sums[i]) if row_sums[i] > 0 else 1.0
        columns[i] /= np.sqrt(column_sums[i]) if column_sums[i] > 0 else 1.0
