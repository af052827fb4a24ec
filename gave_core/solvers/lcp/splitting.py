"""Splitting iterations for LCPs: the modulus methods and projected SOR."""

from typing import Any

import numpy as np

from gave_core.arrays import Matrix, as_vector, is_dense
from gave_core.errors import InputError
from gave_core.linalg.direct.factorization import factorize
from gave_core.linalg.direct.fronts import Solver
from gave_core.linalg.kernels.products import Operator
from gave_core.linalg.meter import METER
from gave_core.problem import Problem, Vector
from gave_core.solvers.lcp.complementarity import is_lcp, lcp_matrix, lcp_matrix_as_csr
from gave_core.solvers.loop import Step
from gave_core.solvers.relaxation import ProjectedRelaxation
from gave_core.solvers.shifts import diagonal, lower_triangle
from gave_core.status import Status, Stop


def matrix_and_diagonal(problem: Problem) -> tuple[Matrix, Vector]:
    """M and its diagonal. Stops with `not_applicable` unless this is an LCP with all mᵢᵢ > 0."""
    if not is_lcp(problem):
        raise Stop(Status.NOT_APPLICABLE, "the problem is not an LCP: A − B is not 2I")
    M = lcp_matrix(problem)
    diagonal = M.diagonal()
    if not (diagonal > 0).all():
        raise Stop(Status.NOT_APPLICABLE, "the method needs a positive diagonal in M")
    return M, diagonal


# Modulus-based matrix splitting. Bai (2010). Below, M = Dₘ − L − U.


def mj(problem: Problem, *, omega: Any, shift: str) -> Step:
    """P = Ω + Dₘ."""
    D = matrix_and_diagonal(problem)[1]
    Omega = _omega(D, omega, shift)
    return _modulus_step(Omega, factorize(diagonal(Omega + D)))


def mgs(problem: Problem, *, omega: Any, shift: str) -> Step:
    """P = Ω + Dₘ − L."""
    return msor(problem, omega=omega, shift=shift, alpha=1.0)


def msor(problem: Problem, *, omega: Any, shift: str, alpha: float) -> Step:
    """P = Ω + Dₘ/α − L."""
    M, D = matrix_and_diagonal(problem)
    Omega = _omega(D, omega, shift)
    P = lower_triangle(
        lcp_matrix_as_csr(problem) if is_dense(M) else M, on_diagonal=1 / alpha, below=1.0
    )
    P.data[P.indptr[1:] - 1] += Omega  # each row ends on the diagonal
    return _modulus_step(Omega, factorize(P))


def _modulus_step(Omega: Vector, solve: Solver) -> Step:
    """u⁺ = u − P⁻¹F on (M + Ω)u − (M − Ω)|u| = q, where z = |u| − u and w = Ω(|u| + u).

    That equation's residual is F(x) at x = (w − z)/2, which is Ωu where u > 0, and u elsewhere.
    """

    def step(x: Vector, F: Vector, k: int) -> Vector:
        u = np.minimum(x, 0) + np.maximum(x, 0) / Omega - solve(F)
        return np.minimum(u, 0) + np.maximum(u, 0) * Omega

    return step


def _omega(D: Vector, omega: Any, shift: str) -> Vector:
    """The diagonal of Ω: `omega` itself, or ω times Dₘ, or Dₘ."""
    if omega is None:
        return D
    if isinstance(omega, int | float):
        return omega * (D if shift == "diagonal" else np.ones(D.size))
    if shift == "diagonal":
        raise InputError("omega must be a number when shift is diagonal")
    Omega = as_vector(omega, "omega", D.size)
    if not (Omega > 0).all():
        raise InputError("omega must be positive in every entry")
    return Omega


# Projected successive overrelaxation. Cryer (1971).


def psor(problem: Problem, *, omega: float) -> Step:
    """zᵢ = max(0, zᵢ − ω(Mz + q)ᵢ/mᵢᵢ) for i = 1…n. It keeps z, and reports x = (w − z)/2."""
    M, q = matrix_and_diagonal(problem)[0], problem.b
    times_m, relaxation = Operator(M), ProjectedRelaxation(M, q, in_order=True)

    def step(x: Vector, F: Vector, k: int) -> Vector:
        if k == 0:
            relaxation.start(x)
        METER.get().matvecs += 1
        relaxation.sweep(omega, 1.0)
        return (times_m @ relaxation.unknowns + q - relaxation.unknowns) / 2

    return step
