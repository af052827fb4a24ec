"""A matrix stored for many products: in slices, by long rows, or dense for BLAS."""

from functools import cached_property
from typing import Any

import numpy as np
from numba import types

from gave_core.arrays import Array, suits_blas
from gave_core.linalg.kernels.blas import PLAIN, TRANSPOSED, dgemv
from gave_core.linalg.kernels.compiled import (
    indices,
    integer,
    kernel,
    real,
    reals,
    reals_out,
    signed,
)
from gave_core.linalg.kernels.pointers import at, inner_product
from gave_core.linalg.kernels.rows import Rows, dense_array, transposed
from gave_core.linalg.kernels.simd_products import WIDTH, row_product, update_band, update_slice
from gave_core.linalg.kernels.slices import in_slices

_LONG_ROWS = 48  # on average

# How a kernel takes a layout: its form, and then what `in_slices` returns, or a dense shape.
LAYOUT = types.Tuple((integer, integer, integer, indices, indices, indices, reals))
_SLICES, _BY_ROWS, _BY_COLUMNS, _DENSE_BY_ROWS, _DENSE_BY_COLUMNS = range(5)
_NONE = np.empty(0, np.uint32)


def is_sliced(P: Rows) -> bool:
    """Only then does a product add up each row in SciPy's order."""
    return P.entries < _LONG_ROWS * P.n and not _is_full(P)


def _is_full(P: Rows) -> bool:
    return P.n > 16 and suits_blas(P.n, P.entries)


class DenseLayouts:
    """A dense P is its own layout, and that of Pᵀ."""

    def __init__(self, P: Array) -> None:
        self.m, self.n = P.shape
        self.forward = _DENSE_BY_ROWS, self.m, self.n, _NONE, _NONE, _NONE, P.ravel()
        self.backward = _DENSE_BY_COLUMNS, *self.forward[1:]

    def refresh(self) -> None: ...


class SparseLayouts:
    """The layouts of P and of Pᵀ, each made when it is first used. P has `n` columns."""

    def __init__(self, P: Rows, changing: bool = False, n: int = 0) -> None:
        self.m, self.n, self._P, self._changing = P.n, n or P.n, P, changing
        self._copies: list[tuple[Any, Any]] = []  # values, and 1 + where in P each came from
        self._dense = dense_array(P) if self.m == self.n and _is_full(P) else None
        self._is_sliced = self.m == self.n and is_sliced(P)

    @cached_property
    def forward(self) -> tuple[Any, ...]:
        if self._is_sliced:
            return self._slices(transpose=False)
        if self._dense is not None:
            return DenseLayouts(self._dense).forward
        starts, columns, values = self._P
        return _BY_ROWS, 0, 0, starts, starts, columns, values

    @cached_property
    def backward(self) -> tuple[Any, ...]:
        if self._is_sliced:
            return self._slices(transpose=True)
        return _BY_COLUMNS if self._dense is None else _DENSE_BY_COLUMNS, *self.forward[1:]

    def refresh(self) -> None:
        """Take over the values of a `changing` P, which have been changed in place."""
        if self._dense is not None:
            dense_array(self._P, self._dense)
        for values, sources in self._copies:
            _gather(self._P.values, sources, values)

    def _slices(self, *, transpose: bool) -> tuple[Any, ...]:
        P = self._P
        if self._changing:
            P = P._replace(values=np.arange(1.0, P.entries + 1))
        *pattern, values = in_slices(transposed(P) if transpose else P)
        if self._changing:
            self._copies.append((values, values.astype(np.uint32)))
            _gather(self._P.values, self._copies[-1][1], values)
        return _SLICES, *pattern, values


Layouts = DenseLayouts | SparseLayouts


@kernel(reals, indices, reals_out)
def _gather(values: Any, sources: Any, out: Any) -> None:
    for q in range(out.size):
        out[q] = values[np.uint32(sources[q] - 1)] if sources[q] else 0.0


@kernel(LAYOUT, reals, real, real, reals_out, reorder=False)
def update(P: Any, vector: Any, scale: float, keep: float, out: Any) -> float:
    """out = scale·P·vector + keep·out, for a finite `out`. Returns the sum of its squares."""
    form, bands, slices, starts, rows, columns, values = P
    n, x, y = out.size, at(vector, 0), at(out, 0)
    a, c, r, bounds = at(values, 0), at(columns, 0), at(rows, 0), at(starts, 0)
    if form == _SLICES:
        squares = 0.0
        for group in range(bands):
            size = signed(bounds[group + 1] - bounds[group])
            squares += update_band(a, c, x, size, scale, keep, at(y, r[0]))
            a, c, r = at(a, size), at(c, size >> 3), at(r, 1)
        for group in range(bands, bands + slices):
            size = signed(bounds[group + 1] - bounds[group])
            squares += update_slice(a, c, x, size, scale, keep, y, r)
            a, c, r = at(a, size), at(c, size), at(r, WIDTH)
        for group in range(bands + slices, starts.size - 1):
            size, total = signed(bounds[group + 1] - bounds[group]), 0.0
            for q in range(size):
                total += a[q] * x[c[q]]
            y[r[0]] = entry = scale * total + keep * y[r[0]]
            a, c, r, squares = at(a, size), at(c, size), at(r, 1), squares + entry * entry
        return squares

    if form == _BY_ROWS:
        for i in range(n):
            size = signed(bounds[i + 1] - bounds[i])
            total = row_product(a, c, x, size)
            for q in range(size & -WIDTH, size):
                total += a[q] * x[c[q]]
            y[i] = scale * total + keep * y[i]
            a, c = at(a, size), at(c, size)
    elif form == _BY_COLUMNS:
        for i in range(n):
            y[i] *= keep
        for j in range(starts.size - 1):
            factor = scale * x[j]
            for p in range(bounds[j], bounds[j + 1]):
                y[c[p]] += a[p] * factor
    else:
        way, height, width = TRANSPOSED if form == _DENSE_BY_ROWS else PLAIN, bands, slices
        dgemv(way, width, height, scale, a, width, x, 1, keep, y, 1)
    return inner_product(y, y, n)
