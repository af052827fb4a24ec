"""Mehrotra's predictor-corrector method (1992), on the equation in complementary pairs."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gave_core.linalg.kernels.compiled import kernel, reals
from gave_core.linalg.kernels.products import dot
from gave_core.problem import Problem, Vector
from gave_core.solvers.lcp.pairs import Pairs
from gave_core.solvers.loop import SelfStopping, Step
from gave_core.status import Status, Stop

START = 10.0
TO_BOUNDARY = 0.99
REGULARIZATION = 1e-14
PATIENCE = 12


def interior_point(problem: Problem) -> Step:
    """One factorization a step. The start vector plays no part."""
    pairs = Pairs(problem)
    path = central_path(pairs, START)

    def step(x: Vector, F: Vector, k: int) -> Vector:
        following = next(path, None)
        if following is None:
            raise Stop(Status.STALLED, "the central path leads no further")
        return pairs.point(*following)

    return SelfStopping(step)


def central_path(pairs: Pairs, start: float) -> Iterator[tuple[Vector, Vector]]:
    """Positive w and z that approach Ww − Mz = q and wᵀz = 0 together, while they get closer."""
    n = pairs.n
    w, z = np.full(n, start), np.full(n, start)
    mu = start**2
    remaining = mark = 1.0  # of the first shortfall, in exact arithmetic
    idle = 0
    while idle < PATIENCE and 1e-40 < mu < 1e40:
        direction = _Directions(pairs, w, z)
        dw, dz = direction(-w * z)
        length = min(1.0, _room(w, dw, z, dz))
        sigma = min(1.0, dot(w + length * dw, z + length * dz) / (n * mu)) ** 3
        dw, dz = direction(sigma * mu - w * z - dw * dz)
        length = min(1.0, TO_BOUNDARY * _room(w, dw, z, dz))
        w, z = w + length * dw, z + length * dz
        mu, remaining = dot(w, z) / n, remaining * (1 - length)
        distance = max(remaining, mu / start**2)
        idle, mark = (0, distance) if distance < mark / 2 else (idle + 1, mark)
        yield w, z


class _Directions:
    """Solves W dw − M dz = q − Ww + Mz and z·dw + w·dz = target, for any target."""

    def __init__(self, pairs: Pairs, w: Vector, z: Vector) -> None:
        self.pairs, self.z, self.ratio = pairs, z, w / z
        self.shortfall = pairs.shortfall(w, z)
        # M + δW for M, and W + δM for a W other than I, keep the matrix regular where the
        # solutions are not isolated.
        self.leak = 0.0 if pairs.is_lcp else REGULARIZATION
        self.solve = pairs.factorize(self.ratio + REGULARIZATION, 1 + self.leak * self.ratio)

    def __call__(self, target: Vector) -> tuple[Vector, Vector]:
        part = target / self.z
        rhs = self.pairs.times_w @ part - self.shortfall
        dz = self.solve(rhs + self.leak * (self.pairs.times_m @ part) if self.leak else rhs)
        return part - self.ratio * dz, dz


@kernel(reals, reals, reals, reals)
def _room(w: Any, dw: Any, z: Any, dz: Any) -> float:
    """The longest step that keeps w and z nonnegative."""
    fastest = 0.0
    for i in range(w.size):
        fastest = max(fastest, -dw[i] / w[i], -dz[i] / z[i])
    return 1 / np.float64(fastest)
