"""The matrix C − θ B D(x), refilled on a fixed pattern."""

from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from gave_core.arrays import ANY_SHAPE, MAX_INDEX, Array, Matrix, is_dense, read_only, to_dense
from gave_core.linalg.kernels.compiled import (
    indices,
    indices_out,
    kernel,
    real,
    reals,
    reals_out,
)
from gave_core.linalg.kernels.products import MATRIX, arrays_of, as_csr, as_operator
from gave_core.problem import Vector


class SignedMatrix:
    """C − θ B D(x), which `update` refills in place.

    `matrix` is dense if C or B is, and otherwise has their joint pattern.
    """

    def __init__(self, C: Any, B: Any, theta: float = 1.0) -> None:
        C, B = ((as_csr if sp.issparse(P) else as_operator)(P, shape=ANY_SHAPE) for P in (C, B))
        m, n = C.shape
        self._theta, self.signs = theta, np.zeros(n)
        self.matrix: Matrix
        if is_dense(C) or is_dense(B):
            C = to_dense(C)
            self._values = C.copy()
            self.matrix = read_only(self._values.view())
            self._refill = partial(_refill_dense, C, B)
            return
        room = C.nnz + B.nnz
        starts, columns = np.empty(m + 1, np.uint32), np.empty(room, np.uint32)
        fixed, signed = np.zeros(room), np.zeros(room)
        size = _merge(*arrays_of(C), *arrays_of(B), starts, columns, fixed, signed)
        self._refill = partial(_refill, columns[:size], fixed[:size], signed[:size])
        pattern = columns[:size].view(np.int32), starts.view(np.int32)
        self.matrix = sp.csr_array((fixed[:size].copy(), *pattern), shape=(m, n))
        self.matrix.has_canonical_format = True
        self._values = self.matrix.data

    def update(self, x: Vector) -> bool:
        """Take the signs of x, and say whether the matrix has changed."""
        return self._theta != 0 and self._refill(self._theta, x, self.signs, self._values)


def _refill_dense(C: Array, B: Matrix, theta: float, x: Vector, signs: Vector, P: Array) -> bool:
    if ((following := np.sign(x)) == signs).all():
        return False
    signs[:] = following
    if is_dense(B):
        np.subtract(C, np.multiply(B, theta * signs, out=P), out=P)
    else:
        places = np.repeat(np.arange(0, C.size, x.size), B.indptr[1:] - B.indptr[:-1]) + B.indices
        P.put(places, C.take(places) - theta * B.data * signs.take(B.indices))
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
    size = starts[0] = 0
    for i in range(starts.size - 1):
        p, q = np.int64(c_starts[i]), np.int64(b_starts[i])
        while p < c_starts[i + 1] or q < b_starts[i + 1]:
            in_c = np.int64(c_columns[p]) if p < c_starts[i + 1] else MAX_INDEX
            in_b = np.int64(b_columns[q]) if q < b_starts[i + 1] else MAX_INDEX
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


@kernel(indices, reals, reals, real, reals, reals_out, reals_out, reorder=False)
def _refill(
    columns: Any, fixed: Any, signed: Any, theta: float, x: Any, signs: Any, values: Any
) -> bool:
    changes = 0
    for j in range(x.size):
        sign = np.float64(x[j] > 0) - np.float64(x[j] < 0)
        changes += sign != signs[j]
        signs[j] = sign
    for p in range(values.size if changes else 0):
        values[p] = fixed[p] - theta * signed[p] * signs[columns[p]]
    return changes > 0
