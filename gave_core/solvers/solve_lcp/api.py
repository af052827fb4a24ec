"""`solve_lcp`: choose units, run a method, and judge its answer by M and q, row by row."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from gave_core.arrays import (
    MAX_INDEX,
    Matrix,
    as_dense,
    as_matrix,
    as_vector,
    nonzeros_of,
    suits_blas,
    to_csr,
    to_dense,
)
from gave_core.errors import InputError
from gave_core.linalg.kernels.products import as_csr, norm
from gave_core.linalg.meter import METER, Meter, now
from gave_core.parameters import Choice
from gave_core.problem import Problem, Vector
from gave_core.solvers.api import AMOUNT, COUNT, bound_method, method_rng, solve
from gave_core.solvers.auto.relaxation import HINT
from gave_core.solvers.catalogue import most_pivots, pivots
from gave_core.solvers.display import as_html
from gave_core.solvers.lcp.complementarity import point_of
from gave_core.solvers.lcp.games import game_z, may_be_game
from gave_core.solvers.lcp.programs import program_path, program_signs
from gave_core.solvers.lcp.tableau import SMALL_TABLEAU, lemke_z, suits_tableau
from gave_core.solvers.lcp.units import Units, fitted_units, plain_units, units_at
from gave_core.solvers.loop import NONE_FOUND, Method, Result, iterate
from gave_core.solvers.proofs.certificates import Cone, examine
from gave_core.solvers.solve_lcp.finishing import finish
from gave_core.solvers.solve_lcp.row_test import EPSILON, Checked, RowTest
from gave_core.solvers.stopping import ROUNDING_LEVEL
from gave_core.status import Ending, Reason, Status

SMALL = 50  # up to this order, units are fitted at once, so that the answer does not depend on them
LARGEST_PROGRAM = 15_000  # beyond this order, a factorization may not fit into memory
STEPS = 1000
LEAST_MARGIN = 1e-4
LATER_AIM = 1e-5  # times rtol: for the residual's norm, once rtol itself has proved too loose
NEAR = 1e-3  # the relative residual from which a failed run of auto is worth finishing


@dataclass(frozen=True, eq=False)
class LcpResult:
    """`w` is Mz + q; once converged, with zeros for what lies within the tolerance of zero.

    `violation` is the most that a row is off, as a share of |M|z + |q| in that row.
    """

    z: Vector = field(repr=False)
    w: Vector = field(repr=False)
    status: Status
    iterations: int | None
    violation: float
    matvecs: int | None
    factorizations: int | None
    message: str
    route: str
    counters: dict[str, float]
    reason: Reason | None = field(default=None, repr=False)

    @property
    def converged(self) -> bool:
        return self.status is Status.CONVERGED

    def _repr_html_(self) -> str:
        return as_html(self)


def solve_lcp(
    M: Any,
    q: Any,
    z0: Any = None,
    method: str | Method = "auto",
    rtol: float = 1e-7,
    time_limit: float | None = None,
    *,
    atol: float = 0.0,
    max_iter: int | None = None,
    seed: int | None = None,
    criterion: str | None = None,
    **options: Any,
) -> LcpResult:
    """Find z ≥ 0 with w = Mz + q ≥ 0 and zᵀw = 0, in whatever units the rows and z come.

    `converged` means that no row is off by more than max(rtol·(|M|z + |q|), atol) in that row;
    docs/solving.md has the exact rule, which is stricter. With `criterion="natural"` it means
    ‖min(z, Mz + q)‖ ≤ max(rtol·‖q‖, atol) instead. The other arguments are those of `solve`.

    >>> result = solve_lcp([[3e-15, 0], [0, 1]], [-6, 1e20])
    >>> result.converged, result.z.round(-3)
    (True, array([2.e+15, 0.e+00]))
    """
    M = _checked(M)
    q = as_vector(q, "q", M.shape[0])
    x0 = None
    if z0 is not None:
        z0 = as_vector(z0, "z0", q.size)
        if z0.min() < 0:
            raise InputError(f"z0 must be nonnegative, but at index {z0.argmin()} is {z0.min():g}")
        with np.errstate(all="ignore"):
            x0 = point_of(z0, M @ z0 + q)
    limits = {"rtol": rtol, "atol": atol, "max_iter": max_iter, "time_limit": time_limit}
    if criterion is not None:
        if "criterion" in bound_method(method, options, criterion=criterion)[1]:
            return _by_natural_test(M, q, x0, method, criterion, seed=seed, **limits, **options)
        options["criterion"] = criterion  # the method's own
    return solve_from(M, q, x0, method, options, seed=seed, **limits)


def _by_natural_test(
    M: Matrix, q: Vector, x0: Vector | None, method: str | Method, criterion: Any, **given: Any
) -> LcpResult:
    """The method runs once, on M and q as they are, as it would in a paper."""
    criterion = Choice(..., ("natural",)).check("criterion", criterion)
    if given["max_iter"] is None and not pivots(method):
        given["max_iter"] = STEPS
    result = solve(Problem.from_lcp(M, q), method, x0=x0, criterion=criterion, **given)
    z = np.abs(result.x) - result.x if result.z is None else result.z
    with np.errstate(all="ignore"):
        w, violation = M @ z + q, RowTest(M, q, 0.0, 0.0)(np.maximum(z, 0)).violation
    counts = result.iterations, violation, result.matvecs, result.factorizations
    outcome = result.message, result.route, dict(result.counters), result.reason
    return LcpResult(z, w, result.status, *counts, *outcome)


def _checked(M: Any) -> Matrix:
    """With no copy where M will do as it is. A small one keeps its form, which saves time."""
    if not sp.issparse(M):
        M = as_dense(M, "M", copy=False)
        is_kept = len(M) <= SMALL_TABLEAU or suits_blas(len(M), 7 * nonzeros_of(M[::7]))
        return M if is_kept else to_csr(M)
    M = as_csr(M, "M")
    if not (np.count_nonzero(M.data) == M.data.size <= MAX_INDEX // 2 and norm(M.data) < math.inf):
        M = as_matrix(M, "M")
    return to_dense(M) if M.shape[0] > SMALL_TABLEAU and suits_blas(M.shape[0], M.nnz) else M


def _directly(test: RowTest) -> LcpResult | None:
    """The stage that `auto` would start with, but with no loop, whose fixed cost is a millisecond.

    None unless that stage needs no units and no equation, and solves every row.
    """
    M, q, meter = test.stored, test.q, METER.get()
    answers: Iterable[Vector | None]
    if may_be_game(M, q):
        route, answers = "game", [game_z(M, q)]
    elif suits_tableau(M):
        route, answers = "tableau", [lemke_z(M, q)]
    elif q.size <= LARGEST_PROGRAM and q.min() < 0 and M.diagonal().min() == 0:
        route, signs, near = "program", program_signs(M), test.rtol * norm(q) + test.atol * q.size
        path = () if signs is None else program_path(M, signs, q)
        answers = (z for z, size in path if size <= near)
    else:
        return None
    for z in answers:
        if z is not None and not (point := test(z)).failures:
            counts = meter.matvecs, meter.factorizations
            return LcpResult(
                z, point.w, Status.CONVERGED, 1, point.violation, *counts, "", route, {}
            )
    return None


def solve_from(
    M: Matrix,
    q: Vector,
    x0: Vector | None,
    method: str | Method,
    options: dict[str, Any],
    *,
    rtol: Any = 1e-7,
    atol: Any = 0.0,
    max_iter: Any = None,
    time_limit: Any = None,
    seed: Any = None,
) -> LcpResult:
    """`solve_lcp` for an M and a q that have been checked, from x0 = (w − z)/2."""
    name = method.lower() if isinstance(method, str) else ""
    rtol, atol = AMOUNT.check("rtol", rtol), AMOUNT.check("atol", atol)
    most = most_pivots(q.size) if pivots(name) else STEPS
    max_iter = most if max_iter is None else COUNT.check("max_iter", max_iter)
    meter = Meter(counters={})
    if time_limit is not None:
        meter.deadline = now() + AMOUNT.check("time_limit", time_limit)
    token = METER.set(meter)
    try:
        with np.errstate(all="ignore"):
            test = RowTest(M, q, rtol, atol)
            is_plain = name == "auto" and not options and x0 is None and seed is None
            if is_plain and max_iter and not meter.is_late() and (result := _directly(test)):
                return result
            function, ours = bound_method(method, options, seed=seed)
            rng = method_rng(function, COUNT.check("seed", ours.get("seed", 0)))
            solver = _Solver(test, function, name == "auto", max_iter, rng)
            status, message, reason = solver.run(x0)
            best = solver.best or solver.test(np.zeros(q.size))
    finally:
        METER.reset(token)
    return LcpResult(
        z=best.z,
        w=best.w,
        status=status,
        iterations=solver.iterations if solver.has_count else None,
        violation=best.violation,
        matvecs=meter.matvecs if solver.is_metered else None,
        factorizations=meter.factorizations if solver.is_metered else None,
        message=message,
        route=" > ".join(solver.route),
        counters=solver.counters,
        reason=reason,
    )


def _margin(q: Vector) -> float:
    """The share of the tolerance on the norm at which every row meets its own."""
    return max(LEAST_MARGIN, np.abs(q).min() / (norm(q) or 1.0))


def _none_found(cause: str) -> Ending:
    return Status.STALLED, f"{NONE_FOUND}: {cause}", Reason.NONE_FOUND


class _Solver:
    """Runs the method in one choice of units after another, and keeps the best z."""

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
        left = meter.deadline - now()
        own_rows = {"margin": _margin(problem.b), "far_rows": None}  # the rows are tested here
        result = iterate(
            problem,
            partial(self.method, **own_rows) if self.is_auto else self.method,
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
        self.route += ["rescaling"] * (not is_first) + [result.route] * bool(result.route)
        point = test(units.columns * (np.where(result.x < -HINT, -2 * result.x, 0.0)))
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
