"""The matrix C − θ B D(x), refilled on a fixed pattern."""

from functools import partial
from typing import Any

import numpy as np

from gave_core.arrays import Matrix, is_dense, read_only, to_dense
from gave_core.linalg.kernels.compiled import (
    indices,
    indices_out,
    kernel,
    real,
    reals,
    reals_out,
    table,
    table_out,
)
from gave_core.linalg.kernels.products import MATRIX, arrays_of, as_square
from gave_core.linalg.kernels.rows import Rows
from gave_core.problem import Vector


class SignedMatrix:
    """C − θ B D(x), which `update` refills in place.

    `matrix` is dense if C or B is, and otherwise has their joint pattern.
    """

    def __init__(self, C: Any, B: Any, theta: float = 1.0) -> None:
        C, B = as_square(C), as_square(B)
        n = C.shape[0]
        self._theta, self.signs = theta, np.zeros(n)
        self.matrix: Matrix
        if is_dense(C) or is_dense(B):
            C = to_dense(C)
            self._values = C.copy()
            self.matrix = read_only(self._values.view())
            self._refill = (
                partial(_refill_dense, C, B)
                if is_dense(B)
                else partial(_refill_pattern, C, *arrays_of(B))
            )
            return
        room = C.nnz + B.nnz
        starts, columns = np.empty(n + 1, np.uint32), np.empty(room, np.uint32)
        fixed, signed = np.zeros(room), np.zeros(room)
        size = _merge(*arrays_of(C), *arrays_of(B), starts, columns, fixed, signed)
        self._refill = partial(_refill, columns[:size], fixed[:size], signed[:size])
        self.matrix = Rows(starts, columns[:size], fixed[:size].copy()).csr()
        self.matrix.has_canonical_format = True
        self._values = self.matrix.data

    def update(self, x: Vector) -> bool:
        """Take the signs of x, and say whether the matrix has changed."""
        if self._theta == 0 or not _take_signs(x, self.signs):
            return False
        self._refill(self._theta, self.signs, self._values)
        return True


@kernel(*MATRIX, *MATRIX, indices_out, indices_out, reals_out, reals_out)
def _merge(
    c_starts: Any,
    c_columns: Any,
    c_values: Any,
    b_starts: Any,
    b_columns: Any,
    b_values: Any,
    starts: Any,
    columns: Any,
    fixed: Any,
    signed: Any,
) -> int:
    n = starts.size - 1
    size = starts[0] = 0
    for i in range(n):
        p, q = np.int64(c_starts[i]), np.int64(b_starts[i])
        while p < c_starts[i + 1] or q < b_starts[i + 1]:
            in_c = np.int64(c_columns[p]) if p < c_starts[i + 1] else n
            in_b = np.int64(b_columns[q]) if q < b_starts[i + 1] else n
            columns[size] = min(in_c, in_b)
            if in_c <= in_b:
                fixed[size] = c_values[p]
                p += 1
            if in_b <= in_c:
                signed[size] = b_values[q]
                q += 1
            size += 1
        starts[i + 1] = size
    return size


@kernel(reals, reals_out)
def _take_signs(x: Any, signs: Any) -> bool:
    changes = 0
    for j in range(x.size):
        sign = np.float64(x[j] > 0) - np.float64(x[j] < 0)
        changes += sign != signs[j]
        signs[j] = sign
    return changes > 0


@kernel(indices, reals, reals, real, reals, reals_out, reorder=False)
def _refill(columns: Any, fixed: Any, signed: Any, theta: float, signs: Any, values: Any) -> None:
    for p in range(values.size):
        values[p] = fixed[p] - theta * signed[p] * signs[columns[p]]


@kernel(table, table, real, reals, table_out, reorder=False)
def _refill_dense(C: Any, B: Any, theta: float, signs: Any, P: Any) -> None:
    for i in range(signs.size):
        for j in range(signs.size):
            P[i, j] = C[i, j] - theta * B[i, j] * signs[j]


@kernel(table, *MATRIX, real, reals, table_out, reorder=False)
def _refill_pattern(
    C: Any, starts: Any, columns: Any, values: Any, theta: float, signs: Any, P: Any
) -> None:
    for i in range(signs.size):
        for p in range(starts[i], starts[i + 1]):
            j = columns[p]
            P[i, j] = C[i, j] - theta * values[p] * signs[j]
