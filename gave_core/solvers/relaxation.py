"""Nonlinear successive over-relaxation: each row in turn is solved for its own unknown."""

from functools import partial
from typing import Any

import numpy as np

from gave_core.arrays import Matrix, entries_of, is_dense, times
from gave_core.linalg.kernels.compiled import integer, kernel, real, reals, reals_out, table
from gave_core.linalg.kernels.products import MATRIX, arrays_of, dot
from gave_core.linalg.kernels.rows import empty_rows
from gave_core.problem import Problem, Vector

HEAVIEST_ROW = 3.0  # its entries' sum over its diagonal entry, beyond which no sweep is tried
SHORT_ROWS = 16
HINT = 1e-300  # a w below zero calls for a positive z, and the least one says so to a Newton step
_NO_TABLE = np.empty((0, 0))


def _stride(P: Matrix) -> int:
    """A sweep takes the rows k, k + stride, k + 2·stride, … for k = 0, 1, …

    A short row would wait for the one before it, so two distant runs of rows take turns. More
    runs are slower, as the processor then fails to fetch them all ahead.
    """
    n: int = P.shape[0]
    return -(-n // 2) if entries_of(P) <= SHORT_ROWS * n and n >= 1000 else n


class Relaxation:
    """Sweeps over the equation. `sweep` returns ‖diagonal · change‖, which mimics ‖F‖."""

    products = 2

    def __init__(self, problem: Problem) -> None:
        (A, B), n = problem.stored, problem.n
        self.entries = entries_of(A) + entries_of(B)
        if is_dense(A):
            a, c = A.diagonal().copy(), B.diagonal().copy()
            is_likely = np.abs(A[0]).sum() <= HEAVIEST_ROW * abs(a[0])
            self.applies = is_likely and _dominates(A, B, a, c)
            parts = (B, *empty_rows(n, 0)) if is_dense(B) else (_NO_TABLE, *arrays_of(B))
            self._sweep = partial(_dense_sweep, A, *parts, a, c, problem.b)
        else:
            rows, a, c = (*arrays_of(A), *arrays_of(problem.B)), np.empty(n), np.empty(n)
            self.applies = _dominant_diagonals(*rows, a, c)
            self._sweep = partial(_sweep, *rows, a, c, problem.b, _stride(A))

    def start(self, x: Vector) -> None:
        self.unknowns = x.copy()

    def sweep(self, omega: float, unit: float) -> float:
        return self._sweep(omega, unit, self.unknowns)

    def point(self) -> Vector:
        return self.unknowns.copy()


class ProjectedRelaxation:
    """The same for an LCP, where it is projected SOR on z."""

    products = 1

    def __init__(self, M: Matrix, q: Vector, *, in_order: bool = False) -> None:
        self.M, self._q, self.entries = M, q, entries_of(M)
        self.diagonal = diagonal = np.array(M.diagonal(), copy=is_dense(M) or None)
        self.applies = diagonal.min() > 0
        if is_dense(M):
            self._sweep = partial(_dense_projected_sweep, M, diagonal, q)
        else:
            stride = q.size if in_order else _stride(M)
            self._sweep = partial(_projected_sweep, *arrays_of(M), diagonal, q, stride)

    def start(self, x: Vector) -> None:
        self.unknowns = np.abs(x) - x

    def sweep(self, omega: float, unit: float) -> float:
        return self._sweep(omega, unit, self.unknowns)

    def point(self) -> Vector:
        z = self.unknowns
        if is_dense(self.M):
            w = times(self.M, z) + self._q
            return np.where(z > 0, -z / 2, np.where(w >= 0, w / 2, -HINT))
        return _point(*arrays_of(self.M), self._q, z)


def _dominates(A: Matrix, B: Matrix, a: Vector, c: Vector) -> bool:
    """Whether the diagonals a and c carry enough of the weight of every row."""
    totals = abs(A).sum(axis=1) + abs(B).sum(axis=1)
    return bool(((np.abs(a) > np.abs(c)) & (totals <= HEAVIEST_ROW * np.abs(a))).all())


@kernel(*MATRIX, *MATRIX, reals_out, reals_out, reorder=False)
def _dominant_diagonals(
    a_starts: Any,
    a_columns: Any,
    a_values: Any,
    b_starts: Any,
    b_columns: Any,
    b_values: Any,
    a: Any,
    c: Any,
) -> bool:
    """Copy the diagonals of A and B, and say whether they carry enough of every row's weight."""
    for i in range(a.size):
        of_a = of_b = total = 0.0
        for p in range(a_starts[i], a_starts[i + 1]):
            of_a = a_values[p] if a_columns[p] == i else of_a
            total += abs(a_values[p])
        for p in range(b_starts[i], b_starts[i + 1]):
            of_b = b_values[p] if b_columns[p] == i else of_b
            total += abs(b_values[p])
        if abs(of_a) <= abs(of_b) or total > HEAVIEST_ROW * abs(of_a):
            return False
        a[i], c[i] = of_a, of_b
    return True


@kernel(*MATRIX, *MATRIX, reals, reals, reals, integer, real, real, reals_out, reorder=False)
def _sweep(
    a_starts: Any,
    a_columns: Any,
    a_values: Any,
    b_starts: Any,
    b_columns: Any,
    b_values: Any,
    a: Any,
    c: Any,
    b: Any,
    stride: int,
    omega: float,
    unit: float,
    x: Any,
) -> float:
    squares = 0.0
    for k in range(stride):
        i = np.uint32(k)
        while i < x.size:
            old = x[i]
            right = b[i] + a[i] * old - c[i] * abs(old)
            for p in range(b_starts[i], b_starts[i + 1]):
                right += b_values[p] * abs(x[b_columns[p]])
            for p in range(a_starts[i], a_starts[i + 1]):
                right -= a_values[p] * x[a_columns[p]]
            # The t with at − c|t| = right, without a branch on its sign.
            ratio = c[i] / a[i]
            factor = omega / (a[i] * (1 - ratio * ratio))
            x[i] = new = (1 - omega) * old + factor * right + abs(factor * right) * ratio
            squares += ((new - old) * a[i] * unit) ** 2
            i = np.uint32(i + stride)
    return np.sqrt(squares) / unit


@kernel(table, table, *MATRIX, reals, reals, reals, real, real, reals_out)
def _dense_sweep(
    A: Any,
    B: Any,
    b_starts: Any,
    b_columns: Any,
    b_values: Any,
    a: Any,
    c: Any,
    b: Any,
    omega: float,
    unit: float,
    x: Any,
) -> float:
    """B is given in one of its two forms, and the other is empty."""
    squares = 0.0
    for i in range(x.size):
        old, x[i], right = x[i], 0.0, b[i]
        for j in range(x.size):
            right -= A[i, j] * x[j]
        for j in range(B.shape[1]):
            right += B[i, j] * abs(x[j])
        for p in range(b_starts[i], b_starts[i + 1]):
            right += b_values[p] * abs(x[b_columns[p]])
        x[i] = old + omega * (right / (a[i] - c[i] if right / a[i] > 0 else a[i] + c[i]) - old)
        squares += ((x[i] - old) * a[i] * unit) ** 2
    return np.sqrt(squares) / unit


@kernel(table, reals, reals, real, real, reals_out, reorder=False)
def _dense_projected_sweep(
    M: Any, diagonal: Any, q: Any, omega: float, unit: float, z: Any
) -> float:
    squares = 0.0
    for i in range(z.size):
        old = z[i]
        z[i] = max(old - omega / diagonal[i] * (q[i] + dot(M[i], z)), 0.0)
        squares += ((z[i] - old) * diagonal[i] * unit) ** 2
    return np.sqrt(squares) / unit


@kernel(*MATRIX, reals, reals, integer, real, real, reals_out, reorder=False)
def _projected_sweep(
    starts: Any,
    columns: Any,
    values: Any,
    diagonal: Any,
    q: Any,
    stride: int,
    omega: float,
    unit: float,
    z: Any,
) -> float:
    squares = 0.0
    for k in range(stride):
        i = np.uint32(k)
        while i < z.size:
            old = z[i]
            w = q[i]
            for p in range(starts[i], starts[i + 1]):
                w += values[p] * z[columns[p]]
            new = old - omega / diagonal[i] * w
            z[i] = new = new if new > 0 else 0.0
            squares += ((new - old) * diagonal[i] * unit) ** 2
            i = np.uint32(i + stride)
    return np.sqrt(squares) / unit


@kernel(*MATRIX, reals, reals, reorder=False)
def _point(starts: Any, columns: Any, values: Any, q: Any, z: Any) -> Any:
    x = np.empty(z.size)
    for i in range(z.size):
        w = 0.0
        if z[i] == 0:
            w = q[i]
            for p in range(starts[i], starts[i + 1]):
                w += values[p] * z[columns[p]]
        x[i] = (w - z[i]) / 2 if w >= 0 else -HINT
    return x
