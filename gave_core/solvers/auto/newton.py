"""The stage `newton`: a factorization is kept for as long as that is cheaper than a new one."""

from contextlib import suppress

import numpy as np

from gave_core.arrays import Matrix, entries_of
from gave_core.linalg.direct.factorization import Solver
from gave_core.linalg.direct.single import factorize_single
from gave_core.problem import Vector
from gave_core.solvers.auto.attempt import Attempt, refine
from gave_core.solvers.auto.costs import LEAST_SINGLE, STEP_OVERHEAD, Direct
from gave_core.status import Stop

SMALL = 50  # up to this order every step is Newton's, which ends on the exact solution
MOST_FACTORIZATIONS = 20
PATIENCE = 3


def newton(attempt: Attempt, most: int = MOST_FACTORIZATIONS) -> None:
    """Starts with A itself where nothing is known of the signs, which is Picard's iteration."""
    x, F, size = attempt.x, attempt.F, attempt.size
    if attempt.guess is not None:
        x = attempt.guess
        F, size = (F, size) if x is attempt.x else attempt.evaluate(x)
    matrices = _Matrices(attempt)
    if attempt.guess is None and not attempt.is_lcp and (attempt.n > SMALL or not x.any()):
        solve = matrices.factorize(attempt.problem.stored.A)
    else:
        solve = matrices.at(x if x.any() else attempt.problem.b)
    fewest, idle, best = attempt.n + 1, 0, attempt.size
    while True:
        before, previous = size, x
        x = x - solve(F)
        F, size = attempt.evaluate(x)
        if size > before / 2 and size <= 10 * attempt.size and attempt.is_at_rounding_level():
            refine(attempt, solve)
            return
        flips = int(np.count_nonzero((x > 0) != (previous > 0)))
        if matrices.is_worth_keeping(size, size / before, flips):
            continue
        idle = 0 if flips < fewest or size < best / 2 else idle + 1
        fewest, best = min(flips, fewest), min(size, best)
        if idle >= PATIENCE or matrices.count >= most or not size < np.inf:
            return
        matrices.allows_single &= flips > 0 and matrices.count < 3
        solve = matrices.at(x)


class _Matrices:
    """The matrix in use, and what it costs to replace it."""

    def __init__(self, attempt: Attempt) -> None:
        self.attempt = attempt
        self.count = 0
        self.allows_single = attempt.n >= LEAST_SINGLE and not attempt.is_lcp
        self.cost: Direct | None = None

    def at(self, x: Vector) -> Solver:
        self.attempt.checks_rounding = True
        self.attempt.jacobian.update(x)
        return self.factorize(self.attempt.jacobian.matrix)

    def factorize(self, P: Matrix) -> Solver:
        self.P, self.count = P, self.count + 1
        if self.allows_single and entries_of(P) > 4 * self.attempt.n:
            self.cost = self.attempt.direct_cost(P)
            if self.cost.is_single:
                with suppress(Stop):
                    return factorize_single(P)
                self.allows_single = False
        return self.attempt.factorizer(P)

    def is_worth_keeping(self, size: float, rate: float, flips: int) -> bool:
        attempt = self.attempt
        if attempt.n <= SMALL or (attempt.is_lcp and flips):
            return False
        left = attempt.steps_left(size, rate)
        if left <= 4 or rate > 0.9:
            return rate <= 0.9
        self.cost = self.cost or attempt.direct_cost(self.P)
        step = self.cost.solve + attempt.entries + STEP_OVERHEAD
        return left <= 2 + 1.5 * self.cost.factorization / step
