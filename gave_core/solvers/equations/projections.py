"""Alternating projections. Alcantara, Chen and Tam (2023)."""

import numpy as np

from gave_core.arrays import plus
from gave_core.linalg.direct.factorization import factorize
from gave_core.linalg.kernels.products import Operator
from gave_core.linalg.kernels.residual import Residual
from gave_core.problem import Problem, Vector
from gave_core.solvers.gram import gram, pseudo_inverse, side_by_side, transpose
from gave_core.solvers.loop import Step


def alternating_projections(problem: Problem) -> Step:
    """x = u − v, projected in turn on 0 ≤ u ⊥ v ≥ 0 and on (A − B)u − (A + B)v = b."""
    if is_square := problem.is_square:
        solve = factorize(plus(*(gram(transpose(P)) for P in problem.stored)))
    else:  # AAᵀ + BBᵀ is singular beyond 2n rows
        solve = pseudo_inverse(side_by_side(*problem.stored))
    (A, B), residual = map(Operator, problem.stored), Residual(problem)
    u = v = np.empty(0)

    def step(x: Vector, F: Vector, k: int) -> Vector:
        nonlocal u, v
        # A complementary pair is the two parts of one y, and the plane's residual there is F(y).
        y = x if k == 0 else np.where(u > v, np.maximum(u, 0), -np.maximum(v, 0))
        r = solve(F if k == 0 else residual(y)[0]) / 2
        along_a, along_b = (
            (A.transposed_product(r), B.transposed_product(r)) if is_square else r.reshape(2, -1)
        )
        u, v = np.maximum(y, 0) - (along_a - along_b), np.maximum(-y, 0) + (along_a + along_b)
        return u - v

    return step
