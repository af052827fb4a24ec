"""Newton methods that solve twice with one factorization of J = A − B D(x)."""

from gave_core.linalg.kernels.residual import Residual
from gave_core.linalg.kernels.signed import SignedMatrix
from gave_core.problem import Problem, Vector
from gave_core.solvers.loop import Step
from gave_core.solvers.steps import following_signs


def traub(problem: Problem) -> Step:
    """y = x − J⁻¹F(x), x⁺ = y − J⁻¹F(y). Haghani (2015)."""
    solver_at, residual = following_signs(SignedMatrix(*problem.stored)), Residual(problem)

    def step(x: Vector, F: Vector, k: int) -> Vector:
        solve = solver_at(x)
        y = x - solve(F)
        return y - solve(residual(y)[0])

    return step


def feng_liu(problem: Problem) -> Step:
    """y = x + J⁻¹F(x), x⁺ = x − J⁻¹(F(y) − F(x)). Feng and Liu (2019). The plus is meant."""
    solver_at, residual = following_signs(SignedMatrix(*problem.stored)), Residual(problem)

    def step(x: Vector, F: Vector, k: int) -> Vector:
        solve = solver_at(x)
        y = x + solve(F)
        return x - solve(residual(y)[0] - F)

    return step
