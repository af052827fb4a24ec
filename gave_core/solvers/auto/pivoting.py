"""The stage `pivoting`: Lemke's path, from the usual ray and then from others."""

from contextlib import suppress

import numpy as np
import scipy.sparse as sp

from gave_core.arrays import times, to_dense
from gave_core.problem import Vector
from gave_core.solvers.auto.attempt import Attempt
from gave_core.solvers.auto.costs import STEP_OVERHEAD
from gave_core.solvers.lcp.complementarity import point_of
from gave_core.solvers.lcp.games import game_z
from gave_core.solvers.lcp.lemke import LemkePath
from gave_core.solvers.lcp.pairs import Pairs
from gave_core.solvers.lcp.tableau import lemke_z
from gave_core.status import Stop

FIRST_BUDGET = 2e10
RESTART_BUDGET = 1.5e9
SET_UP = 30  # of a path, in pivots


def game(attempt: Attempt) -> Vector | None:
    return _point(attempt, game_z(to_dense(attempt.M), attempt.problem.b))


def tableau(attempt: Attempt) -> Vector | None:
    return _point(attempt, lemke_z(to_dense(attempt.M), attempt.problem.b))


def _point(attempt: Attempt, z: Vector | None) -> Vector | None:
    return None if z is None else point_of(z, times(attempt.M, z) + attempt.problem.b)


def pivoting(attempt: Attempt) -> None:
    most = min(20 * attempt.n + 2000, int(FIRST_BUDGET / _pivot_cost(attempt)))
    with suppress(Stop):
        _follow(attempt, np.zeros(attempt.n, bool), np.ones(attempt.n), most)


def restarts(attempt: Attempt) -> None:
    """Other orthants and covering vectors, drawn from a fixed seed."""
    n, rng = attempt.n, np.random.default_rng(0)
    left = min(int(RESTART_BUDGET / _pivot_cost(attempt)), 1000 * n)
    while left > n:
        exchanged = [np.zeros(n, bool), attempt.x < 0, rng.random(n) < 0.5][rng.integers(3)]
        left -= SET_UP
        with suppress(Stop):
            left -= _follow(attempt, exchanged, rng.exponential(size=n) + 0.01, min(left, 30 * n))
        attempt.check_clock()


def _pivot_cost(attempt: Attempt) -> float:
    return 2 * STEP_OVERHEAD + 20 * attempt.n + attempt.full_cost.solve


def _follow(attempt: Attempt, exchanged: Vector, cover: Vector, most: int) -> int:
    """Follow the path on which the `exchanged` pairs swap roles. Returns the number of pivots."""
    pairs: Pairs = attempt.pairs
    W, M = pairs.W, pairs.M
    if exchanged.any():
        kept, swapped = sp.diags_array(1.0 - exchanged), sp.diags_array(1.0 * exchanged)
        W, M = W @ kept - M @ swapped, M @ kept - W @ swapped
    path = LemkePath(W, M, pairs.q, W @ cover)
    pivots = _walk(attempt, path, most)
    y = path.point(np.ones(pairs.n), np.ones(pairs.n))
    y = np.where(exchanged, -y, y)
    attempt.evaluate(pairs.point(2 * np.maximum(y, 0), 2 * np.maximum(-y, 0)))
    return pivots


def _walk(attempt: Attempt, path: LemkePath, most: int) -> int:
    pivots = 0
    with suppress(Stop):
        for pivots, _ in enumerate(path, 1):
            if pivots >= most or attempt.meter.is_late():
                break
    return pivots
