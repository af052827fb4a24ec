"""The stage `search`: branch and bound over the orthants, for small problems.

A node forbids one side of some pairs. Dropping wᵀz = 0 for the others leaves a nonnegative
least-squares problem, whose residual bounds that of every x below the node.
"""

import heapq
from itertools import count

import numpy as np
from scipy.optimize import nnls

from gave_core.solvers.auto.attempt import Attempt
from gave_core.solvers.auto.costs import STEP_OVERHEAD

LARGEST = 400
BUDGET = 4e9
GLANCE = 1e7  # enough where even the first nodes are infeasible
FEASIBLE = 1e-9


def search(attempt: Attempt, budget: float) -> None:
    pairs, n = attempt.pairs, attempt.n
    columns = np.hstack([pairs.W.toarray(), -pairs.M.toarray()])
    if not (np.isfinite(columns).all() and np.isfinite(pairs.q).all()):  # scaling overflowed
        return
    # A scaled residual above this bound is above the tolerance in the original rows too.
    bound = max(min(attempt.tolerance * pairs.rows.max(), 1e-6), FEASIBLE)
    order = count()
    # First the node whose parent broke complementarity in the fewest pairs, and then the newest.
    nodes = [(0, next(order), np.ones(2 * n, bool))]
    is_complete = True
    for _ in range(2 + int(budget / (4 * STEP_OVERHEAD + n**3))):
        if not nodes:
            attempt.has_no_solution = is_complete
            return
        attempt.check_clock()
        allowed = heapq.heappop(nodes)[2]
        values = np.zeros(2 * n)
        try:
            values[allowed], distance = nnls(columns[:, allowed], pairs.q, maxiter=30 * n)
        except RuntimeError:  # no bound, so the node is split
            values[allowed], distance = 1.0, 0.0
        if distance > bound:
            # The residual proves the node empty only if no column could still shorten it.
            slopes = (pairs.q - columns @ values) @ columns[:, allowed]
            is_complete &= bool(slopes.max() <= 1e-8 * distance + 1e-14 * (1 + values.max()))
            continue
        w, z = values[:n], values[n:]
        attempt.evaluate(pairs.point(w, z))
        overlap = np.minimum(w, z)
        i = int(np.argmax(np.where(allowed[:n] & allowed[n:], overlap, -1)))
        if not (allowed[i] and allowed[n + i]):
            is_complete = False
            continue
        for side in (i, n + i):
            child = allowed.copy()
            child[side] = False
            heapq.heappush(nodes, (int(np.count_nonzero(overlap)), -next(order), child))
