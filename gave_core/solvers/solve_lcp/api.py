"""`solve_lcp`: choose units, run a method, and judge its answer by M and q, row by row."""

import math
from dataclasses import dataclass, field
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
from gave_core.solvers.catalogue import most_pivots, pivots
from gave_core.solvers.display import as_html
from gave_core.solvers.lcp.complementarity import point_of
from gave_core.solvers.lcp.first_stages import first_stages
from gave_core.solvers.lcp.tableau import SMALL_TABLEAU
from gave_core.solvers.loop import Method
from gave_core.solvers.solve_lcp.rescaling import Rescaling
from gave_core.solvers.solve_lcp.row_test import RowTest
from gave_core.status import Reason, Status

STEPS = 1000
_FLOAT = np.dtype(float)


@dataclass(slots=True, eq=False)  # freezing would take a sixth of a tiny solve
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
    M, q = _checked(M, q)
    x0 = None
    if z0 is not None:
        z0 = as_vector(z0, "z0", q.size)
        if z0.min() < 0:
            raise InputError(f"z0 must be nonnegative, but at index {z0.argmin()} is {z0.min():g}")
        with np.errstate(all="ignore"):
            x0 = point_of(z0, M @ z0 + q)
    if criterion is not None:
        if "criterion" in bound_method(method, options, criterion=criterion)[1]:
            limits = {"rtol": rtol, "atol": atol, "max_iter": max_iter, "time_limit": time_limit}
            return _by_natural_test(M, q, x0, method, criterion, seed=seed, **limits, **options)
        options["criterion"] = criterion  # the method's own
    return solve_from(M, q, x0, method, options, rtol, atol, max_iter, time_limit, seed)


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


def _checked(M: Any, q: Any) -> tuple[Matrix, Vector]:
    """With no copy where they will do as they are. A small M keeps its form, which saves time."""
    if type(M) is type(q) is np.ndarray and M.dtype is q.dtype is _FLOAT:
        is_small = 0 < q.size <= SMALL_TABLEAU and q.ndim == 1 and M.shape == 2 * q.shape
        if is_small and M.flags.carray and q.flags.carray and norm(M.ravel()) + norm(q) < math.inf:
            return M, q
    return (M := _as_stored(M)), as_vector(q, "q", M.shape[0])


def _as_stored(M: Any) -> Matrix:
    if not sp.issparse(M):
        M = as_dense(M, "M", copy=False)
        is_kept = len(M) <= SMALL_TABLEAU or suits_blas(len(M), 7 * nonzeros_of(M[::7]))
        return M if is_kept else to_csr(M)
    M = as_csr(M, "M")
    if not (np.count_nonzero(M.data) == M.data.size <= MAX_INDEX // 2 and norm(M.data) < math.inf):
        M = as_matrix(M, "M")
    return to_dense(M) if M.shape[0] > SMALL_TABLEAU and suits_blas(M.shape[0], M.nnz) else M


def _directly(test: RowTest, meter: Meter) -> LcpResult | None:
    """None unless one of the stages that `auto` starts with solves every row."""
    route = ""
    for name, answers in first_stages(test.stored, test.q, test.rtol, test.atol * test.q.size):
        route = f"{route} > {name}" if route else name
        for z in answers:
            if z is not None and not (point := test(z)).failures:
                counts = 1, point.violation, meter.matvecs, meter.factorizations
                return LcpResult(z, point.w, Status.CONVERGED, *counts, "", route, {})
    return None


def solve_from(
    M: Matrix,
    q: Vector,
    x0: Vector | None,
    method: str | Method,
    options: dict[str, Any],
    rtol: Any = 1e-7,
    atol: Any = 0.0,
    max_iter: Any = None,
    time_limit: Any = None,
    seed: Any = None,
) -> LcpResult:
    """`solve_lcp` for an M and a q that have been checked, from x0 = (w − z)/2."""
    name = method.lower() if isinstance(method, str) else ""
    rtol, atol = AMOUNT.check("rtol", rtol), AMOUNT.check("atol", atol)
    max_iter = None if max_iter is None else COUNT.check("max_iter", max_iter)
    meter = Meter()
    if time_limit is not None:
        meter.deadline = now() + AMOUNT.check("time_limit", time_limit)
    token = METER.set(meter)
    try:
        test = RowTest(M, q, rtol, atol)
        is_plain = name == "auto" and not options and x0 is None and seed is None
        if (
            is_plain
            and max_iter != 0
            and not meter.is_late()
            and (result := _directly(test, meter))
        ):
            return result
        if max_iter is None:
            max_iter = most_pivots(q.size) if pivots(name) else STEPS
        with np.errstate(all="ignore"):
            function, ours = bound_method(method, options, seed=seed)
            rng = method_rng(function, COUNT.check("seed", ours.get("seed", 0)))
            solver = Rescaling(test, function, name == "auto", max_iter, rng)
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
