"""The parts of an LCP that share no unknown, such as heaps of bodies that do not touch."""

from itertools import pairwise
from typing import Any

import numpy as np
import scipy.sparse as sp

from gave_core.arrays import Array
from gave_core.linalg.kernels.compiled import integer, kernel, links, offsets, signed, table_out
from gave_core.linalg.kernels.products import MATRIX, arrays_of

LEAST_GROUP = 24  # smaller islands are joined, since each group has a fixed cost


class Islands:
    def __init__(self, M: sp.csr_array) -> None:
        n, self._rows = M.shape[0], arrays_of(M)
        order, self._places = np.empty(n, np.int64), np.empty(n, np.int32)
        self.groups = [order[a:b] for a, b in pairwise(_group(*self._rows, order).tolist())]

    def block(self, members: Any) -> Array:
        _gather(*self._rows, members, self._places, block := np.zeros((members.size,) * 2))
        return block


@kernel(links, integer)
def root_of(parents: Any, node: int) -> int:
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node


@kernel(*MATRIX, offsets)
def _group(starts: Any, columns: Any, values: Any, order: Any) -> Any:
    """Order the unknowns by their islands. Returns where each group starts, and the end."""
    n = order.size
    parents, sizes, firsts = (
        np.arange(n, dtype=np.int32),
        np.zeros(n, np.int64),
        np.zeros(n + 1, np.int64),
    )
    for i in range(n):
        root = root_of(parents, i)
        for p in range(starts[i], starts[i + 1]):
            parents[root_of(parents, signed(columns[p]))] = root
    for i in range(n):
        sizes[root_of(parents, i)] += 1
    count = end = 0
    for i in range(n):
        if end > firsts[count] and sizes[i] and end + sizes[i] - firsts[count] > LEAST_GROUP:
            count += 1
            firsts[count] = end
        sizes[i], end = end, end + sizes[i]
    for i in range(n):
        root = root_of(parents, i)
        order[sizes[root]] = i
        sizes[root] += 1
    firsts[count + 1] = n
    return firsts[: count + 2]


@kernel(*MATRIX, offsets, links, table_out)
def _gather(starts: Any, columns: Any, values: Any, members: Any, places: Any, block: Any) -> None:
    for k in range(members.size):
        places[members[k]] = k
    for k in range(members.size):
        for p in range(starts[members[k]], starts[members[k] + 1]):
            block[k, places[columns[p]]] = values[p]
