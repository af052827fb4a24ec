"""Norms, matrix-vector products and the residual."""

import math
from typing import Any

import numpy as np
import scipy.sparse as sp

from gave_core.errors import InputError
from gave_core.linalg.compiled import indices, kernel, reals, reals_out
from gave_core.linalg.meter import METER
from gave_core.problem import Problem, Vector, as_matrix, as_vector

# How a kernel takes a square matrix: the row starts, columns and values of its CSR form.
MATRIX = (indices, indices, reals)


@kernel(reals, reals)
def dot(x: Any, y: Any) -> float:
    total = 0.0
    for i in range(x.size):
        total += x[i] * y[i]
    return total


@kernel(reals, reorder=False)
def norm(x: Any) -> float:
    """The 2-norm, also where the squares would overflow or underflow."""
    squares = dot(x, x)
    if 1e-280 < squares < 1e280 or math.isnan(squares):
        return math.sqrt(squares)
    largest = 0.0
    for value in x:
        largest = max(largest, abs(value))
    if largest == 0.0 or math.isinf(largest):
        return largest
    squares = 0.0
    for value in x:
        squares += (value / largest) ** 2
    return largest * math.sqrt(squares)


@kernel(*MATRIX, reals, reals_out, reorder=False)
def multiply(starts: Any, columns: Any, values: Any, x: Any, out: Any) -> None:
    """out = Px."""
    for i in range(out.size):
        total = 0.0
        for p in range(starts[i], starts[i + 1]):
            total += values[p] * x[columns[p]]
        out[i] = total


@kernel(*MATRIX, reals, reals_out, reorder=False)
def add_transposed(starts: Any, columns: Any, values: Any, x: Any, out: Any) -> None:
    """out += Pᵀx."""
    for i in range(x.size):
        factor = x[i]
        for p in range(starts[i], starts[i + 1]):
            out[columns[p]] += values[p] * factor


@kernel(*MATRIX, *MATRIX, reals, reals, reals_out, reorder=False)
def _residual(
    a_starts: Any,
    a_columns: Any,
    a_values: Any,
    b_starts: Any,
    b_columns: Any,
    b_values: Any,
    b: Any,
    x: Any,
    out: Any,
) -> float:
    # SciPy's order of operations, so that a check with SciPy agrees even at rounding level.
    for i in range(out.size):
        linear = absolute = 0.0
        for p in range(a_starts[i], a_starts[i + 1]):
            linear += a_values[p] * x[a_columns[p]]
        for p in range(b_starts[i], b_starts[i + 1]):
            absolute += b_values[p] * abs(x[b_columns[p]])
        out[i] = linear - absolute - b[i]
    return norm(out)


def arrays_of(matrix: sp.csr_array) -> tuple[Any, Any, Any]:
    """A CSR matrix's arrays as kernels take them, without a copy where the types allow."""
    starts = matrix.indptr.astype(np.int32, copy=False).view(np.uint32)
    columns = matrix.indices.astype(np.int32, copy=False).view(np.uint32)
    return starts, columns, matrix.data


def as_csr(matrix: Any, name: str = "the matrix") -> sp.csr_array:
    """Any square real matrix as canonical float64 CSR, without a copy if it already is."""
    if (
        isinstance(matrix, sp.csr_array)
        and matrix.dtype == np.float64
        and matrix.shape == (matrix.shape[0],) * 2
        and matrix.data.flags.c_contiguous
        and matrix.has_canonical_format
    ):
        return matrix
    return as_matrix(matrix, name)


def as_operand(vector: Any, n: int) -> Vector:
    """A vector that a kernel can read. Kernels check no bounds, so the length is checked here."""
    if not (isinstance(vector, np.ndarray) and vector.dtype == np.float64 and vector.ndim == 1):
        return as_vector(vector, "the vector", n)
    if vector.size != n:
        raise InputError(f"the vector must have length {n}, not {vector.size}")
    return np.ascontiguousarray(vector)


class Operator:
    """A square matrix, prepared once for compiled and counted products.

    >>> Operator([[1, 2], [0, 1]]) @ np.ones(2)
    array([3., 1.])
    """

    def __init__(self, matrix: Any) -> None:
        matrix = as_csr(matrix)
        self.n: int = matrix.shape[0]
        self._arrays = arrays_of(matrix)

    def __matmul__(self, x: Vector) -> Vector:
        out = np.empty(self.n)
        multiply(*self._arrays, as_operand(x, self.n), out)
        METER.get().matvecs += 1
        return out

    def transposed_product(self, x: Vector) -> Vector:
        out = np.zeros(self.n)
        add_transposed(*self._arrays, as_operand(x, self.n), out)
        METER.get().matvecs += 1
        return out


def as_operator(matrix: Any) -> Operator:
    return matrix if isinstance(matrix, Operator) else Operator(matrix)


class Residual:
    """x ↦ (F(x), ‖F(x)‖), counted as two products."""

    def __init__(self, problem: Problem) -> None:
        self._arrays = (*arrays_of(problem.A), *arrays_of(problem.B), problem.b)

    def __call__(self, x: Vector) -> tuple[Vector, float]:
        out = np.empty(x.size)
        METER.get().matvecs += 2
        return out, _residual(*self._arrays, x, out)
