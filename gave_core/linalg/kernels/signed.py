"""The matrix C − θ B D(x), refilled on a fixed pattern."""

from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from gave_core.arrays import ANY_SHAPE, Array, Matrix, is_dense, read_only, to_dense
from gave_core.linalg.kernels.compiled import indices, kernel, real, reals, reals_out
from gave_core.linalg.kernels.products import arrays_of, as_csr, as_operator
from gave_core.linalg.kernels.rows import merged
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
        fixed, signed = merged(arrays_of(C), arrays_of(B))
        self._refill = partial(_refill, fixed.columns, fixed.values, signed)
        pattern = fixed.columns.view(np.int32), fixed.starts.view(np.int32)
        self.matrix = sp.csr_array((fixed.values.copy(), *pattern), shape=(m, n))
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
