"""Randomized Kaczmarz, by rows and by blocks. Xie, Qi and Han."""

from typing import Any

import numpy as np
from numba import types

from gave_core.linalg.kernels.compiled import (
    flag,
    indices,
    integer,
    kernel,
    real,
    reals,
    reals_out,
    table_out,
)
from gave_core.linalg.kernels.products import MATRIX, arrays_of
from gave_core.linalg.meter import METER
from gave_core.problem import Problem, Vector
from gave_core.solvers.loop import SelfStopping, Step
from gave_core.status import Status, Stop

_ROWS = types.Tuple(MATRIX)


def kaczmarz(problem: Problem, *, seed: int, rng: np.random.Generator) -> Step:
    """x ← x − Fᵢ(x) aᵢ/‖aᵢ‖², for m rows aᵢ of A drawn with probabilities ∝ ‖aᵢ‖²."""
    A, m = problem.A, problem.b.size
    if not np.diff(A.indptr).all():
        raise Stop(Status.NOT_APPLICABLE, "kaczmarz never draws a zero row of A")
    squares = np.add.reduceat(A.data**2, A.indptr[:-1])
    cumulative, rng = _distribution(squares, seed, rng)
    # Where to start looking for a draw's row: a binary search would cost more than the update.
    guide = cumulative.searchsorted(np.arange(-1, m) / m, "right").astype(np.uint32)
    fixed = tuple(arrays_of(A)), tuple(arrays_of(problem.B)), problem.b, squares, cumulative, guide

    def step(x: Vector, F: Vector, k: int) -> Vector:
        METER.get().matvecs += 3
        _project(*fixed, rng.random(m), x)
        return x

    return SelfStopping(step)  # x stands still while the draws miss the rows that are off


def block_kaczmarz(
    problem: Problem, *, block_size: int, alpha: float, seed: int, rng: np.random.Generator
) -> Step:
    """x ← x − αAᵢᵀFᵢ(x)/‖Aᵢ‖₂², for as many blocks Aᵢ as there are, drawn ∝ ‖Aᵢ‖₂²."""
    A, B = tuple(arrays_of(problem.A)), tuple(arrays_of(problem.B))
    size = min(block_size, problem.b.size)
    grams = np.zeros((-(-problem.b.size // size), size, size))
    _block_grams(A, problem.b.size, size, np.zeros(problem.n), grams.reshape(-1, size))
    squares = np.linalg.eigvalsh(grams)[:, -1] if np.isfinite(grams).all() else np.zeros(1)
    cumulative, rng = _distribution(squares, seed, rng)
    fixed = A, B, problem.b, alpha / squares, np.empty(size)

    def step(x: Vector, F: Vector, k: int) -> Vector:
        METER.get().matvecs += 3
        blocks = cumulative.searchsorted(rng.random(squares.size), "right")
        _project_blocks(*fixed, blocks.astype(np.uint32), x)
        return x

    return SelfStopping(step)


def _distribution(squares: Any, seed: int, rng: Any) -> tuple[Vector, np.random.Generator]:
    if not (squares.min() > 0 and squares.sum() < np.inf):
        raise Stop(Status.NOT_APPLICABLE, "A's rows have squared lengths of zero or out of range")
    cumulative = np.cumsum(squares)
    # The pipeline gives each instance its own `rng`, and the option varies the draws further.
    return cumulative / cumulative[-1], np.random.default_rng([seed, int(rng.integers(2**63))])


@kernel(_ROWS, _ROWS, reals, reals, reals, indices, reals, reals_out)
def _project(
    A: Any, B: Any, b: Any, squares: Any, cumulative: Any, guide: Any, draws: Any, x: Any
) -> None:
    (a_starts, a_columns, a_values), (b_starts, b_columns, b_values) = A, B
    for draw in draws:
        i = np.int64(guide[int(draw * b.size)])
        while cumulative[i] <= draw:
            i += 1
        residual = -b[i]
        for p in range(a_starts[i], a_starts[i + 1]):
            residual += a_values[p] * x[a_columns[p]]
        for p in range(b_starts[i], b_starts[i + 1]):
            residual -= b_values[p] * abs(x[b_columns[p]])
        length = residual / squares[i]
        for p in range(a_starts[i], a_starts[i + 1]):
            x[a_columns[p]] -= length * a_values[p]


@kernel(_ROWS, integer, reals, flag)
def _row_times(P: Any, i: int, x: Any, absolute: bool) -> float:
    (starts, columns, values), total = P, 0.0
    first, length = np.uint64(starts[i]), np.uint64(starts[i + 1] - starts[i])
    for q in range(length):
        entry = x[q] if length == x.size else x[columns[first + q]]  # a full row needs no indices
        total += values[first + q] * (abs(entry) if absolute else entry)
    return total


@kernel(_ROWS, integer, real, reals_out)
def _add_row(P: Any, i: int, factor: float, x: Any) -> None:
    starts, columns, values = P
    first, length = np.uint64(starts[i]), np.uint64(starts[i + 1] - starts[i])
    for q in range(length):
        x[q if length == x.size else columns[first + q]] += factor * values[first + q]


@kernel(_ROWS, integer, integer, reals_out, table_out)
def _block_grams(A: Any, m: int, size: int, zeros: Any, grams: Any) -> None:
    """The lower triangles of the AᵢAᵢᵀ, one below the other."""
    for i in range(m):
        _add_row(A, i, 1.0, zeros)
        for j in range(i % size + 1):
            grams[i, j] = _row_times(A, i // size * size + j, zeros, False)
        _add_row(A, i, -1.0, zeros)


@kernel(_ROWS, _ROWS, reals, reals, reals_out, indices, reals_out)
def _project_blocks(A: Any, B: Any, b: Any, lengths: Any, F: Any, blocks: Any, x: Any) -> None:
    for block in blocks:
        rows = range(block * F.size, min((block + 1) * F.size, b.size))
        for j, i in enumerate(rows):
            F[j] = _row_times(A, i, x, False) - _row_times(B, i, x, True) - b[i]
        for j, i in enumerate(rows):
            _add_row(A, i, -lengths[block] * F[j], x)
