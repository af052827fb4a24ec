"""The stage `pivoting`: a path from vertex to vertex."""

from contextlib import suppress
from itertools import islice

import numpy as np

from gave_core.solvers.auto.attempt import Attempt
from gave_core.solvers.auto.costs import STEP_OVERHEAD
from gave_core.solvers.lcp.lemke import LemkePath
from gave_core.status import Stop

BUDGET = 2e10


def pivoting(attempt: Attempt) -> None:
    """Lemke's path with a factorized basis, for any equation and any size."""
    pairs = attempt.pairs
    cost = 2 * STEP_OVERHEAD + 20 * attempt.n + attempt.full_cost.solve
    path = LemkePath(pairs.W, pairs.M, pairs.q, pairs.W @ np.ones(attempt.n))
    with suppress(Stop):
        for _ in islice(path, min(20 * attempt.n + 2000, int(BUDGET / cost))):
            attempt.meter.check_clock()
    attempt.evaluate(path.point(pairs.w_scale, pairs.z_scale))
