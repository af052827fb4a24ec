"""Runs a method on an LCP in one choice of units after another, until every row holds."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from gave_core.linalg.kernels.products import norm
from gave_core.linalg.meter import METER, now
from gave_core.problem import Vector
from gave_core.solvers.certificates import Cone, examine
from gave_core.solvers.lcp.complementarity import point_of
from gave_core.solvers.lcp.units import Units, fitted_units, plain_units, units_at
from gave_core.solvers.loop import NONE_FOUND, Method, Result, iterate
from gave_core.solvers.relaxation import HINT
from gave_core.solvers.solve_lcp.finishing import finish
from gave_core.solvers.solve_lcp.row_test import EPSILON, Checked, RowTest
from gave_core.solvers.stopping import ROUNDING_LEVEL
from gave_core.status import Ending, Reason, Status

SMALL = 50  # up to this order, units are fitted at once, so that the answer does not depend on them
LEAST_MARGIN = 1e-4
LATER_AIM = 1e-5  # times rtol: for the residual's norm, once rtol itself has proved too loose
NEAR = 1e-3  # the relative residual from which a failed run of auto is worth finishing


def _margin(q: Vector) -> float:
    """The share of the tolerance on the norm at which every row meets its own."""
    return max(LEAST_MARGIN, np.abs(q).min() / (norm(q) or 1.0))


def _none_found(cause: str) -> Ending:
    return Status.STALLED, f"{NONE_FOUND}: {cause}", Reason.NONE_FOUND


class Rescaling:
    """It keeps the best z."""

    def __init__(
        self,
        test: RowTest,
        method: Method,
        is_auto: bool,
        max_iter: int,
        rng: np.random.Generator | None,
    ) -> None:
        self.test, self.q, self.meter = test, test.q, METER.get()
        self.method, self.is_auto, self.max_iter, self.rng = method, is_auto, max_iter, rng
        self.best: Checked | None = None
        self.has_come_near = False
        self.iterations, self.has_count, self.is_metered = 0, True, True
        self.route: list[str] = []
        self.counters: dict[str, float] = {}

    @property
    def is_solved(self) -> bool:
        return self.best is not None and not self.best.failures

    def run(self, x0: Vector | None) -> Ending:
        if x0 is not None or self.q.min() >= 0:
            self._keep(self.test(np.zeros(self.q.size) if x0 is None else np.abs(x0) - x0))
        status, message, reason = _none_found("its size is beyond the range of floating point")
        is_examined = False
        for attempt, (units, start, capped) in enumerate(self._attempts(x0)):
            result = self._solve_in(units, start, capped, is_first=attempt == 0)
            if result is None or self.best is None or self.is_solved:
                continue
            if self.meter.is_late() or result.status is Status.TIME_LIMIT:
                return Status.TIME_LIMIT, result.message, result.reason
            if max(self.test.rtol, self.best.violation) < 100 * EPSILON:
                return Status.STALLED, ROUNDING_LEVEL, Reason.ROUNDING_LEVEL
            status, message, reason = result.status, result.message, result.reason
            if result.converged or reason is Reason.ROUNDING_LEVEL:
                off = f"{self.best.failures} of {self.q.size} rows still miss the tolerance"
                status, message, reason = _none_found(off)
            if not is_examined and reason is Reason.NONE_FOUND:
                is_examined = True
                if proof := self._examine():
                    return status, proof, Reason.NO_SOLUTION
            may_do_better = self.is_auto or result.converged or (capped and units.caps(self.q))
            if result.status is Status.MAX_ITER or not may_do_better:
                break
        return (Status.CONVERGED, "", None) if self.is_solved else (status, message, reason)

    def _attempts(self, x0: Vector | None) -> Iterator[tuple[Units, Vector | None, bool]]:
        """Units, the start in the problem's own, and whether to cap q; until z is found."""
        test, q = self.test, self.q
        is_plain_first = not (self.is_solved or (self.is_auto and q.size <= SMALL))
        if is_plain_first and (plain := plain_units(test.stored, is_any_size=self.is_auto)):
            yield plain, x0, True
        if not self.is_solved:
            yield (fitted := fitted_units(test.M, q)), x0, True
        for _ in range(2):
            if (before := self.best) and before.failures and self.has_come_near:
                self.has_come_near = False
                yield units_at(test.M, before.sizes, fitted), point_of(before.z, before.w), False
        if not self.is_solved:
            yield fitted_units(test.M, q, balanced=False), x0, False
        last = None if self.is_solved else plain_units(test.stored)
        if last and (not is_plain_first or last.caps(q)):
            yield last, x0, False

    def _solve_in(
        self, units: Units, x0: Vector | None, capped: bool, is_first: bool
    ) -> Result | None:
        test, meter = self.test, self.meter
        problem = units.problem(test.stored, self.q, capped=capped)
        if problem is None:
            return None
        start = np.zeros(problem.n)
        if x0 is not None:
            start = np.nan_to_num(np.where(x0 > 0, x0 * units.rows, x0 / units.columns))

        def at(x: Vector) -> Checked:
            return test(units.columns * np.where(x < -HINT, -2 * x, 0.0))

        left = meter.deadline - now()
        method = self.method
        if self.is_auto:  # the rows are tested here
            own = {"margin": _margin(problem.b), "accepts": lambda x: not at(x).failures}
            method = partial(method, far_rows=None, **own)
        result = iterate(
            problem,
            method,
            start,
            rtol=max(test.rtol * (1 if is_first else LATER_AIM), 4 * EPSILON),
            atol=test.atol * units.rows.min() if test.atol else 0.0,
            max_iter=max(self.max_iter - self.iterations, 0),
            time_limit=None if left == math.inf else left,
            rng=self.rng,
        )
        self.has_count &= result.iterations is not None
        self.is_metered &= result.matvecs is not None
        self.iterations += result.iterations or 0
        meter.matvecs += result.matvecs or 0
        meter.factorizations += result.factorizations or 0
        for name, amount in result.counters.items():
            self.counters[name] = self.counters.get(name, 0) + amount
        if not is_first:
            self.route.append("rescaling")
        if result.route:
            self.route.append(result.route)
        point = at(result.x)
        if result.z is not None and not result.converged:  # its x may be right where z is not
            point = test(np.maximum(z := units.columns * result.z, 0))
            point = replace(point, z=z, failures=max(point.failures, 1))
        is_near = result.status is Status.STALLED and result.relative_residual <= NEAR
        if point.failures and (result.converged or (self.is_auto and is_near)):
            self.route.append("finishing")
            self.has_come_near = True
            point = finish(test, point, units)
        self._keep(point)
        return result

    def _keep(self, point: Checked) -> None:
        if self.best is None or point.rank <= self.best.rank:
            self.best = point

    def _examine(self) -> str:
        """The proof that there is no solution, if one is found. A small search may find z."""
        finding = examine(Cone.of_lcp(self.test.M, self.q), self.meter.deadline)
        if finding.x is not None and self.is_auto:
            self.route.append("exact_search")
            self._keep(self.test(np.abs(finding.x) - finding.x))
        return finding.proof
