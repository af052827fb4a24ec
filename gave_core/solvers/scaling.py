"""Equilibration by powers of two, which adds no rounding error."""

import numpy as np
import scipy.sparse as sp

from gave_core.problem import Vector

ROUNDS = 10


def equilibrate(P: sp.csr_array) -> tuple[Vector, Vector]:
    """Row and column factors that bring the largest entry of each row and column near 1."""
    n = P.shape[0]
    row_of, sizes = np.repeat(np.arange(n), np.diff(P.indptr)), np.abs(P.data)
    rows, columns = np.ones(n), np.ones(n)
    for _ in range(ROUNDS):
        current = sizes * rows[row_of] * columns[P.indices]
        largest = np.zeros((2, n))
        np.maximum.at(largest[0], row_of, current)
        np.maximum.at(largest[1], P.indices, current)
        exponents = np.frexp(largest)[1] // 2
        if not exponents.any():
            break
        rows, columns = np.ldexp(rows, -exponents[0]), np.ldexp(columns, -exponents[1])
    return rows, columns


def scaled(P: sp.csr_array, rows: Vector, columns: Vector) -> sp.csr_array:
    values = P.data * np.repeat(rows, np.diff(P.indptr)) * columns[P.indices]
    return sp.csr_array((values, P.indices.copy(), P.indptr.copy()), shape=P.shape)
