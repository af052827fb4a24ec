"""Douglas–Rachford splitting. Chen, Yu and Han (2021), Algorithms 4.1 and 4.2."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from gave_core.errors import InputError
from gave_core.linalg.direct.factorization import factorize
from gave_core.linalg.kernels.products import dot, norm
from gave_core.problem import Problem, Vector
from gave_core.solvers.definiteness import is_definite
from gave_core.solvers.loop import PATIENCE, Step
from gave_core.solvers.shifts import option_matrix
from gave_core.solvers.steps import Stepper
from gave_core.status import Status, Stop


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
