"""The stages `interior_point` and `smoothing`: they round off the kink of |x|, then restore it."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import numpy as np

from gave_core.linalg.kernels.products import norm
from gave_core.problem import Vector
from gave_core.solvers.auto.attempt import Attempt, refine
from gave_core.solvers.lcp.interior_point import REGULARIZATION, central_path
from gave_core.solvers.lcp.pairs import Pairs
from gave_core.status import Stop

MOST_STEPS = 120
PATIENCE = 25
NEAR = 1e-2  # the relative residual from which a point is worth polishing
LEAK = 1e-10
GROWTH = 3.0
FASTEST, SLOWEST = 0.5, 0.8  # the factors by which ε shrinks in a full step


def interior_point(attempt: Attempt, start: float) -> None:
    _follow(attempt, attempt.pairs, central_path(attempt.pairs, start))


def smoothing(attempt: Attempt, equilibrated: bool) -> None:
    """The path depends on the units, and a model's own often suit it best."""
    pairs = attempt.pairs if equilibrated else Pairs(attempt.problem, equilibrated=False)
    _follow(attempt, pairs, _smoothing_path(pairs))


def _follow(attempt: Attempt, pairs: Pairs, path: Iterator[tuple[Vector, Vector]]) -> None:
    """Go along while the residual keeps halving, and try a short cut when the signs settle."""
    best, idle, signs, near = np.inf, 0, np.empty(0, bool), NEAR * attempt.size_b
    for w, z in islice(path, MOST_STEPS):
        size = attempt.evaluate(pairs.point(w, z))[1]
        best, idle = (size, 0) if size < best / 2 else (best, idle + 1)
        if idle >= PATIENCE or attempt.is_exhausted():
            return
        previous, signs = signs, w >= z
        if size <= min(near, 2 * attempt.size) and np.array_equal(signs, previous):
            near = size / 30
            with suppress(Stop):
                polish(attempt, rounds=1)


def _smoothing_path(pairs: Pairs) -> Iterator[tuple[Vector, Vector]]:
    """Newton steps with √(y² + ε²) for |y|, where ε follows the residual down.

    Unlike interior points, these need not stay near the central path, and can cut across its
    bends. The residual may therefore grow in a step, up to a bound.
    """
    y, epsilon = np.zeros(pairs.n), 1.0
    while epsilon > 1e-17:
        w, z = _smoothed(y, epsilon)
        shortfall = pairs.shortfall(w, z)
        ratio = np.clip(w / z, REGULARIZATION, 1 / REGULARIZATION)
        direction = pairs.factorize(ratio, np.ones(pairs.n))(shortfall) * (1 + ratio) / 2
        for length in 0.5 ** np.arange(11):
            w, z = _smoothed(y + length * direction, epsilon)
            if (gap := norm(pairs.shortfall(w, z))) <= GROWTH * norm(shortfall):
                break
        y = y + length * direction
        yield w, z
        epsilon = min(max(gap / pairs.n**0.5, FASTEST * epsilon), SLOWEST**length * epsilon)


def _smoothed(y: Vector, epsilon: float) -> tuple[Vector, Vector]:
    """The w and z with w − z = 2y and wz = ε², free of cancellation."""
    larger = np.sqrt(y * y + epsilon**2) + np.abs(y)
    smaller = epsilon**2 / larger
    return np.where(y > 0, larger, smaller), np.where(y > 0, smaller, larger)


def polish(attempt: Attempt, rounds: int = 3) -> None:
    """Refine the best point in its orthant. A leak of the other side keeps the matrix regular."""
    pairs = attempt.pairs
    for _ in range(rounds):
        before, positive = attempt.size, attempt.x > 0
        # Column scaling to M + W·diag keeps a symmetric M symmetric.
        ratio = np.where(positive, 1 / LEAK, LEAK)
        solve = pairs.factorize(ratio, np.ones(pairs.n))
        columns = np.where(positive, pairs.w_scale / LEAK, pairs.z_scale) / 2
        refine(attempt, lambda F: columns * solve(pairs.rows * F))  # noqa: B023 (used at once)
        if attempt.size > before / 2:
            return
