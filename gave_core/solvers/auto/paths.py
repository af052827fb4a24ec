"""The stages `interior_point` and `smoothing`, which round off the kink of |x| and then restore it."""

from itertools import islice

import numpy as np

from gave_core.linalg.products import norm
from gave_core.problem import Vector
from gave_core.solvers.auto.attempt import Attempt
from gave_core.solvers.auto.refinement import refine
from gave_core.solvers.interior_point import central_path
from gave_core.solvers.pairs import Pairs

MOST_STEPS = 150
GROWTH = 3.0
PATIENCE = 25
LEAK = 1e-10
C = 0.1
FAST = 0.2


def follow_central_path(attempt: Attempt, start: float) -> None:
    best, idle = np.inf, 0
    for w, z in islice(central_path(attempt.pairs, start), MOST_STEPS):
        size = attempt.evaluate(attempt.pairs.point(w, z))[1]
        best, idle = (size, 0) if size < best / 2 else (best, idle + 1)
        if idle >= 4 and best <= 1e-6 * attempt.size_b:
            return


def smoothing(attempt: Attempt, slowest: float) -> None:
    """Newton steps with √(y² + ε²) for |y|, while ε shrinks by at least the factor `slowest`.

    The iterates need not stay near the path, so they can cut across its bends. The residual may
    therefore grow in a step, up to a bound.
    """
    pairs = attempt.pairs
    y, epsilon = np.zeros(pairs.n), 1.0
    best, idle = np.inf, 0
    for _ in range(MOST_STEPS):
        w, z = _smoothed(y, epsilon)
        shortfall = pairs.shortfall(w, z)
        solve = pairs.factorize(np.clip(w / z, 1e-14, 1e14), np.ones(pairs.n))
        direction = solve(shortfall) * (1 + np.clip(w / z, 1e-14, 1e14)) / 2
        for length in 0.5 ** np.arange(11):
            w, z = _smoothed(y + length * direction, epsilon)
            if (gap := norm(pairs.shortfall(w, z))) <= GROWTH * norm(shortfall):
                break
        y = y + length * direction
        size = attempt.evaluate(pairs.point(w, z))[1]
        best, idle = (size, 0) if size < best / 2 else (best, idle + 1)
        if idle >= PATIENCE or not np.isfinite(gap) or epsilon < 1e-17:
            return
        epsilon = min(max(C * gap / pairs.n**0.5, FAST * epsilon), slowest**length * epsilon)


def _smoothed(y: Vector, epsilon: float) -> tuple[Vector, Vector]:
    """The w and z with w − z = 2y and wz = ε², free of cancellation."""
    larger = np.sqrt(y * y + epsilon**2) + np.abs(y)
    smaller = epsilon**2 / larger
    return np.where(y > 0, larger, smaller), np.where(y > 0, smaller, larger)


def polish(attempt: Attempt) -> None:
    """Refine the best point in its orthant. A leak of the other side keeps the matrix regular."""
    pairs: Pairs = attempt.pairs
    for _ in range(3):
        before, positive = attempt.size, attempt.x > 0
        solve = pairs.factorize(np.where(positive, 1, LEAK), np.where(positive, LEAK, 1))
        columns = np.where(positive, pairs.w_scale, pairs.z_scale) / 2
        refine(attempt, lambda F, solve=solve, columns=columns: columns * solve(pairs.rows * F))
        if attempt.size > before / 2:
            return
