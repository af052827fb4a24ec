"""The stage `equilibration`, for rows or unknowns in very different units.

‖F‖ hardly sees the small rows, and rounding in the large ones can pass for a solution or hide one.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from gave_core.arrays import Matrix, is_dense, to_csr
from gave_core.errors import InputError
from gave_core.linalg.direct.factorization import factorize
from gave_core.linalg.kernels.compiled import indices, kernel, reals, reals_out
from gave_core.linalg.kernels.products import norm
from gave_core.linalg.kernels.signed import SignedMatrix
from gave_core.linalg.meter import now
from gave_core.problem import Problem, Vector
from gave_core.solvers.auto.attempt import Attempt
from gave_core.solvers.exact import exact_residual
from gave_core.solvers.lcp.units import fitted_units
from gave_core.solvers.loop import Step, iterate
from gave_core.solvers.scaling import power_of_two, scaled
from gave_core.solvers.stopping import StoppingRule, check_answer
from gave_core.status import Reason, Stop

FAR_APART = 2.0**20
COLUMNS_APART = 2.0**10
REFINEMENTS = 3
NEIGHBOURS = 100_000  # times the entries that each has to read


def row_factors(problem: Problem, apart: float = FAR_APART) -> Vector | None:
    """Powers of two that bring all rows to one size. None if they are not so far apart."""
    sizes = np.zeros(problem.b.size)
    for P in problem.stored:
        if _add_row_sizes(*_by_rows(P), sizes) < apart:
            return None
    factors = factors_for(sizes)
    is_worth_it = factors.max() >= apart * factors.min()
    return factors if is_worth_it and np.isfinite(factors * problem.b).all() else None


def factors_for(sizes: Vector) -> Vector:
    return 1 / power_of_two(np.where(sizes > 0, sizes, sizes.max()).clip(1e-300, 1e300))


def column_factors(problem: Problem, rows: Vector | None = None) -> Vector | None:
    """Powers of two that undo the unknowns' units, whatever the rows' are. None if the columns are
    of one size anyway, once the rows have these factors."""
    weights = np.ones(problem.b.size) if rows is None else rows
    sizes = np.add(*(abs(P).T @ weights for P in problem.stored))
    if not sizes.max() >= COLUMNS_APART * sizes.min(where=sizes > 0, initial=np.inf):
        return None
    A, B = (abs(to_csr(P)) for P in problem.stored)
    return power_of_two(fitted_units(A.maximum(B), problem.b, balanced=False).columns)


def in_units(problem: Problem, rows: Vector | None, columns: Vector | None) -> Problem | None:
    """Its solution is x/columns. None if it overflows."""
    rows = np.ones(problem.b.size) if rows is None else rows
    columns = np.ones(problem.n) if columns is None else columns
    with suppress(InputError):
        A, B = (scaled(P, rows, columns) for P in problem.stored)
        return Problem(A, B, rows * problem.b)
    return None


def equilibration(
    attempt: Attempt,
    start: Vector,
    rows: Vector | None,
    columns: Vector | None,
    method: Callable[..., Step],
) -> Vector | None:
    """Solve in units in which all rows and unknowns count alike, until the given rule holds too."""
    meter, units = attempt.meter, 1.0 if columns is None else columns
    if (problem := in_units(attempt.problem, rows, columns)) is None:
        return None
    meter.route += " > equilibration" if meter.route else "equilibration"
    share = attempt.tolerance / max(attempt.size_b, attempt.tolerance)
    result = iterate(
        problem,
        method,
        start / units,
        rtol=min(share, 1e-7),
        atol=0.0,
        max_iter=50,
        time_limit=meter.deadline - now(),
    )
    meter.matvecs += result.matvecs or 0
    meter.factorizations += result.factorizations or 0
    if result.route:
        meter.route += f" > {result.route}"
    if not (result.converged or result.reason is Reason.ROUNDING_LEVEL):
        return None
    if _is_solution(attempt, x := units * result.x):
        return x
    with suppress(Stop):
        x = units * _refined(problem, result.x)
    return next((point for point in _neighbours(attempt, x) if _is_solution(attempt, point)), x)


def _neighbours(attempt: Attempt, x: Vector) -> Iterator[Vector]:
    """Where a large row's rounding exceeds the tolerance, some of the nearest points meet it."""
    yield x
    unit = power_of_two(np.abs(x).max() * 2.0**-36)
    yield np.round(x / unit) * unit  # what is zero but for rounding becomes zero
    for change in np.linspace(0, 1e-9, NEIGHBOURS // max(attempt.entries, 100)):
        attempt.meter.check_clock()
        yield x * (1 + change)


def _is_solution(attempt: Attempt, x: Vector) -> bool:
    rule = StoppingRule(0.0, attempt.tolerance)
    is_met = attempt.residual(x)[1] <= attempt.tolerance
    return is_met and not check_answer(attempt.problem, x, rule).miss


def _refined(problem: Problem, x: Vector) -> Vector:
    """Newton's steps on the exact residual end at the solution, rounded."""
    jacobian, F = SignedMatrix(*problem.stored), exact_residual(problem, x)
    for _ in range(REFINEMENTS):
        jacobian.update(x)
        y = x - factorize(jacobian.matrix)(F)
        if not norm(after := exact_residual(problem, y)) <= norm(F):
            break
        x, F = y, after
    return x


def _by_rows(P: Matrix) -> tuple[Any, Vector]:
    """Where each row starts, and the values."""
    if is_dense(P):
        return np.arange(0, P.size + 1, P.shape[1], dtype=np.uint32), P.ravel()
    return P.indptr.view(np.uint32), P.data


@kernel(indices, reals, reals_out)
def _add_row_sizes(starts: Any, values: Any, sizes: Any) -> float:
    """Adds each row's 1-norm, and returns the largest sum over the least."""
    least, most = np.inf, 0.0
    for i in range(sizes.size):
        total = sizes[i]
        for p in range(starts[i], starts[i + 1]):
            total += abs(values[p])
        sizes[i], least, most = total, min(least, total), max(most, total)
    return most / least
