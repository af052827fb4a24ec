"""The residual F(x) = Ax − B|x| − b, to the last bit as `Problem.residual` has it."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types

from gave_core.arrays import is_dense, times
from gave_core.linalg.kernels.compiled import flag, kernel, reals, reals_out
from gave_core.linalg.kernels.layouts import SparseLayouts, is_sliced, update
from gave_core.linalg.kernels.products import WORTH_LAYOUTS, arrays_of, norm
from gave_core.linalg.kernels.rows import MATRIX, same_pattern
from gave_core.linalg.meter import METER
from gave_core.problem import Problem, Vector

_Evaluation = Callable[[Vector], tuple[Vector, float]]


class Residual:
    """x ↦ (F(x), ‖F(x)‖), counted as two products."""

    def __init__(self, problem: Problem) -> None:
        is_sparse = not (is_dense(problem.stored_m) or any(map(is_dense, problem.stored)))
        self._evaluate = _Sparse(problem) if is_sparse else _dense(problem)

    def __call__(self, x: Vector) -> tuple[Vector, float]:
        METER.get().matvecs += 2
        return self._evaluate(x)


def _dense(problem: Problem) -> _Evaluation:
    b, residual = problem.b, problem.residual
    if not is_dense(problem.stored_m):
        A, B = problem.stored
        is_thin = problem.is_square and not is_dense(B) and B.nnz == b.size
        if is_thin and (diagonal := B.diagonal()).all():

            def residual(x: Vector) -> Vector:  # SciPy's sparse product has a long way in
                return times(A, x) - diagonal * np.abs(x) - b

    def evaluate(x: Vector) -> tuple[Vector, float]:
        F = residual(x) if x[0] or x.any() else -b
        return F, norm(F)

    return evaluate


class _Sparse:
    def __init__(self, problem: Problem) -> None:
        (self._A, self._B), self._b = map(arrays_of, problem.stored), problem.b
        self._one_pattern = same_pattern(self._A, self._B)
        self._calls, self._suits_layouts = 0, problem.is_square and problem.n >= 256
        self._layouts: tuple[Any, ...] = ()

    def __call__(self, x: Vector) -> tuple[Vector, float]:
        A, B, out = self._A, self._B, np.empty(self._b.size)
        self._calls += 1
        if self._calls == WORTH_LAYOUTS and self._suits_layouts and is_sliced(A) and is_sliced(B):
            self._layouts = SparseLayouts(A).forward, SparseLayouts(B).forward
        if self._layouts:
            out.fill(0.0)
            update(self._layouts[0], x, 1.0, 0.0, out)
            update(self._layouts[1], np.abs(x), -1.0, 1.0, out)
            out -= self._b
            return out, norm(out)
        _residual(tuple(A), tuple(B), self._one_pattern, self._b, x, out)
        return out, norm(out)


@kernel(types.Tuple(MATRIX), types.Tuple(MATRIX), flag, reals, reals, reals_out, reorder=False)
def _residual(A: Any, B: Any, one_pattern: bool, b: Any, x: Any, out: Any) -> None:
    (a_starts, a_columns, a_values), (b_starts, b_columns, b_values) = A, B
    # SciPy's order of operations, so that a check with SciPy agrees even at rounding level.
    for i in range(out.size):
        linear = absolute = 0.0
        if one_pattern:
            for p in range(a_starts[i], a_starts[i + 1]):
                linear += a_values[p] * x[a_columns[p]]
                absolute += b_values[p] * abs(x[a_columns[p]])
        else:
            for p in range(a_starts[i], a_starts[i + 1]):
                linear += a_values[p] * x[a_columns[p]]
            for p in range(b_starts[i], b_starts[i + 1]):
                absolute += b_values[p] * abs(x[b_columns[p]])
        out[i] = linear - absolute - b[i]
