"""Single passes over a dense square matrix."""

from typing import Any

import numpy as np

from gave_core.arrays import Array, read_only
from gave_core.linalg.kernels.compiled import kernel, offsets, table, table_out

_TILE = 32


def submatrix(P: Array, rows: Any, columns: Any) -> Array:
    """P[rows][:, columns], for arrays of indices."""
    block = np.empty((rows.size, columns.size))
    _gather(P, rows, columns, block)
    return read_only(block)


def is_symmetric_positive(P: Array) -> bool:
    """Whether P is exactly symmetric, with a positive diagonal."""
    return bool(P[0, -1] == P[-1, 0] and _is_symmetric_positive(P))


@kernel(table)
def _is_symmetric_positive(P: Any) -> bool:
    n = P.shape[0]
    for first in range(0, n, _TILE):
        for left in range(0, first + 1, _TILE):
            faults = 0
            for i in range(first, min(first + _TILE, n)):
                faults += not P[i, i] > 0
                for j in range(left, min(left + _TILE, n)):
                    faults += P[np.uint64(i), np.uint64(j)] != P[np.uint64(j), np.uint64(i)]
            if faults:
                return False
    return True


@kernel(table, offsets, offsets, table_out)
def _gather(P: Any, rows: Any, columns: Any, block: Any) -> None:
    for i in range(rows.size):
        source = P[rows[i]]
        for j in range(columns.size):
            block[i, j] = source[np.uint64(columns[j])]
