"""Methods that use earlier iterates: Anderson's and Barzilai and Borwein's."""

import math

import numpy as np

from gave_core.linalg.direct.factorization import factorize
from gave_core.linalg.kernels.products import dot, norm
from gave_core.linalg.kernels.residual import Residual
from gave_core.problem import Problem, Vector
from gave_core.solvers.loop import Step
from gave_core.status import Status, Stop

# Anderson's acceleration (1965) of the Picard iteration, in the form of Walker and Ni (2011).


def anderson(problem: Problem, *, depth: int) -> Step:
    """f = −A⁻¹F(x), g = x + f, γ minimizes ‖f − Δf γ‖, and x⁺ = g − Δg γ."""
    solve_a = factorize(problem.stored.A)
    delta_f, delta_g = np.empty((2, depth, problem.n))  # the newest row replaces the oldest
    last_f = last_g = np.empty(0)

    def step(x: Vector, F: Vector, k: int) -> Vector:
        nonlocal last_f, last_g
        f = -solve_a(F)
        if not norm(f) < 1e300:  # LAPACK would print its complaint
            raise Stop(Status.DIVERGED, "the step overflowed")
        g = following = x + f
        if kept := min(k, depth):
            delta_f[(k - 1) % depth], delta_g[(k - 1) % depth] = f - last_f, g - last_g
            gamma = np.linalg.lstsq(delta_f[:kept].T, f, rcond=None)[0]
            following = g - gamma @ delta_g[:kept]
        last_f, last_g = f, g
        return following

    return step


# The modified Barzilai–Borwein method of Yang's code (2022), for a monotone F.

_BETA, _SIGMA = 0.78, 0.001


def mbb(problem: Problem) -> Step:
    """Projects x on the hyperplane through x − tF with the normal g = F(x − tF)."""
    if not (problem.stored.A.diagonal() >= np.abs(problem.stored.B.diagonal())).all():
        raise Stop(Status.NOT_APPLICABLE, "mbb needs a monotone F, and so aᵢᵢ ≥ |bᵢᵢ| in every row")
    residual = Residual(problem)
    last_x = last_F = np.empty(0)

    def step(x: Vector, F: Vector, k: int) -> Vector:
        nonlocal last_x, last_F
        t = _BETA if k == 0 else _length(x - last_x, F - last_F)
        last_x, last_F = x, F
        g, size = residual(x - t * F)
        least = _SIGMA * dot(F, F)
        while k > 0 and dot(g, F) < t * least:
            t *= _BETA
            g, size = residual(x - t * F)
        return x - t * dot(g, F) / size / size * g if size else x - t * F

    return step


def _length(s: Vector, y: Vector) -> float:
    """sᵀs/sᵀy."""
    curvature = dot(s, y)
    if not curvature or not math.isfinite(t := dot(s, s) / curvature):
        raise Stop(Status.STALLED, "F did not change along the last step")
    return float(t)
