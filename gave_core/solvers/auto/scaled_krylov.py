"""Conjugate gradients on the normal equations of an equilibrated matrix, in resumable runs."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from numba import types

from gave_core.linalg.compiled import indices, integer, kernel, real, reals, reals_out
from gave_core.linalg.meter import METER
from gave_core.linalg.products import MATRIX, arrays_of, norm
from gave_core.problem import Vector

_singles = types.float32[::1]
MOST_ROUNDS = 12
BALANCED = 0.02  # the mean relative change of the factors that ends the scaling


class ScaledKrylov:
    """Solves Pd = rhs roughly. The scaled matrix is kept in single precision, which is enough."""

    def __init__(self, P: sp.csr_array) -> None:
        n = P.shape[0]
        self._starts, self._indices, values = arrays_of(P)
        self._values = np.empty(values.size, np.float32)
        self.rows, self._columns = np.empty(n), np.empty(n)
        self.rounds = _balance(*arrays_of(P), self.rows, self._columns, self._values)
        METER.get().matvecs += 2 * self.rounds

    def start(self, rhs: Vector) -> None:
        rhs = self.rows * rhs
        self._size = norm(rhs)
        self._vectors = np.zeros((4, rhs.size))
        self.shrinkage = 1.0  # of the scaled residual
        _start(self._starts, self._indices, self._values, rhs, self._size, self._vectors)
        METER.get().matvecs += 1

    def advance(self, rtol: float, most: int) -> int:
        """Go on until the shrinkage is `rtol`. Returns the steps taken, which is 0 on breakdown."""
        steps, self.shrinkage = _iterate(
            self._starts, self._indices, self._values, self._vectors, self.shrinkage, rtol, most
        )
        METER.get().matvecs += 2 * steps
        return int(steps)

    def solution(self) -> Vector:
        return self._vectors[0] * self._columns * self._size


@kernel(*MATRIX, reals_out, reals_out, _singles)
def _balance(starts: Any, indices: Any, values: Any, rows: Any, columns: Any, scaled: Any) -> int:
    """Scale rows and columns in turn to 2-norm 1. Returns the number of rounds."""
    n = rows.size
    sums = np.empty(n)
    columns[:] = 1.0  # the squares of the factors, for now
    rounds, change = 0, 1.0
    while rounds < MOST_ROUNDS and change > BALANCED:
        sums[:] = 0.0
        for i in range(n):
            total = 0.0
            for p in range(starts[i], starts[i + 1]):
                total += values[p] * values[p] * columns[indices[p]]
            rows[i] = factor = 1 / total if total > 0 else 1.0
            for p in range(starts[i], starts[i + 1]):
                sums[indices[p]] += values[p] * values[p] * factor
        rounds, change = rounds + 1, 0.0
        for j in range(n):
            change += abs(sums[j] * columns[j] - 1) / n
            columns[j] = 1 / sums[j] if sums[j] > 0 else 1.0
    for i in range(n):
        rows[i], columns[i] = np.sqrt(rows[i]), np.sqrt(columns[i])
    for i in range(n):
        for p in range(starts[i], starts[i + 1]):
            scaled[p] = rows[i] * values[p] * columns[indices[p]]
    return rounds


@kernel(indices, indices, _singles, reals, real, types.float64[:, ::1])
def _start(starts: Any, indices: Any, values: Any, rhs: Any, size: float, vectors: Any) -> None:
    gradient, direction = vectors[1], vectors[2]
    for i in range(rhs.size):
        factor = rhs[i] / size
        for p in range(starts[i], starts[i + 1]):
            gradient[indices[p]] += values[p] * factor
    for j in range(rhs.size):
        direction[j] = gradient[j]


@kernel(indices, indices, _singles, types.float64[:, ::1], real, real, integer)
def _iterate(
    starts: Any, indices: Any, values: Any, vectors: Any, shrinkage: float, rtol: float, most: int
) -> tuple[int, float]:
    d, gradient, direction, product = vectors[0], vectors[1], vectors[2], vectors[3]
    squares, gamma = shrinkage**2, 0.0
    for j in range(d.size):
        gamma += gradient[j] ** 2
    steps = 0
    while steps < most and squares > rtol**2:
        # PᵀP·direction in one pass, which reads each row from memory once.
        curvature = 0.0
        for i in range(d.size):
            total = 0.0
            for p in range(starts[i], starts[i + 1]):
                total += values[p] * direction[indices[p]]
            for p in range(starts[i], starts[i + 1]):
                product[indices[p]] += values[p] * total
            curvature += total * total
        if not (curvature > 0 and gamma > 1e-16 * squares):
            break
        length, following = gamma / curvature, 0.0
        squares = max(squares - length * gamma, 0.0)
        for j in range(d.size):
            gradient[j] -= length * product[j]
            following += gradient[j] ** 2
        beta, gamma = following / gamma, following
        for j in range(d.size):
            d[j] += length * direction[j]
            direction[j] = gradient[j] + beta * direction[j]
            product[j] = 0.0
        steps += 1
    return steps, np.sqrt(squares)
