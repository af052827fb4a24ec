"""The stage `sweeps`: relaxation, for as long as it promises to beat a factorization."""

import math
from functools import cached_property

import numpy as np

from gave_core.arrays import entries_of
from gave_core.problem import Vector
from gave_core.solvers.auto.attempt import EPSILON, Attempt
from gave_core.solvers.auto.costs import (
    FACTORIZATION_OVERHEAD,
    NEWTON_STEPS,
    ORDERING,
    band_width,
    estimate,
)
from gave_core.solvers.definiteness import is_symmetric_with_positive_diagonal
from gave_core.solvers.relaxation import ProjectedRelaxation, Relaxation

CHEAPEST_FACTORIZATION = 30  # in sweeps; assumed until it is worth an ordering to find out
PLANE_FACTORIZATION = 200  # likewise, for a stencil on a plane grid
STENCIL = 10  # entries in a row, at most
LEVELS_STEPS = 2  # the factorizations that `active_sets` costs, with its coarser levels
SWEEP_OVERHEAD = 4e3


def sweeps(attempt: Attempt, relaxation: Relaxation | ProjectedRelaxation) -> Vector | None:
    """Returns a point that should meet the tolerance, or leaves a guess for the next stage."""
    relaxation.start(attempt.x)
    pace = _Pace(attempt, relaxation)
    unit = 1 / attempt.size
    count, review, before = 0, 4, math.inf
    first = reviewed = 0.0
    since = 0
    while True:
        change = relaxation.sweep(pace.omega, unit)
        attempt.meter.matvecs += relaxation.products
        count += 1
        first = first or change
        if not change <= 1e3 * first:
            return None
        # What a sweep leaves of the residual is about what the next one would change.
        expected = change * (min(1.0, 2 * change / before) if count > 1 and before else 1.0)
        if expected <= max(attempt.tolerance, 4 * EPSILON * attempt.size_b):
            return relaxation.point()
        before = change
        if attempt.meter.is_late():
            return relaxation.point()
        if count == review - max(2, count // 8) and not since:
            reviewed, since, signs = change, count, relaxation.unknowns > 0
        if count == review:
            rate = (change / reviewed) ** (1 / (count - since))
            settled = np.array_equal(signs, relaxation.unknowns > 0)
            if not pace.goes_on(count, change, rate, settled):
                attempt.has_settled = settled
                return relaxation.point()
            review, since = count + max(4, count // 4), 0


class _Pace:
    """Chooses ω from the observed rate, and weighs further sweeps against Newton steps."""

    def __init__(self, attempt: Attempt, relaxation: Relaxation | ProjectedRelaxation) -> None:
        self.attempt, self.relaxation = attempt, relaxation
        self.omega = 1.0
        self.sweep_cost = relaxation.entries + 3 * attempt.n + SWEEP_OVERHEAD
        self.factorization = CHEAPEST_FACTORIZATION + FACTORIZATION_OVERHEAD / self.sweep_cost
        self.is_estimated = False

    @cached_property
    def may_overrelax(self) -> bool:
        return self.attempt.is_lcp and is_symmetric_with_positive_diagonal(self.attempt.M)

    def goes_on(self, count: int, change: float, rate: float, settled: bool) -> bool:
        rate = self._accelerate(rate)
        left = self.attempt.steps_left(change, rate)
        steps = 1 if settled else NEWTON_STEPS
        if max(left, count / 2) > steps * self.factorization and not self.is_estimated:
            self.factorization, self.is_estimated = self._factorization() / self.sweep_cost, True
        if not settled and self.is_estimated and self.attempt.suits_levels:
            steps = LEVELS_STEPS
        budget = steps * self.factorization
        # A rate can mislead for a while, so some sweeps are spared where Newton steps are costly.
        return count < 2 * budget and (left <= budget or count < min(budget / 10, 500))

    def _factorization(self) -> float:
        """Its cost, from the band where that tells enough, since an ordering is costly."""
        attempt, entries = self.attempt, self.relaxation.entries
        if attempt.is_lcp:
            width = band_width(attempt.M) // 2
            if entries <= STENCIL * attempt.n and attempt.n / 4 <= width**2 <= 4 * attempt.n:
                return PLANE_FACTORIZATION * entries + FACTORIZATION_OVERHEAD
            if attempt.n * width**2 / 20 <= CHEAPEST_FACTORIZATION * entries:
                return self.factorization * self.sweep_cost
        jacobian = attempt.jacobian
        jacobian.update(self.relaxation.point())
        cost = estimate(attempt.factorizer, jacobian.matrix).factorization
        # Each new set of signs needs an ordering of its own.
        return cost + ORDERING / 2 * entries_of(jacobian.matrix) + FACTORIZATION_OVERHEAD

    def _accelerate(self, rate: float) -> float:
        """Raise ω by Young's formula, and return the rate to expect then.

        Only for symmetric matrices, where any ω below 2 converges if ω = 1 does.
        """
        if rate < 0.35 or rate <= (self.omega - 1) ** 0.75:
            return rate
        if not self.may_overrelax:
            return rate
        if rate >= 1:  # the change swells for a while after ω has risen
            return (self.omega - 1) ** 0.5 if self.omega > 1 else rate
        jacobi_squared = (rate + self.omega - 1) ** 2 / (rate * self.omega**2)
        best = 2 / (1 + math.sqrt(max(1 - jacobi_squared, 0.0)))
        self.omega = min(best, 2 - (2 - self.omega) / 3)
        return (best - 1) ** 0.75
