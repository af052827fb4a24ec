"""What the stages of one solve share: the best point so far, the clock and the factorizations."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from gave_core.arrays import Matrix, entries_of, is_dense, times
from gave_core.linalg.direct.factorization import Cost, Factorizer
from gave_core.linalg.kernels.products import arrays_of, multiply, norm
from gave_core.linalg.kernels.residual import Residual
from gave_core.linalg.kernels.signed import SignedMatrix
from gave_core.linalg.meter import METER
from gave_core.problem import Problem, Vector
from gave_core.solvers.auto.coarsening import is_elliptic
from gave_core.solvers.auto.costs import (
    FACTORIZATION_OVERHEAD,
    STEP_OVERHEAD,
    Direct,
    direct_cost,
    estimate,
)
from gave_core.solvers.exact import exact_residual
from gave_core.solvers.lcp.complementarity import is_lcp, lcp_matrix
from gave_core.solvers.lcp.pairs import Pairs

EPSILON = float(np.finfo(float).eps)
# A full step also chases the rounding error of the residual. Shorter ones average it out.
LENGTHS = (1.0, 0.7, 0.5)
WITHIN_REACH = 4.0  # times the tolerance
PATIENCE = 8
MOST_STEPS = 60


class Finished(Exception):
    """The tolerance is met, or the time is up."""


class Attempt:
    """`x` is the best point so far, with `F` = F(x) and `size` = ‖F‖."""

    def __init__(self, problem: Problem, x0: Vector, F0: Vector, margin: float = 0.5) -> None:
        self.problem, self.n, self.x0 = problem, problem.n, x0
        self.meter = METER.get()
        self.tolerance = self.meter.tolerance
        self.is_lcp = is_lcp(problem)
        # What the residual reads.
        self._read = [problem.stored_m] if is_dense(problem.stored_m) else problem.stored
        self.entries = sum(map(entries_of, self._read))
        self.size_b = norm(problem.b)
        self.aim = max(margin * self.tolerance, EPSILON * self.size_b)
        self.x, self.F, self.size = np.zeros(self.n), -problem.b, self.size_b
        self.record(x0, F0, norm(F0))
        self.guess: Vector | None = None  # a point with promising signs, if not the best residual
        self.accepts: Callable[[Vector], bool] = lambda x: True
        self.has_settled = False  # whether the last sweeps left the signs as they were
        self.checks_rounding = False
        self.has_no_solution = False
        self.factorizer = Factorizer()
        self.residual = Residual(problem)

    @cached_property
    def pairs(self) -> Pairs:
        return Pairs(self.problem)

    @cached_property
    def M(self) -> Matrix:
        """Of an LCP."""
        return lcp_matrix(self.problem)

    @cached_property
    def suits_levels(self) -> bool:
        return self.is_lcp and not is_dense(self.M) and is_elliptic(self.M)

    @cached_property
    def jacobian(self) -> SignedMatrix:
        return SignedMatrix(*self.problem.stored)

    @cached_property
    def full_cost(self) -> Cost:
        """Of a matrix with the patterns of both A and B."""
        pairs = self.pairs
        cost = estimate(pairs.factorizer, pairs.mix(np.full(self.n, np.pi), np.ones(self.n)))
        return Cost(cost.factorization + FACTORIZATION_OVERHEAD, cost.solve + STEP_OVERHEAD)

    def direct_cost(self, P: Matrix) -> Direct:
        return self._cost_of_a if P is self.problem.stored.A else direct_cost(self.factorizer, P)

    @cached_property
    def _cost_of_a(self) -> Direct:
        return direct_cost(self.factorizer, self.problem.stored.A)

    def record(self, x: Vector, F: Vector, size: float) -> None:
        if size < self.size:
            self.x, self.F, self.size = x, F, size

    def evaluate(self, x: Vector) -> tuple[Vector, float]:
        """F(x) and its norm. Keeps x if it is the best, so the caller must not change it."""
        F, size = self.residual(x)
        # A nearly singular system can throw x so far out that its residual is rounding alone,
        # and may then vanish although the equation has no solution.
        if (
            self.checks_rounding
            and size < self.size
            and self.noise(x) > max(1e-4 * self.size_b, size)
        ):
            size = max(size, self.noise(x))
        if size <= self.tolerance < 1e-12 * self.size_b and size + self.noise(x) > self.tolerance:
            F = exact_residual(self.problem, x)  # rounding may have let x pass
            size = max(size, norm(F))
        self.record(x, F, size)
        if self.size <= self.tolerance:
            raise Finished
        self.check_clock()
        return F, size

    def check_clock(self) -> None:
        if self.meter.is_late():
            raise Finished

    def noise(self, x: Vector) -> float:
        """About the residual that rounding alone leaves at x."""
        self.meter.matvecs += 2
        if len(self._read) == 1:  # w − Mz − q
            return EPSILON * (_terms(self._read[0], np.abs(x) - x) + 2 * norm(x) + self.size_b)
        return EPSILON * (sum(_terms(P, x) for P in self._read) + self.size_b)

    def is_at_rounding_level(self) -> bool:
        return self.size <= 1e-3 * self.size_b and self.size <= 4 * self.noise(self.x)

    def is_exhausted(self) -> bool:
        """Whether only rounding is left. Far out that is much, and a solution may lie nearer."""
        return self.size <= 1e-12 * self.size_b and self.is_at_rounding_level()

    def steps_left(self, size: float, rate: float) -> float:
        """How many steps lead from this residual to the tolerance, at this rate."""
        if not rate < 1:
            return math.inf
        goal = max(self.tolerance, EPSILON * self.size_b, 1e-300)
        return math.log(max(size / goal, 1.0)) / -math.log(max(rate, 1e-300))


def refine(attempt: Attempt, solve: Callable[[Vector], Vector]) -> None:
    """The last digits: steps with one matrix, where rounding decides if the tolerance is met."""
    for length in LENGTHS:
        x, F, idle = attempt.x, attempt.F, 0
        for _ in range(MOST_STEPS):
            best = attempt.size
            x = x - length * solve(F)
            F, size = attempt.evaluate(x)
            idle = 0 if size < 0.99 * best else idle + 1
            is_near = attempt.size <= WITHIN_REACH * attempt.tolerance
            if idle >= (PATIENCE if is_near else 2) or not size <= 100 * best:
                break
        if not is_near:
            return


def _terms(P: Matrix, x: Vector) -> float:
    """‖|P||x|‖."""
    if is_dense(P):
        return norm(times(np.abs(P), np.abs(x)))
    starts, columns, values = arrays_of(P)
    multiply(starts, columns, np.abs(values), np.abs(x), sums := np.empty(P.shape[0]))
    return norm(sums)
