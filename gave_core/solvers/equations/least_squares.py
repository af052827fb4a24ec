"""The generalized Newton method with a least-squares solve, for any shape."""

from gave_core.linalg.kernels.signed import SignedMatrix
from gave_core.problem import Problem, Vector
from gave_core.solvers.gram import pseudo_inverse
from gave_core.solvers.loop import Step


def least_squares_newton(problem: Problem) -> Step:
    """x⁺ = (A − B D(x))⁺b. For a wide matrix, that is not x − J⁺F(x)."""
    J = SignedMatrix(*problem.stored)

    def step(x: Vector, F: Vector, k: int) -> Vector:
        return pseudo_inverse(J.matrix)(problem.b) if J.update(x) or k == 0 else x

    return step
