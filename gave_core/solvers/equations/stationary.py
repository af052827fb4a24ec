"""Other stationary iterations: SOR-like, HSS and Gauss–Seidel; and GMRES on a linear system."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gave_core.linalg.direct.factorization import factorize
from gave_core.linalg.direct.fronts import Solver
from gave_core.linalg.kernels.compiled import kernel, reals, reals_out
from gave_core.linalg.kernels.products import MATRIX, Operator, arrays_of, norm
from gave_core.linalg.kernels.residual import Residual
from gave_core.linalg.krylov import gmres_iterates
from gave_core.linalg.meter import METER
from gave_core.problem import Problem, Vector
from gave_core.solvers.definiteness import is_definite
from gave_core.solvers.loop import SelfStopping, Step
from gave_core.solvers.shifts import diagonal
from gave_core.status import Status, Stop


def sor_like(problem: Problem, *, omega: float) -> Step:
    """x⁺ = (1 − ω)x + ωA⁻¹(By + b), y⁺ = (1 − ω)y + ω|x⁺|, y⁰ = x⁰. Ke and Ma (2017)."""
    solve_a, B = factorize(problem.stored.A), Operator(problem.stored.B)
    y = np.empty(0)

    def step(x: Vector, F: Vector, k: int) -> Vector:
        nonlocal y
        y = x if k == 0 else (1 - omega) * y + omega * np.abs(x)
        # The same x⁺ as a correction, so that a solve's rounding errors shrink with the residual.
        return x - omega * solve_a(F + B @ (np.abs(x) - y))

    return step


def fpi(problem: Problem, *, omega: float) -> Step:
    """x⁺ = A⁻¹(By + b), y⁺ = (1 − ω)y + ω|x⁺|, y⁰ = |x⁰|. Ke (2020)."""
    solve_a, B = factorize(problem.stored.A), Operator(problem.stored.B)
    y = np.empty(0)

    def step(x: Vector, F: Vector, k: int) -> Vector:
        nonlocal y
        size = np.abs(x)
        y = size if k == 0 else (1 - omega) * y + omega * size
        return x - solve_a(F + B @ (size - y))

    return step


def fixed_point(problem: Problem, *, nu: float | None) -> Step:
    """x⁺ = x − νF(x). Chen, Yu and Han (2021), Theorem 3.1."""
    length = nu or default_nu(problem)
    return lambda x, F, k: x - length * F


def default_nu(problem: Problem) -> float:
    """1/‖A‖∞."""
    return float(1 / ((abs(problem.stored.A) @ np.ones(problem.n)).max() or 1.0))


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


# Generalized Gauss–Seidel. Edalatpour, Hezari and Salkuyeh (2017).


def ggs(problem: Problem) -> Step:
    """Solves row i for xᵢ, in turn. Unlike `ngs`, it takes |x| from the sweep under way too."""
    a, c = problem.A.diagonal(), problem.B.diagonal()
    if not (np.abs(a) > np.abs(c)).all():
        raise Stop(Status.NOT_APPLICABLE, "ggs needs |aᵢᵢ| > |bᵢᵢ| in every row")
    equation = *arrays_of(problem.A), *arrays_of(problem.B), problem.b, a, c

    def step(x: Vector, F: Vector, k: int) -> Vector:
        METER.get().matvecs += 2
        _sweep(*equation, x)
        return x

    return step


@kernel(*MATRIX, *MATRIX, reals, reals, reals, reals_out)
def _sweep(
    a_starts: Any,
    a_columns: Any,
    a_values: Any,
    b_starts: Any,
    b_columns: Any,
    b_values: Any,
    b: Any,
    a_diagonal: Any,
    b_diagonal: Any,
    x: Any,
) -> None:
    for i in range(x.size):
        x[i], s = 0.0, b[i]  # which leaves the diagonal out of the sums
        for p in range(a_starts[i], a_starts[i + 1]):
            s -= a_values[p] * x[a_columns[p]]
        for p in range(b_starts[i], b_starts[i + 1]):
            s += b_values[p] * abs(x[b_columns[p]])
        sign = 1.0 if (s > 0) == (a_diagonal[i] > 0) else -1.0
        x[i] = s / (a_diagonal[i] - sign * b_diagonal[i])


def gmres_linear(problem: Problem, *, sign: str, restart: int) -> Step:
    """GMRES on (A + B)x = b for x ≤ 0, or on (A − B)x = b for x ≥ 0, as Wu, Han and Li run it."""
    P = (
        problem.stored.A + problem.stored.B
        if sign == "negative"
        else problem.stored.A - problem.stored.B
    )
    iterates: Iterator[Vector] = iter(())

    def step(x: Vector, F: Vector, k: int) -> Vector:
        nonlocal iterates
        if k == 0:
            iterates = gmres_iterates(P, problem.b, x, min(restart, problem.n))
        following = next(iterates, None)
        if following is None:
            raise Stop(Status.STALLED, f"GMRES gets no further: the solution may not be {sign}")
        return following

    return SelfStopping(step)
