"""The stage `krylov`: inexact Picard or Newton steps, while they promise to beat a direct solve."""

import math
from contextlib import suppress
from itertools import count

from gave_core.arrays import Matrix, entries_of
from gave_core.problem import Vector
from gave_core.solvers.auto.attempt import Attempt, refine
from gave_core.solvers.auto.costs import (
    NEWTON_STEPS,
    ORDERING,
    band_width,
    krylov_step_cost,
    single_cost,
)
from gave_core.solvers.auto.scaled_krylov import ScaledKrylov
from gave_core.status import Status, Stop

SMALLEST = 200
FEWEST_STEPS = 150  # unless a factorization costs more, no Krylov step is tried
FIRST_FORCING = 0.01
SLOW_PICARD = 0.2
AVERAGING = 0.8
FIRST_REVIEW = 25
PATIENCE = 3


def suits_krylov(attempt: Attempt) -> bool:
    A, n = attempt.problem.stored.A, attempt.n
    least = FEWEST_STEPS * krylov_step_cost(A)
    if (
        n < SMALLEST
        or single_cost(n).factorization < least
        or band_width(A) * n <= 2 * entries_of(A)
    ):
        return False
    if attempt.guess is None and not attempt.is_lcp:
        return True
    # Where sweeps were slow, or B is as large as A, the steps will be many.
    attempt.jacobian.update(attempt.problem.b if attempt.guess is None else attempt.guess)
    return attempt.direct_cost(attempt.jacobian.matrix).factorization > 3 * least


def krylov(attempt: Attempt) -> None:
    inner = _Inner(attempt)
    with suppress(Stop):
        _full_steps(attempt, inner)
    if inner.P is not attempt.problem.stored.A and not attempt.is_exhausted():
        _averaged_steps(attempt, _Inner(attempt))


def _full_steps(attempt: Attempt, inner: "_Inner") -> None:
    x, F, size = attempt.x, attempt.F, attempt.size
    is_newton, forcing, idle = False, FIRST_FORCING, 0
    while idle < PATIENCE:
        before, best = size, attempt.size
        goal = max(0.7 * attempt.tolerance, 1e-16 * attempt.size_b)
        # Aim for the goal at once where that is little more than the forcing term asks.
        rtol = goal / size if goal > 0.2 * forcing * size else forcing
        x = x - inner.solve(x, F, min(rtol, 0.3))
        F, size = attempt.evaluate(x)
        if size > best / 2 and attempt.is_at_rounding_level():
            refine(attempt, inner.refining)
            return
        idle = 0 if size < 0.9 * best else idle + 1
        # What the linear model did not foresee: there is no use in solving far beyond that.
        linear = inner.solver.shrinkage
        nonlinear = math.sqrt(max(min(size / before, 2.0) ** 2 - linear**2, (0.1 * linear) ** 2))
        is_newton = is_newton or (nonlinear > SLOW_PICARD and size > 1e-13 * attempt.size_b)
        forcing = min(0.1, nonlinear**2 if is_newton else nonlinear)
        if is_newton and attempt.jacobian.update(x):
            inner.use(attempt.jacobian.matrix)


def _averaged_steps(attempt: Attempt, inner: "_Inner") -> None:
    """Douglas–Rachford's steps, which are slow but converge up to ‖A⁻¹‖‖B‖ = 1."""
    x, F = attempt.x, attempt.F
    for rounds in count(1):
        steps, before = inner.steps, attempt.size
        for _ in range(5 * rounds):
            x = x - AVERAGING * inner.solve(x, F, 0.05)
            F = attempt.evaluate(x)[0]
        rate = (attempt.size / before) ** (1 / max(inner.steps - steps, 1))
        if rate > 0.99999 or attempt.steps_left(attempt.size, rate) > inner.direct_steps():
            return


class _Inner:
    """Linear solves that give up once a factorization looks cheaper than what is left to do."""

    def __init__(self, attempt: Attempt) -> None:
        self.attempt = attempt
        self.steps, self.review = 0, FIRST_REVIEW
        self.gained = 0.0  # the logarithm of the shrinkage of all finished solves
        self.direct: float | None = None
        self.use(attempt.problem.stored.A)

    def use(self, P: Matrix) -> None:
        self.P, self.solver = P, ScaledKrylov(P)
        self.step_cost = krylov_step_cost(P)
        self.between_clocks = max(1, int(2e7 / self.step_cost))
        self.marks = [(self.steps, self.gained)]

    def solve(self, x: Vector, F: Vector, rtol: float) -> Vector:
        solver = self.solver
        solver.start(F)
        while solver.shrinkage > rtol and not self.attempt.meter.is_late():
            steps = solver.advance(rtol, max(1, min(self.between_clocks, self.review - self.steps)))
            self.steps += steps
            is_due = self.steps >= self.review and solver.shrinkage > rtol
            if steps == 0 or (is_due and not self._goes_on()):
                self.attempt.evaluate(x - solver.solution())
                raise Stop(Status.STALLED)
        self.gained += math.log(max(solver.shrinkage, 1e-16))
        return solver.solution()

    def refining(self, F: Vector) -> Vector:
        """A few steps: rounding errors are spread over the whole spectrum."""
        self.solver.start(F)
        self.solver.advance(0.1, min(40, 10 * self.between_clocks))
        return self.solver.solution()

    def direct_steps(self) -> float:
        """What the direct route costs, in steps."""
        if self.direct is None:
            cost = self.attempt.direct_cost(self.P)
            factorizations = NEWTON_STEPS if self.attempt.is_lcp else 1
            self.direct = (factorizations * cost.factorization + 8 * cost.solve) / self.step_cost
        return self.direct

    def _goes_on(self) -> bool:
        attempt, shrinkage = self.attempt, self.solver.shrinkage
        self.review = self.steps + max(10, self.steps // 4)
        gained = self.gained + math.log(shrinkage)
        # The first steps gain the most, so the rate is that of the later half.
        steps, earlier = max(
            (m for m in self.marks if 2 * m[0] <= self.steps), default=self.marks[0]
        )
        self.marks.append((self.steps, gained))
        rate = math.exp((gained - earlier) / max(self.steps - steps, 1))
        left = attempt.steps_left(attempt.size * shrinkage, rate)
        if self.direct is None:
            dense = single_cost(attempt.n).factorization / self.step_cost
            # The fuller the rows, the likelier the factors fill in and the ordering is wasted.
            ordering = ORDERING * max(1.5, entries_of(self.P) / attempt.n / 3)
            if max(left, self.steps) <= min(dense, ordering):
                return True
        direct = self.direct_steps()
        # A rate can mislead for a while, so some steps are spared where the other way is dear.
        is_promising = left <= direct or self.steps < min(direct / 10, attempt.n)
        return is_promising and self.steps <= min(2 * direct, 50 * attempt.n)
