"""Short rows, interleaved eight at a time for vector instructions.

A loop over short rows of uneven length mispredicts a branch in nearly every row. So the rows are
sorted by length and cut into slices, as in M. Kreutzer et al., SIAM J. Sci. Comput. 36 (2014).
Eight rows of a stencil make a band: a slice that needs only its first row's columns, and reads x
in runs. Bands come first, then the other slices, and last single rows: long or left over.
"""

from typing import Any

import numpy as np

from gave_core.linalg.kernels.compiled import (
    indices,
    indices_out,
    integer,
    kernel,
    reals_out,
    signed,
)
from gave_core.linalg.kernels.pointers import at, larger, smaller
from gave_core.linalg.kernels.rows import MATRIX, Rows
from gave_core.linalg.kernels.simd_products import WIDTH

_LONGEST = 128
_WINDOW = 2048  # rows are sorted in runs of this many, so that neighbours stay near in memory


def in_slices(P: Rows) -> tuple[Any, ...]:
    """The number of bands and of other slices; each group's start; the rows, columns and values.

    A slice's shorter rows are padded with zeros.
    """
    rows, others = np.empty(P.n, np.uint32), np.empty(P.n, np.uint32)
    starts, counts = np.zeros(P.n + 1, np.uint32), np.empty(_LONGEST + 2, np.uint32)
    bands = _find_bands(P.starts, P.columns, rows, starts, others)
    others = others[: P.n - WIDTH * bands]
    slices = _sort_rows(P.starts, others, rows[bands:], starts[bands:], counts)
    starts = starts[: P.n - (WIDTH - 1) * (bands + slices) + 1]
    size, in_bands = int(starts[-1]), int(starts[bands])
    columns, values = np.empty(size - in_bands + in_bands // WIDTH, np.uint32), np.empty(size)
    _interleave(*P, bands, slices, starts, rows, columns, values)
    return bands, slices, starts, rows[: bands + others.size], columns, values


@kernel(indices, indices, indices_out, indices_out, indices_out)
def _find_bands(starts: Any, columns: Any, firsts: Any, to_starts: Any, others: Any) -> int:
    n, bounds, column = starts.size - 1, at(starts, 0), at(columns, 0)
    bands = left = run = 0
    for i in range(n):
        begin, length = signed(bounds[i]), signed(bounds[i + 1] - bounds[i])
        q = -1
        if run > 0 and begin - bounds[i - 1] == length:
            q = 0
            while q < length and column[begin + q] == column[begin + q - length] + 1:
                q += 1
        run = run + 1 if q == length else 1
        others[left] = i
        left += 1
        if run == WIDTH:
            firsts[bands], to_starts[bands + 1] = i + 1 - WIDTH, to_starts[bands] + WIDTH * length
            bands, left, run = bands + 1, left - WIDTH, 0
    return bands


@kernel(indices, indices, indices_out, indices_out, indices_out)
def _sort_rows(starts: Any, unsorted: Any, rows: Any, to_starts: Any, counts: Any) -> int:
    """Order the rows, with the long ones last, and size the slices. Returns how many there are."""
    n, bounds, order, count = unsorted.size, at(starts, 0), at(rows, 0), at(counts, 0)
    short, last = 0, n
    for window in range(0, n, _WINDOW):
        end = smaller(window + _WINDOW, n)
        for length in range(_LONGEST + 1):
            count[length] = 0
        for k in range(window, end):
            row = at(bounds, unsorted[k])
            count[smaller(signed(row[1] - row[0]), _LONGEST + 1)] += 1
        for length in range(_LONGEST + 1):
            count[length], short = short, short + count[length]
        for k in range(window, end):
            row = at(bounds, unsorted[k])
            length = signed(row[1] - row[0])
            if length > _LONGEST:
                last -= 1
                order[last] = unsorted[k]
            else:
                order[count[length]] = unsorted[k]
                count[length] += 1
    slices, k, group = short // WIDTH, 0, 0
    while k < n:
        height, width = WIDTH if group < slices else 1, 0
        for i in range(k, k + height):
            row = at(bounds, order[i])
            width = larger(width, signed(row[1] - row[0]))
        to_starts[group + 1] = to_starts[group] + height * width
        k, group = k + height, group + 1
    return slices


@kernel(*MATRIX, integer, integer, indices, indices, indices_out, reals_out)
def _interleave(
    starts: Any,
    columns: Any,
    values: Any,
    bands: int,
    slices: int,
    to_starts: Any,
    rows: Any,
    to_columns: Any,
    to_values: Any,
) -> None:
    a, c, r = at(to_values, 0), at(to_columns, 0), at(rows, 0)
    for _ in range(bands):
        row = at(starts, r[0])
        length, column, value = signed(row[1] - row[0]), at(columns, row[0]), at(values, row[0])
        q = 0
        while q < length:
            c[0] = column[q]
            for position in range(WIDTH):
                a[position] = value[position * length + q]
            a, c, q = at(a, WIDTH), at(c, 1), q + 1
        r = at(r, 1)
    for group in range(bands, to_starts.size - 1):
        height = WIDTH if group < bands + slices else 1
        size = signed(to_starts[group + 1] - to_starts[group])
        for position in range(height):
            row, q = at(starts, r[position]), position
            for p in range(row[0], row[1]):
                c[q], a[q] = columns[p], values[p]
                q += height
            while q < size:
                c[q], a[q] = r[position], 0.0
                q += height
        a, c, r = at(a, size), at(c, size), at(r, height)
