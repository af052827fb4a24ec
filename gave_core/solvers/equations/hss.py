"""Methods on the splitting of A into H = (A + Aᵀ)/2 and S = (A − Aᵀ)/2, for a definite H."""

import numpy as np

from gave_core.linalg.direct.factorization import factorize
from gave_core.linalg.direct.fronts import Solver
from gave_core.linalg.kernels.products import Operator, norm
from gave_core.linalg.kernels.residual import Residual
from gave_core.problem import Problem, Vector
from gave_core.solvers.definiteness import is_definite
from gave_core.solvers.loop import Step
from gave_core.solvers.shifts import diagonal
from gave_core.status import Status, Stop

_INNER_STEPS = 10


def picard_hss(problem: Problem, *, alpha: float | None, eta: float) -> Step:
    """Ad = −F, solved by HSS steps until ‖Ad + F‖ ≤ η‖F‖. Salkuyeh (2014)."""
    (solve_h, solve_s), A = _shifted_solvers(problem, alpha), Operator(problem.A)

    def step(x: Vector, F: Vector, k: int) -> Vector:
        d, r, enough = np.zeros(x.size), F, eta * norm(F)
        for _ in range(_INNER_STEPS):
            d -= solve_h(r)
            d -= solve_s(A @ d + F)
            r = A @ d + F
            if norm(r) <= enough:
                break
        return x + d

    return step


def hss_like(problem: Problem, *, alpha: float | None) -> Step:
    """y = x − (αI + H)⁻¹F(x), x⁺ = y − (αI + S)⁻¹F(y). Zhu and Qi (2018)."""
    (solve_h, solve_s), residual = _shifted_solvers(problem, alpha), Residual(problem)

    def step(x: Vector, F: Vector, k: int) -> Vector:
        y = x - solve_h(F)
        return y - solve_s(residual(y)[0])

    return step


def _shifted_solvers(problem: Problem, alpha: float | None) -> tuple[Solver, Solver]:
    """(αI + H)⁻¹ and (αI + S)⁻¹. Without α, the geometric mean of the diagonal's extremes."""
    half = problem.A / 2
    transposed = half.T.tocsr()
    H = half + transposed
    if not is_definite(H):
        raise Stop(Status.NOT_APPLICABLE, "HSS needs a positive definite A + Aᵀ")
    roots = np.sqrt(H.diagonal())
    shift = diagonal(np.full(problem.n, alpha or roots.min() * roots.max()))
    return factorize(shift + H), factorize(shift + (half - transposed))
