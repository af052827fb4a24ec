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
    # A scaled residual above this bound is above the tolerance in the original rows too.
    bound = max(min(attempt.tolerance * pairs.rows.max(), 1e-6), FEASIBLE)
    order = count()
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
            heapq.heappush(nodes, (np.count_nonzero(overlap), -next(order), child))
