"""The stage `krylov`: inexact Picard or Newton steps, while they promise to beat a factorization."""

import math

import scipy.sparse as sp

from gave_core.linalg.products import norm
from gave_core.problem import Vector
from gave_core.solvers.auto.attempt import Attempt
from gave_core.solvers.auto.refinement import refine
from gave_core.solvers.auto.scaled_krylov import ScaledKrylov
from gave_core.solvers.auto.single import single_cost
from gave_core.status import Status, Stop

FIRST_FORCING = 0.01
LEAST_FORCING = 1e-5  # the residual's norm is updated by subtraction, which loses the rest
SLOW_PICARD = 0.2
ORDERING = 100  # what it costs to find out the cost of a factorization, in Krylov steps
PATIENCE = 3


def krylov_step_cost(P: sp.csr_array) -> float:
    return 1.3 * P.nnz + 5 * P.shape[0]


def krylov(attempt: Attempt) -> None:
    x, F, size = attempt.x, attempt.F, attempt.size
    inner = _Inner(attempt, attempt.problem.A)
    is_newton, forcing, idle = False, FIRST_FORCING, 0
    while idle < PATIENCE:
        before, best = norm(inner.solver.rows * F), attempt.size
        x = x - inner.solve(F, max(forcing, 0.5 * attempt.tolerance / size, LEAST_FORCING))
        F, size = attempt.evaluate(x)
        if size > best / 2 and attempt.is_at_rounding_level():
            refine(attempt, lambda F: inner.solve(F, 0.1))
            return
        idle = 0 if size < 0.9 * best else idle + 1
        # What the linear model did not foresee: there is no use in solving far beyond that.
        rate, linear = norm(inner.solver.rows * F) / before, inner.solver.shrinkage
        nonlinear = math.sqrt(max(rate**2 - linear**2, (0.1 * linear) ** 2))
        is_newton = is_newton or nonlinear > SLOW_PICARD
        forcing = min(0.1, nonlinear**2 if is_newton else nonlinear)
        if is_newton and attempt.jacobian.update(x):
            inner.use(attempt.jacobian.matrix)


class _Inner:
    """Linear solves that give up once a factorization looks cheaper than what is left to do."""

    def __init__(self, attempt: Attempt, P: sp.csr_array) -> None:
        self.attempt = attempt
        self.steps, self.review = 0, ORDERING // 4
        self.factorization: float | None = None  # in steps
        self.shrinkage = 0.0  # the logarithm of all solves' together
        self.use(P)

    def use(self, P: sp.csr_array) -> None:
        self.P, self.solver = P, ScaledKrylov(P)
        self.steps += self.solver.rounds

    def solve(self, F: Vector, rtol: float) -> Vector:
        solver = self.solver
        solver.start(F)
        between_clocks = max(1, int(2e7 / krylov_step_cost(self.P)))
        while solver.shrinkage > rtol:
            steps = solver.advance(rtol, max(1, min(between_clocks, self.review - self.steps)))
            if steps == 0:
                raise Stop(Status.SINGULAR)
            self.steps += steps
            if self.attempt.is_late():
                break
            if self.steps >= self.review and solver.shrinkage > rtol and not self._goes_on():
                self.attempt.evaluate(self.attempt.x - solver.solution())
                raise Stop(Status.STALLED)
        self.shrinkage += math.log(max(solver.shrinkage, 1e-8))
        return solver.solution()

    def _goes_on(self) -> bool:
        attempt, shrinkage = self.attempt, self.solver.shrinkage
        self.review = self.steps + max(10, self.steps // 4)
        rate = math.exp((self.shrinkage + math.log(shrinkage)) / self.steps)
        left = attempt.steps_left(attempt.size * shrinkage, rate)
        step = krylov_step_cost(self.P)
        if self.factorization is None:
            dense = single_cost(attempt.n) / step
            # The denser the rows, the likelier the factors fill in and the ordering is wasted.
            if max(left, self.steps) <= min(dense, ORDERING * max(1.5, self.P.nnz / attempt.n / 4)):
                return True
            self.factorization = dense
            if left < dense or self.P.nnz < 0.02 * attempt.n**2:
                cost = attempt.factorizer.cost(self.P)
                self.factorization = min(dense, (cost.factorization + 8 * cost.solve) / step)
        return left <= self.factorization and self.steps <= min(
            2 * self.factorization, 50 * attempt.n
        )
