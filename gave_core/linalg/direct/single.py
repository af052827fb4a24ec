"""Dense LU in single precision. It takes half the time, and the steps that follow refine it."""

from typing import Any

import numpy as np
from scipy.linalg import lapack

from gave_core.arrays import Matrix, is_dense
from gave_core.linalg.direct.fronts import Solver
from gave_core.linalg.direct.pace import Pace
from gave_core.linalg.kernels.compiled import kernel, reals_out, singles, table
from gave_core.linalg.kernels.products import MATRIX, arrays_of, norm
from gave_core.linalg.meter import METER
from gave_core.problem import Vector
from gave_core.status import Status, Stop


def factorize_single(P: Matrix) -> Solver:
    METER.get().factorizations += 1
    array, rows = np.zeros(P.shape, np.float32), np.empty(P.shape[0])
    with Pace().of(rows.size**3 / 3):
        if is_dense(P):
            _scale(P, rows, array)
        else:
            _spread(*arrays_of(P), rows, array)
        lu, exchanges, zero_pivot = lapack.sgetrf(array.T, overwrite_a=True)
    if zero_pivot:
        raise Stop(Status.SINGULAR)

    def solve(rhs: Vector) -> Vector:
        rhs = rows * rhs
        size = norm(rhs)
        solution = lapack.sgetrs(lu, exchanges, (rhs / size).astype(np.float32), trans=1)[0]
        return size * solution.astype(np.float64)

    return solve


@kernel(*MATRIX, reals_out, singles)
def _spread(starts: Any, columns: Any, values: Any, rows: Any, array: Any) -> None:
    """Store the rows scaled to 1-norm 1, without entries so small that they would underflow."""
    for i in range(rows.size):
        total = 1e-300
        for p in range(starts[i], starts[i + 1]):
            total += abs(values[p])
        rows[i] = factor = 1 / total
        for p in range(starts[i], starts[i + 1]):
            value = factor * values[p]
            array[i, columns[p]] = value if abs(value) > 1e-14 else 0.0


@kernel(table, reals_out, singles)
def _scale(P: Any, rows: Any, array: Any) -> None:
    """The same from a dense matrix."""
    for i in range(rows.size):
        total = 1e-300
        for j in range(rows.size):
            total += abs(P[i, j])
        rows[i] = factor = 1 / total
        for j in range(rows.size):
            value = factor * P[i, j]
            array[i, j] = value if abs(value) > 1e-14 else 0.0
