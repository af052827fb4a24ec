"""Projected successive overrelaxation. Cryer (1971)."""

from functools import partial
from typing import Any

import numpy as np

from gave_core.arrays import is_dense
from gave_core.linalg.kernels.compiled import kernel, reals, reals_out, table
from gave_core.linalg.kernels.products import MATRIX, Operator, arrays_of, dot
from gave_core.linalg.meter import METER
from gave_core.problem import Problem, Vector
from gave_core.solvers.lcp.positive_diagonal import matrix_and_diagonal
from gave_core.solvers.loop import Step


def psor(problem: Problem, *, omega: float) -> Step:
    """zᵢ = max(0, zᵢ − ω(Mz + q)ᵢ/mᵢᵢ) for i = 1…n. It keeps z, and reports x = (w − z)/2."""
    M, diagonal = matrix_and_diagonal(problem)
    times_m, q, lengths = Operator(M), problem.b, omega / diagonal
    sweep = partial(_dense_sweep, M) if is_dense(M) else partial(_sweep, *arrays_of(M))
    z = np.empty(0)

    def step(x: Vector, F: Vector, k: int) -> Vector:
        nonlocal z
        if k == 0:
            z = np.abs(x) - x
        METER.get().matvecs += 1
        sweep(q, lengths, z)
        return (times_m @ z + q - z) / 2

    return step


@kernel(*MATRIX, reals, reals, reals_out)
def _sweep(starts: Any, columns: Any, values: Any, q: Any, lengths: Any, z: Any) -> None:
    for i in range(z.size):
        w = q[i]
        for p in range(starts[i], starts[i + 1]):
            w += values[p] * z[columns[p]]
        z[i] = max(0.0, z[i] - lengths[i] * w)


@kernel(table, reals, reals, reals_out)
def _dense_sweep(M: Any, q: Any, lengths: Any, z: Any) -> None:
    for i in range(z.size):
        z[i] = max(0.0, z[i] - lengths[i] * (q[i] + dot(M[i], z)))
