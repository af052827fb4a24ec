"""A smaller LCP with about the same solution, found from M alone.

Smoothed aggregation: P. Vaněk, J. Mandel and M. Brezina, Computing 56 (1996) 179–196.
"""

from typing import Any

import numpy as np
import scipy.sparse as sp

from gave_core.linalg.kernels.compiled import kernel, links, reals, signed
from gave_core.linalg.kernels.products import arrays_of
from gave_core.linalg.kernels.rows import MATRIX, MATRIX_OUT, empty_rows, trimmed

STRONG = 0.25  # a negative entry, over the lowest of its row
SMOOTHING = 2 / 3
LEAST_RATIO = 1.5  # of the numbers of unknowns


def is_elliptic(M: sp.csr_array) -> bool:
    """Whether in most rows a large diagonal entry nearly cancels the rest."""
    return bool(2 * _count_balanced(*arrays_of(M), M.diagonal()) > M.shape[0])


def interpolation(M: sp.csr_array) -> sp.csr_array | None:
    """P ≥ 0, such that a smooth z is near Py for a shorter y ≥ 0. None if there is no such P."""
    n, rows = M.shape[0], arrays_of(M)
    groups = np.full(n, -1, np.int32)
    count = _group(*rows, groups)
    if count * LEAST_RATIO > n:
        return None
    P = empty_rows(n, rows.entries)
    _smooth(*rows, groups, *P)
    starts, columns, values = trimmed(P)
    return sp.csr_array((values, columns.view(np.int32), starts.view(np.int32)), shape=(n, count))


@kernel(*MATRIX, reals)
def _count_balanced(starts: Any, columns: Any, values: Any, diagonal: Any) -> int:
    count = 0
    for i in range(diagonal.size):
        total = size = 0.0
        for p in range(starts[i], starts[i + 1]):
            total, size = total + values[p], size + abs(values[p])
        count += abs(total) <= 0.1 * diagonal[i] and size <= 2.5 * diagonal[i]
    return count


@kernel(*MATRIX, links)
def _group(starts: Any, columns: Any, values: Any, groups: Any) -> int:
    """An unknown and its strong neighbours form a group, if all are free. The rest join one."""
    count = 0
    for joining in range(2):
        for i in range(groups.size):
            if groups[i] != -1:
                continue
            lowest, taken = 0.0, -1
            for p in range(starts[i], starts[i + 1]):
                lowest = values[p] if values[p] < lowest else lowest
            for p in range(starts[i], starts[i + 1]):
                if values[p] < STRONG * lowest and groups[columns[p]] >= 0:
                    taken = groups[columns[p]]
            if taken < 0:
                for p in range(starts[i], starts[i + 1]):
                    if values[p] < STRONG * lowest and not joining:
                        groups[columns[p]] = count
                groups[i], count = count, count + 1
            elif joining:
                groups[i] = -2 - taken  # so that none joins through it
    for i in range(groups.size):
        groups[i] = groups[i] if groups[i] >= 0 else -2 - groups[i]
    return count


@kernel(*MATRIX, links, *MATRIX_OUT)
def _smooth(
    starts: Any,
    columns: Any,
    values: Any,
    groups: Any,
    to_starts: Any,
    to_columns: Any,
    to_values: Any,
) -> None:
    """A Jacobi step on the groups' indicators, with the positive entries moved to the diagonal."""
    end = 0
    for i in range(groups.size):
        begin, weight = end, 0.0
        for p in range(starts[i], starts[i + 1]):
            weight += values[p] if values[p] > 0 else 0.0
        to_columns[end], to_values[end], end = groups[i], 1 - SMOOTHING, end + 1
        for p in range(starts[i], starts[i + 1]):
            if values[p] < 0:
                group, k = groups[columns[p]], begin
                while k < end and signed(to_columns[k]) != group:
                    k += 1
                if k == end:
                    to_columns[k], to_values[k], end = group, 0.0, end + 1
                to_values[k] -= SMOOTHING * values[p] / weight
        to_starts[i + 1] = end
