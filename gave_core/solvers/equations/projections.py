"""Projection methods, and Douglas–Rachford splitting."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from gave_core.arrays import plus
from gave_core.errors import InputError
from gave_core.linalg.direct.factorization import factorize
from gave_core.linalg.kernels.products import Operator, dot, norm
from gave_core.linalg.kernels.residual import Residual
from gave_core.problem import Problem, Vector
from gave_core.solvers.definiteness import is_definite
from gave_core.solvers.gram import gram, pseudo_inverse, side_by_side, transpose
from gave_core.solvers.loop import PATIENCE, Step
from gave_core.solvers.shifts import option_matrix
from gave_core.solvers.steps import Stepper
from gave_core.status import Status, Stop

# Alternating projections. Alcantara, Chen and Tam (2023).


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


# Douglas–Rachford splitting. Chen, Yu and Han (2021), Algorithms 4.1 and 4.2.


def dr(problem: Problem, *, gamma: float, G: Any, stepper: Stepper) -> Step:
    """P = 2GA/(γρ), with ρ = ‖F‖²/(FᵀG⁻¹F)."""
    if G is None:
        step = stepper(problem, problem.stored.A)
        return _watching_drift(lambda x, F, k: step(x, gamma / 2 * F, k))
    G = _positive_definite(G, problem.n)
    solve_g, step = factorize(G), stepper(problem, G @ problem.stored.A)
    return _watching_drift(lambda x, F, k: step(x, gamma / 2 * _rho(F, solve_g(F)) * F, k))


def idr(problem: Problem, *, gamma: float, G: Any, stepper: Stepper) -> Step:
    """`dr`, solved until ‖2Ad + γρG⁻¹F‖ ≤ ηₖ‖F‖."""
    solve_g = None if G is None else factorize(_positive_definite(G, problem.n))
    linear_step = stepper(problem, problem.stored.A)

    def step(x: Vector, F: Vector, k: int) -> Vector:
        direction = F
        if solve_g:
            direction = solve_g(F)
            direction *= _rho(F, direction)
        return linear_step(x, gamma / 2 * direction, k, norm(F) / 2)

    return _watching_drift(step)


def _rho(F: Vector, inverse_g_F: Vector) -> float:
    size = norm(F)
    return size / dot(F / size, inverse_g_F)


def _positive_definite(value: Any, n: int) -> sp.csr_array:
    G = option_matrix(value, "G", n)
    if abs(G - G.T).max() <= 1e-12 * G.diagonal().max() and is_definite((G + G.T) / 2):
        return G
    raise InputError("G must be symmetric positive definite")


def _watching_drift(step: Step) -> Step:
    """Stop on the drift of Theorem 4.5: F stays the same while x moves off to infinity."""
    previous, previous_size, repeats = np.empty(0), 0.0, 0

    def watched(x: Vector, F: Vector, k: int) -> Vector:
        nonlocal previous, previous_size, repeats
        size, following = norm(F), step(x, F, k)
        unchanged = abs(size - previous_size) <= 1e-9 * size and norm(F - previous) <= 1e-7 * size
        repeats = repeats + 1 if unchanged and _leaves_for_infinity(x, following - x) else 0
        if repeats >= PATIENCE:
            raise Stop(
                Status.DIVERGED,
                "x drifts to infinity at a constant residual. That does not prove that no solution "
                "exists, but none was found",
            )
        previous, previous_size = F, size
        return following

    return watched


def _leaves_for_infinity(x: Vector, d: Vector) -> bool:
    """Whether d is more than rounding, and leads to no change of sign that could end the drift."""
    length = norm(d)
    return bool(length > 1e-10 * norm(x) and (np.sign(x) * d).min() >= -1e-7 * length)
