"""Norms, matrix-vector products and the residual."""

import math
from typing import Any

import numpy as np
import scipy.sparse as sp

from gave_core.errors import InputError
from gave_core.linalg.compiled import flag, kernel, reals, reals_out, signed
from gave_core.linalg.layouts import LAYOUT, Layouts, is_sliced, update
from gave_core.linalg.meter import METER
from gave_core.linalg.pointers import at
from gave_core.linalg.rows import MATRIX, Rows, same_pattern
from gave_core.problem import Problem, Vector, as_matrix, as_vector

_WORTH_LAYOUTS = 6  # a run that has come this far will probably repay their set-up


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


@kernel(*MATRIX, reals, reals_out, reorder=False)
def _multiply_long_rows(starts: Any, columns: Any, values: Any, x: Any, out: Any) -> None:
    """`multiply`, to the last bit. Four rows go side by side, as each sum waits on itself."""
    n = out.size
    for i in range(0, n, 4):
        first = at(starts, i)
        common = 0
        if i + 4 <= n:
            common = signed(
                min(
                    first[1] - first[0],
                    first[2] - first[1],
                    first[3] - first[2],
                    first[4] - first[3],
                )
            )
            a0, a1, a2, a3 = (
                at(values, first[0]),
                at(values, first[1]),
                at(values, first[2]),
                at(values, first[3]),
            )
            c0, c1, c2, c3 = (
                at(columns, first[0]),
                at(columns, first[1]),
                at(columns, first[2]),
                at(columns, first[3]),
            )
            y0 = y1 = y2 = y3 = 0.0
            for q in range(common):
                y0, y1 = y0 + a0[q] * x[c0[q]], y1 + a1[q] * x[c1[q]]
                y2, y3 = y2 + a2[q] * x[c2[q]], y3 + a3[q] * x[c3[q]]
            out[i], out[i + 1], out[i + 2], out[i + 3] = y0, y1, y2, y3
        for k in range(i, min(i + 4, n)):
            total = out[k] if common else 0.0
            for p in range(np.uint32(starts[k] + common), starts[k + 1]):
                total += values[p] * x[columns[p]]
            out[k] = total


@kernel(*MATRIX, *MATRIX, flag, reals, reals, reals_out, reorder=False)
def _residual(
    a_starts: Any,
    a_columns: Any,
    a_values: Any,
    b_starts: Any,
    b_columns: Any,
    b_values: Any,
    one_pattern: bool,
    b: Any,
    x: Any,
    out: Any,
) -> float:
    # SciPy's order of operations, so that a check with SciPy agrees even at rounding level.
    long_rows = not one_pattern and a_values.size >= 24 * out.size
    if long_rows:
        _multiply_long_rows(a_starts, a_columns, a_values, x, out)
    for i in range(out.size):
        linear = absolute = 0.0
        if one_pattern:
            for p in range(a_starts[i], a_starts[i + 1]):
                linear += a_values[p] * x[a_columns[p]]
                absolute += b_values[p] * abs(x[a_columns[p]])
        else:
            if long_rows:
                linear = out[i]
            else:
                for p in range(a_starts[i], a_starts[i + 1]):
                    linear += a_values[p] * x[a_columns[p]]
            for p in range(b_starts[i], b_starts[i + 1]):
                absolute += b_values[p] * abs(x[b_columns[p]])
        out[i] = linear - absolute - b[i]
    return norm(out)


@kernel(LAYOUT, LAYOUT, reals_out, reals, reals, reals_out, reorder=False)
def _residual_in_slices(A: Any, B: Any, absolute: Any, b: Any, x: Any, out: Any) -> float:
    for i in range(x.size):
        absolute[i], out[i] = abs(x[i]), 0.0
    update(A, x, 1.0, 0.0, out)
    update(B, absolute, -1.0, 1.0, out)
    for i in range(x.size):
        out[i] -= b[i]
    return norm(out)


def arrays_of(matrix: sp.csr_array) -> Rows:
    """A CSR matrix's arrays as kernels take them, without a copy where the types allow."""
    starts = np.ascontiguousarray(matrix.indptr, np.int32).view(np.uint32)
    columns = np.ascontiguousarray(matrix.indices, np.int32).view(np.uint32)
    return Rows(starts, columns, matrix.data)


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
        self._rows = arrays_of(matrix)
        self._layouts: Layouts | None = None  # the Krylov solvers keep theirs here

    def __matmul__(self, x: Vector) -> Vector:
        out = np.empty(self.n)
        multiply(*self._rows, as_operand(x, self.n), out)
        METER.get().matvecs += 1
        return out

    def transposed_product(self, x: Vector) -> Vector:
        out = np.zeros(self.n)
        add_transposed(*self._rows, as_operand(x, self.n), out)
        METER.get().matvecs += 1
        return out


class Residual:
    """x ↦ (F(x), ‖F(x)‖), counted as two products. F has the same bits as `problem.residual`."""

    def __init__(self, problem: Problem) -> None:
        self._A, self._B, self._b = arrays_of(problem.A), arrays_of(problem.B), problem.b
        self._one_pattern = same_pattern(self._A, self._B)
        self._calls = 0
        self._layouts: tuple[Any, ...] = ()

    def __call__(self, x: Vector) -> tuple[Vector, float]:
        A, B, out = self._A, self._B, np.empty(x.size)
        METER.get().matvecs += 2
        self._calls += 1
        if self._calls == _WORTH_LAYOUTS and x.size >= 256 and is_sliced(A) and is_sliced(B):
            self._layouts = Layouts(A).forward, Layouts(B).forward, np.empty(x.size)
        if self._layouts:
            return out, _residual_in_slices(*self._layouts, self._b, x, out)
        return out, _residual(*A, *B, self._one_pattern, self._b, x, out)
