"""A square CSR matrix as three bare arrays, and single passes over it.

Building a SciPy matrix takes as long as factorizing a small one, so the inner layers do without.
"""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from gave_core.arrays import MAX_INDEX
from gave_core.linalg.kernels.compiled import (
    indices,
    indices_out,
    kernel,
    reals,
    reals_out,
    table_out,
)
from gave_core.linalg.kernels.pointers import at
from gave_core.problem import Vector

# How a kernel takes a square matrix: the row starts, columns and values of its CSR form.
MATRIX = (indices, indices, reals)
MATRIX_OUT = (indices_out, indices_out, reals_out)


class Rows(NamedTuple):
    starts: Any
    columns: Any
    values: Vector

    @property
    def n(self) -> int:
        return self.starts.size - 1

    @property
    def entries(self) -> int:
        return int(self.starts[-1])

    def csr(self) -> sp.csr_array:
        arrays = self.values, self.columns.view(np.int32), self.starts.view(np.int32)
        return sp.csr_array(arrays, shape=(self.n, self.n))


def empty_rows(n: int, room: int) -> Rows:
    return Rows(np.zeros(n + 1, np.uint32), np.empty(room, np.uint32), np.empty(room))


def trimmed(P: Rows) -> Rows:
    return Rows(P.starts, P.columns[: P.entries], P.values[: P.entries])


def same_pattern(P: Rows, Q: Rows) -> bool:
    return np.array_equal(P.columns, Q.columns) and np.array_equal(P.starts, Q.starts)


def transposed(P: Rows) -> Rows:
    T = empty_rows(P.n, P.entries)
    _transpose(*P, *T)
    return T


def merged(P: Rows, Q: Rows) -> tuple[Rows, Vector]:
    """P on the joint pattern, and the values of Q there."""
    joint, others = empty_rows(P.n, room := P.entries + Q.entries), np.empty(room)
    _merge(*P, *Q, *joint, others)
    return trimmed(joint), others[: joint.entries]


def dense_array(P: Rows, out: Any = None) -> Any:
    array = np.zeros((P.n, P.n)) if out is None else out
    _spread(*P, array)
    return array


@kernel(*MATRIX, *MATRIX_OUT)
def _transpose(
    starts: Any, columns: Any, values: Any, t_starts: Any, t_columns: Any, t_values: Any
) -> None:
    n = starts.size - 1
    ends = at(t_starts, 1)
    for p in range(starts[n]):
        ends[columns[p]] += 1
    total = 0
    for j in range(n):
        ends[j], total = total, total + ends[j]
    for i in range(n):
        for p in range(starts[i], starts[i + 1]):
            q = ends[columns[p]]
            ends[columns[p]] = q + 1
            t_columns[q], t_values[q] = i, values[p]


@kernel(*MATRIX, *MATRIX, *MATRIX_OUT, reals_out)
def _merge(
    p_starts: Any,
    p_columns: Any,
    p_values: Any,
    q_starts: Any,
    q_columns: Any,
    q_values: Any,
    starts: Any,
    columns: Any,
    of_p: Any,
    of_q: Any,
) -> None:
    size = 0
    for i in range(starts.size - 1):
        p, q = np.int64(p_starts[i]), np.int64(q_starts[i])
        while p < p_starts[i + 1] or q < q_starts[i + 1]:
            in_p = np.int64(p_columns[p]) if p < p_starts[i + 1] else MAX_INDEX
            in_q = np.int64(q_columns[q]) if q < q_starts[i + 1] else MAX_INDEX
            columns[size] = min(in_p, in_q)
            of_p[size] = p_values[p] if in_p <= in_q else 0.0
            of_q[size] = q_values[q] if in_q <= in_p else 0.0
            p, q, size = p + (in_p <= in_q), q + (in_q <= in_p), size + 1
        starts[i + 1] = size


@kernel(*MATRIX, table_out)
def _spread(starts: Any, columns: Any, values: Any, array: Any) -> None:
    for i in range(starts.size - 1):
        for p in range(starts[i], starts[i + 1]):
            array[i, columns[p]] = values[p]
