"""The stages `game`, `tableau` and `pivoting`: paths from vertex to vertex."""

from contextlib import suppress
from itertools import islice

import numpy as np

from gave_core.arrays import times, to_dense
from gave_core.problem import Vector
from gave_core.solvers.auto.attempt import Attempt
from gave_core.solvers.auto.costs import STEP_OVERHEAD
from gave_core.solvers.lcp.complementarity import point_of
from gave_core.solvers.lcp.games import game_z
from gave_core.solvers.lcp.lemke import LemkePath
from gave_core.solvers.lcp.tableau import lemke_z
from gave_core.status import Stop

BUDGET = 2e10


def game(attempt: Attempt) -> Vector | None:
    return _point(attempt, game_z(to_dense(attempt.M), attempt.problem.b))


def tableau(attempt: Attempt) -> Vector | None:
    return _point(attempt, lemke_z(attempt.M, attempt.problem.b))


def _point(attempt: Attempt, z: Vector | None) -> Vector | None:
    return None if z is None else point_of(z, times(attempt.M, z) + attempt.problem.b)


def pivoting(attempt: Attempt) -> None:
    """Lemke's path with a factorized basis, for any equation and any size."""
    pairs = attempt.pairs
    cost = 2 * STEP_OVERHEAD + 20 * attempt.n + attempt.full_cost.solve
    path = LemkePath(pairs.W, pairs.M, pairs.q, pairs.W @ np.ones(attempt.n))
    with suppress(Stop):
        for _ in islice(path, min(20 * attempt.n + 2000, int(BUDGET / cost))):
            attempt.meter.check_clock()
    attempt.evaluate(path.point(pairs.w_scale, pairs.z_scale))
