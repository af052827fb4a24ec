"""Conjugate gradients for least squares (CGLS) on an equilibrated matrix, in resumable runs."""

from typing import Any

import numpy as np

from gave_core.arrays import Matrix, is_dense
from gave_core.linalg.kernels.compiled import integer, kernel, real, reals, reals_out, table_out
from gave_core.linalg.kernels.layouts import LAYOUT, DenseLayouts, SparseLayouts, update
from gave_core.linalg.kernels.products import arrays_of, norm
from gave_core.linalg.meter import METER
from gave_core.problem import Vector

MOST_ROUNDS = 12
BALANCED = 0.02  # the mean relative change of the factors that ends the scaling


class ScaledKrylov:
    """Solves Pd = rhs as if each row and column of P had been scaled to 2-norm 1."""

    def __init__(self, P: Matrix) -> None:
        n = P.shape[0]
        layouts = DenseLayouts(P) if is_dense(P) else SparseLayouts(arrays_of(P))
        self._both = layouts.forward, layouts.backward
        forward, backward = (layout[-1] for layout in self._both)
        squares = forward**2
        self._rows, self._columns = np.zeros(n), np.ones(n)  # the squares of the factors
        self.rounds: int = _balance(
            (*layouts.forward[:-1], squares),
            (*layouts.backward[:-1], squares if backward is forward else backward**2),
            self._rows,
            self._columns,
        )
        METER.get().matvecs += 2 * self.rounds

    def start(self, rhs: Vector) -> None:
        self._size = norm(rhs)
        self._vectors = np.zeros((5, rhs.size))
        np.divide(rhs, self._size, out=self._vectors[1])
        self._gamma = np.inf
        self.shrinkage = 1.0  # of the residual, whose rows are not scaled

    def advance(self, rtol: float, most: int) -> int:
        """Go on until the shrinkage is `rtol`. Returns the steps taken, which is 0 on breakdown."""
        steps, self._gamma, self.shrinkage = _iterate(
            *self._both, self._rows, self._columns, self._vectors, self._gamma, rtol, most
        )
        METER.get().matvecs += 2 * steps
        return int(steps)

    def solution(self) -> Vector:
        return self._vectors[0] * self._size


@kernel(LAYOUT, LAYOUT, reals_out, reals_out)
def _balance(squares: Any, transposed: Any, rows: Any, columns: Any) -> int:
    """Scale rows and columns in turn, as Sinkhorn and Knopp do. Returns the number of rounds."""
    n = rows.size
    sums = np.zeros(n)
    rounds, change = 0, 1.0
    while rounds < MOST_ROUNDS and change > BALANCED:
        update(squares, columns, 1.0, 0.0, sums)
        for i in range(n):
            rows[i] = 1 / sums[i] if sums[i] > 0 else 1.0
        update(transposed, rows, 1.0, 0.0, sums)
        change = 0.0
        for j in range(n):
            change += abs(sums[j] * columns[j] - 1)
            columns[j] = 1 / sums[j] if sums[j] > 0 else 1.0
        rounds, change = rounds + 1, change / n
    return rounds


@kernel(LAYOUT, LAYOUT, reals, reals, table_out, real, real, integer)
def _iterate(
    P: Any, Pt: Any, rows: Any, columns: Any, vectors: Any, gamma: float, rtol: float, most: int
) -> tuple[int, float, float]:
    d, r, direction, left, right = vectors[0], vectors[1], vectors[2], vectors[3], vectors[4]
    steps, squares, scaled_squares = 0, 1.0, 0.0
    for i in range(d.size):
        left[i] = rows[i] * r[i]
        scaled_squares += left[i] * r[i]
    while steps < most:
        update(Pt, left, 1.0, 0.0, right)
        following = 0.0
        for j in range(d.size):
            following += columns[j] * right[j] * right[j]
        if not following > 1e-20 * scaled_squares:  # a least-squares solution, not a solution
            break
        beta, gamma = following / gamma, following
        for j in range(d.size):
            direction[j] = columns[j] * right[j] + beta * direction[j]
        update(P, direction, 1.0, 0.0, left)
        curvature = 0.0
        for i in range(d.size):
            curvature += rows[i] * left[i] * left[i]
        length, squares, scaled_squares = gamma / curvature, 0.0, 0.0
        for j in range(d.size):
            d[j] += length * direction[j]
        for i in range(d.size):
            r[i] -= length * left[i]
            left[i] = rows[i] * r[i]
            squares += r[i] * r[i]
            scaled_squares += left[i] * r[i]
        steps += 1
        if not squares > rtol * rtol:
            break
    return steps, gamma, np.sqrt(squares)
