"""The stage `newton`: a factorization is kept for as long as that is cheaper than a new one."""

import numpy as np
import scipy.sparse as sp

from gave_core.linalg.factorization import Solver
from gave_core.solvers.auto.attempt import FACTORIZATION_OVERHEAD, STEP_OVERHEAD, Attempt
from gave_core.solvers.auto.refinement import refine
from gave_core.solvers.auto.single import factorize_single, single_cost
from gave_core.status import Stop

SMALL = 50  # up to this order every step is Newton's, which ends on the exact solution
LEAST_SINGLE = 300
MOST_FACTORIZATIONS = 20
PATIENCE = 3


def newton(attempt: Attempt) -> None:
    """Starts with A itself where nothing is known of the signs, which is Picard's iteration."""
    x, F, size = attempt.x, attempt.F, attempt.size
    if attempt.guess is not None:
        x = attempt.guess
        F, size = (F, size) if x is attempt.x else attempt.evaluate(x)
    matrices = _Matrices(attempt)
    if attempt.guess is None and not attempt.is_lcp and (attempt.n > SMALL or not x.any()):
        solve = matrices.factorize(attempt.problem.A)
    else:
        solve = matrices.at(x if x.any() else attempt.problem.b)
    fewest, idle, best, is_fresh = attempt.n + 1, 0, attempt.size, True
    while True:
        before, previous = size, x
        x = x - solve(F)
        F, size = attempt.evaluate(x)
        if size > before / 2 and size <= 10 * attempt.size and attempt.is_at_rounding_level():
            refine(attempt, solve)
            return
        flips = np.count_nonzero((x > 0) != (previous > 0))
        if matrices.is_worth_keeping(size, size / before, is_fresh, flips):
            is_fresh = False
            continue
        idle = 0 if flips < fewest or size < best / 2 else idle + 1
        fewest, best = min(flips, fewest), min(size, best)
        if idle >= PATIENCE or matrices.count >= MOST_FACTORIZATIONS or not size < np.inf:
            return
        matrices.allows_single &= flips > 0 and matrices.count < 3
        solve, is_fresh = matrices.at(x), True


class _Matrices:
    def __init__(self, attempt: Attempt) -> None:
        self.attempt = attempt
        self.count = 0
        self.allows_single = attempt.n >= LEAST_SINGLE and not attempt.is_lcp
        self.steps_per_factorization: float | None = None

    def at(self, x: np.ndarray) -> Solver:
        self.attempt.is_wary = True
        self.attempt.jacobian.update(x)
        return self.factorize(self.attempt.jacobian.matrix)

    def factorize(self, P: sp.csr_array) -> Solver:
        self.P, self.count = P, self.count + 1
        n = self.attempt.n
        if self.allows_single and (P.nnz >= 0.02 * n * n or self._cost() > single_cost(n)):
            self.steps_per_factorization = single_cost(n) / (self.attempt.entries + n * n / 4)
            try:
                return factorize_single(P)
            except Stop:
                self.allows_single = False
        return self.attempt.factorizer(P)

    def _cost(self) -> float:
        cost = self.attempt.factorizer.cost(self.P)
        step = cost.solve + self.attempt.entries + STEP_OVERHEAD
        self.steps_per_factorization = (cost.factorization + FACTORIZATION_OVERHEAD) / step
        return cost.factorization

    def is_worth_keeping(self, size: float, rate: float, is_fresh: bool, flips: int) -> bool:
        if self.attempt.n <= SMALL or (self.attempt.is_lcp and flips):
            return False
        left = self.attempt.steps_left(size, rate)
        if left <= 4:
            return True
        if self.steps_per_factorization is None:
            self._cost()
        assert self.steps_per_factorization is not None
        return rate < 0.9 and left <= 2 + 1.5 * self.steps_per_factorization
