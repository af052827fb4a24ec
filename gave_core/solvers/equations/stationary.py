"""Fixed-point iterations that are not a choice of P."""

import numpy as np

from gave_core.linalg.direct.factorization import factorize
from gave_core.linalg.kernels.products import Operator
from gave_core.problem import Problem, Vector
from gave_core.solvers.loop import Step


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
