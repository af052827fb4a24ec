"""The stage `krylov`: inexact Picard or Newton steps, while they promise to beat a direct solve."""

import math
from contextlib import suppress
from itertools import count
from typing import Any

import numpy as np

from gave_core.arrays import Matrix, entries_of, is_dense
from gave_core.linalg.kernels.compiled import integer, kernel, real, reals, reals_out, table_out
from gave_core.linalg.kernels.layouts import LAYOUT, DenseLayouts, SparseLayouts, update
from gave_core.linalg.kernels.products import arrays_of, norm
from gave_core.linalg.meter import METER
from gave_core.problem import Vector
from gave_core.solvers.auto.attempt import Attempt, refine
from gave_core.solvers.auto.costs import (
    NEWTON_STEPS,
    ORDERING,
    band_width,
    krylov_step_cost,
    single_cost,
)
from gave_core.status import Status, Stop

MOST_ROUNDS = 12
BALANCED = 0.02  # the mean relative change of the factors that ends the scaling


class ScaledKrylov:
    """Solves Pd = rhs as if each row and column of P had been scaled to 2-norm 1."""

    def __init__(self, P: Matrix) -> None:
        n = P.shape[0]
        layouts = DenseLayouts(P) if is_dense(P) else SparseLayouts(arrays_of(P))
        self._both = layouts.forward, layouts.backward
        forward, backward = (layout[-1] for layout in self._both)
        squares = forward**2
        self._rows, self._columns = np.zeros(n), np.ones(n)  # the squares of the factors
        self.rounds: int = _balance(
            (*layouts.forward[:-1], squares),
            (*layouts.backward[:-1], squares if backward is forward else backward**2),
            self._rows,
            self._columns,
        )
        METER.get().matvecs += 2 * self.rounds

    def start(self, rhs: Vector) -> None:
        self._size = norm(rhs)
        self._vectors = np.zeros((5, rhs.size))
        np.divide(rhs, self._size, out=self._vectors[1])
        self._gamma = np.inf
        self.shrinkage = 1.0  # of the residual, whose rows are not scaled

    def advance(self, rtol: float, most: int) -> int:
        """Go on until the shrinkage is `rtol`. Returns the steps taken, which is 0 on breakdown."""
        steps, self._gamma, self.shrinkage = _iterate(
            *self._both, self._rows, self._columns, self._vectors, self._gamma, rtol, most
        )
        METER.get().matvecs += 2 * steps
        return int(steps)

    def solution(self) -> Vector:
        return self._vectors[0] * self._size


@kernel(LAYOUT, LAYOUT, reals_out, reals_out)
def _balance(squares: Any, transposed: Any, rows: Any, columns: Any) -> int:
    """Scale rows and columns in turn, as Sinkhorn and Knopp do. Returns the number of rounds."""
    n = rows.size
    sums = np.zeros(n)
    rounds, change = 0, 1.0
    while rounds < MOST_ROUNDS and change > BALANCED:
        update(squares, columns, 1.0, 0.0, sums)
        for i in range(n):
            rows[i] = 1 / sums[i] if sums[i] > 0 else 1.0
        update(transposed, rows, 1.0, 0.0, sums)
        change = 0.0
        for j in range(n):
            change += abs(sums[j] * columns[j] - 1)
            columns[j] = 1 / sums[j] if sums[j] > 0 else 1.0
        rounds, change = rounds + 1, change / n
    return rounds


@kernel(LAYOUT, LAYOUT, reals, reals, table_out, real, real, integer)
def _iterate(
    P: Any, Pt: Any, rows: Any, columns: Any, vectors: Any, gamma: float, rtol: float, most: int
) -> tuple[int, float, float]:
    d, r, direction, left, right = vectors[0], vectors[1], vectors[2], vectors[3], vectors[4]
    steps, squares, scaled_squares = 0, 1.0, 0.0
    for i in range(d.size):
        left[i] = rows[i] * r[i]
        scaled_squares += left[i] * r[i]
    while steps < most:
        update(Pt, left, 1.0, 0.0, right)
        following = 0.0
        for j in range(d.size):
            following += columns[j] * right[j] * right[j]
        if not following > 1e-20 * scaled_squares:  # a least-squares solution, not a solution
            break
        beta, gamma = following / gamma, following
        for j in range(d.size):
            direction[j] = columns[j] * right[j] + beta * direction[j]
        update(P, direction, 1.0, 0.0, left)
        curvature = 0.0
        for i in range(d.size):
            curvature += rows[i] * left[i] * left[i]
        length, squares, scaled_squares = gamma / curvature, 0.0, 0.0
        for j in range(d.size):
            d[j] += length * direction[j]
        for i in range(d.size):
            r[i] -= length * left[i]
            left[i] = rows[i] * r[i]
            squares += r[i] * r[i]
            scaled_squares += left[i] * r[i]
        steps += 1
        if not squares > rtol * rtol:
            break
    return steps, gamma, np.sqrt(squares)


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
        # A rate can mislead for a while, so some steps are spared where the other way is costly.
        is_promising = left <= direct or self.steps < min(direct / 10, attempt.n)
        return is_promising and self.steps <= min(2 * direct, 50 * attempt.n)
