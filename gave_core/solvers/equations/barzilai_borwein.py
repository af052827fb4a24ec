"""The modified Barzilai–Borwein method of Yang's code (2022), for a monotone F."""

import math

import numpy as np

from gave_core.linalg.kernels.products import dot
from gave_core.linalg.kernels.residual import Residual
from gave_core.problem import Problem, Vector
from gave_core.solvers.loop import Step
from gave_core.status import Status, Stop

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
