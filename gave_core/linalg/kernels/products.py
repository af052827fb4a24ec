"""Norms and matrix-vector products."""

import math
from typing import Any

import numpy as np
import scipy.sparse as sp

from gave_core.arrays import (
    ANY_SHAPE,
    Matrix,
    Wanted,
    as_matrix,
    as_stored,
    as_vector,
    dense_original,
    is_dense,
)
from gave_core.errors import InputError
from gave_core.linalg.kernels.compiled import kernel, reals, reals_out
from gave_core.linalg.kernels.layouts import (
    DenseLayouts,
    Layouts,
    SparseLayouts,
    update,
)
from gave_core.linalg.kernels.pointers import larger
from gave_core.linalg.kernels.rows import MATRIX, Rows
from gave_core.linalg.meter import METER
from gave_core.problem import Vector

WORTH_LAYOUTS = 6  # a run that has come this far will probably repay their set-up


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
        largest = larger(largest, abs(value))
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


def arrays_of(matrix: sp.csr_array) -> Rows:
    """A CSR matrix's arrays as kernels take them, without a copy where the types allow."""
    starts = np.ascontiguousarray(matrix.indptr, np.int32).view(np.uint32)
    columns = np.ascontiguousarray(matrix.indices, np.int32).view(np.uint32)
    return Rows(starts, columns, matrix.data)


def as_csr(matrix: Any, name: str = "the matrix", shape: Wanted = None) -> sp.csr_array:
    """Any real matrix as canonical float64 CSR, without a copy if it already is."""
    if (
        isinstance(matrix, sp.csr_array)
        and matrix.dtype == np.float64
        and _fits(matrix, shape)
        and matrix.data.flags.c_contiguous
        and matrix.has_canonical_format
        # SciPy builds a matrix without checking its columns, and kernels check no bounds.
        and matrix.indices.min(initial=0) >= 0
        and matrix.indices.max(initial=0) < matrix.shape[1]
    ):
        return matrix
    return as_matrix(matrix, name, shape)


def as_operator(matrix: Any, shape: Wanted = None) -> Matrix:
    """The same, but a dense matrix may stay dense. Only a read-only one is taken without a copy."""
    if sp.issparse(matrix):
        original = dense_original(matrix)  # so that problem.A costs what the built-ins' form does
        return as_csr(matrix, shape=shape) if original is None else as_operator(original, shape)
    if (
        isinstance(matrix, np.ndarray)
        and matrix.dtype == np.float64
        and matrix.flags.c_contiguous
        and not matrix.flags.writeable
        and _fits(matrix, shape)
    ):
        return np.asarray(matrix)
    return as_stored(matrix, "the matrix", shape)


def _fits(matrix: Matrix, shape: Wanted) -> bool:
    size = matrix.shape
    return len(size) == 2 and 0 not in size and (size[0] == size[1] or shape == ANY_SHAPE)


def as_operand(vector: Any, n: int) -> Vector:
    """A vector that a kernel can read. Kernels check no bounds, so the length is checked here."""
    if not (isinstance(vector, np.ndarray) and vector.dtype == np.float64 and vector.ndim == 1):
        return as_vector(vector, "the vector", n)
    if vector.size != n:
        raise InputError(f"the vector must have length {n}, not {vector.size}")
    return np.ascontiguousarray(vector)


class Operator:
    """An m × n matrix, prepared once for compiled and counted products.

    >>> Operator([[1, 2], [0, 1]]) @ np.ones(2)
    array([3., 1.])
    """

    def __init__(self, matrix: Any) -> None:
        matrix = as_operator(matrix, ANY_SHAPE)
        self.m, self.n = matrix.shape
        self._calls = 0
        self._layouts: Layouts | None = DenseLayouts(matrix) if is_dense(matrix) else None
        self._rows: Any = None if is_dense(matrix) else arrays_of(matrix)

    def __matmul__(self, x: Vector) -> Vector:
        x, out = as_operand(x, self.n), np.zeros(self.m)
        if self._counted_product_uses_layouts():
            update(self._current_layouts().forward, x, 1.0, 0.0, out)
        else:
            multiply(*self._rows, x, out)
        return out

    def transposed_product(self, x: Vector) -> Vector:
        x, out = as_operand(x, self.m), np.zeros(self.n)
        if self._counted_product_uses_layouts():
            update(self._current_layouts().backward, x, 1.0, 0.0, out)
        else:
            add_transposed(*self._rows, x, out)
        return out

    def _counted_product_uses_layouts(self) -> bool:
        METER.get().matvecs += 1
        self._calls += 1
        if self._rows is None:
            return True
        # To refresh a layout for one product would cost more than it saves.
        return self._calls >= WORTH_LAYOUTS and not self._rows.values.flags.writeable

    def _current_layouts(self) -> Layouts:
        """An operator follows changes to its matrix's values, where those can be written."""
        changing = self._rows is not None and self._rows.values.flags.writeable
        if self._layouts is None:
            self._layouts = SparseLayouts(self._rows, changing, self.n)
        elif changing:
            self._layouts.refresh()
        return self._layouts


def layouts_of(P: Any, *, changing: bool = False) -> Layouts:
    if isinstance(P, Layouts):
        return P
    if isinstance(P, Operator):
        return P._current_layouts()
    P = as_operator(P, ANY_SHAPE)
    return DenseLayouts(P) if is_dense(P) else SparseLayouts(arrays_of(P), changing, P.shape[1])
