"""`auto`: cheap stages first, then safeguards. Each step of the loop is one stage."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from gave_core.arrays import is_dense, times, to_csr
from gave_core.linalg.kernels.products import norm
from gave_core.linalg.meter import now
from gave_core.problem import Problem, Vector
from gave_core.solvers.auto.active_sets import looks_symmetric, on_dense, on_levels
from gave_core.solvers.auto.attempt import Attempt, Finished
from gave_core.solvers.auto.costs import MOST_ENTRIES, band_width
from gave_core.solvers.auto.equilibration import (
    FAR_APART,
    column_factors,
    equilibration,
    factors_for,
    in_units,
    row_factors,
)
from gave_core.solvers.auto.krylov import krylov, suits_krylov
from gave_core.solvers.auto.newton import SMALL, newton
from gave_core.solvers.auto.paths import NEAR, interior_point, polish, smoothing
from gave_core.solvers.auto.pivoting import pivoting
from gave_core.solvers.auto.rectangular import rectangular
from gave_core.solvers.auto.reflections import Reflections
from gave_core.solvers.auto.relaxation_stage import sweeps
from gave_core.solvers.auto.search import BUDGET, GLANCE, LARGEST, search
from gave_core.solvers.far_rows import FarRows
from gave_core.solvers.lcp.complementarity import point_of
from gave_core.solvers.lcp.first_stages import Answers, first_stages
from gave_core.solvers.lcp.programs import as_program
from gave_core.solvers.loop import NONE_FOUND, SelfStopping, Step
from gave_core.solvers.relaxation import ProjectedRelaxation, Relaxation
from gave_core.solvers.stopping import ROUNDING_LEVEL, rounding_level
from gave_core.status import Reason, Status, Stop

# A stage improves the attempt's best point. It may also return a point for the loop to check.
Stage = Callable[[Attempt], Vector | None]

GOOD_START = 0.1  # its residual over that of zero
STARTS = (10.0, 1e6)  # the central path wants to start beyond the solution
SHARES = (0.05, 0.25, 0.7)  # of the steps of `reflections`, between other stages
RESCALINGS = 3  # each by the terms at the last answer
TINY = 10  # up to this order the search is over in no time
TOO_LARGE = "iterations get no further, and a factorization would need too much memory"
SEARCHED = f"{NONE_FOUND} in a search of all orthants in floating point"
NO_WAY = f"{NONE_FOUND}: every stage failed"


def auto(
    problem: Problem,
    *,
    margin: float = 0.5,
    far_rows: FarRows | None = None,
    is_scaled: bool = False,
    accepts: Callable[[Vector], bool] | None = None,
) -> Step:
    """Stages whose last digits come cheaply aim for the share `margin` of the tolerance.

    `program` goes on until `accepts` takes its point, by default until no row is far off.
    """
    if not problem.is_square:
        return rectangular(problem, far_rows)
    points: Iterator[Vector] = iter(())
    attempt: Attempt
    has_far_rows = False

    def has_no_far_row(x: Vector) -> bool:
        return not (far_rows and far_rows(x, problem.residual(x)))

    def step(x: Vector, F: Vector, k: int) -> Vector:
        nonlocal points, attempt, has_far_rows
        # Under the criteria `error` and `step`, the loop may ask for more than it did at first.
        if k == 0 or attempt.meter.tolerance < attempt.tolerance:
            attempt, has_far_rows = Attempt(problem, x, F, margin), False
            attempt.accepts = accepts or has_no_far_row
            points = _points(attempt, may_scale=not is_scaled and problem.stored_m is None)
        else:
            attempt.record(x, F, norm(F))
        if far_rows and not has_far_rows and norm(F) <= attempt.tolerance and far_rows(x, F):
            points, has_far_rows = _for_far_rows(attempt, x, far_rows), True
        return next(points)

    return SelfStopping(step)


def _for_far_rows(attempt: Attempt, x: Vector, far_rows: FarRows) -> Iterator[Vector]:
    """The norm is small enough, so go on in units in which no row hides another."""
    problem, meter = attempt.problem, attempt.meter
    if problem.stored_m is not None:
        # `solve_lcp` does just that, and its module imports this one's neighbours.
        from gave_core.solvers.solve_lcp.api import solve_from

        seconds = None if meter.deadline == np.inf else max(meter.deadline - now(), 0)
        rtol = min(far_rows.rule.near**2, 1e-7) / 2
        found = solve_from(attempt.M, problem.b, x, "auto", {}, rtol=rtol, time_limit=seconds)
        meter.matvecs += found.matvecs or 0
        meter.factorizations += found.factorizations or 0
        meter.route = " > ".join(filter(None, [meter.route, "equilibration", found.route]))
        if found.converged:
            yield point_of(found.z, found.w)
    else:
        by_norm = partial(auto, far_rows=None, is_scaled=True)
        for _ in range(RESCALINGS):
            rows = factors_for(far_rows.terms(x))
            point = equilibration(attempt, x, rows, column_factors(problem, rows), by_norm)
            if point is None:
                break
            yield (x := point)
    meter.check_clock()
    raise Stop(Status.STALLED, NO_WAY, Reason.NONE_FOUND)


def _equilibrated(attempt: Attempt, rows: Vector | None) -> Iterator[Vector]:
    """`rows` are the factors for the columns as they stand."""
    problem = attempt.problem
    if (columns := column_factors(problem, rows)) is not None:
        rescaled = in_units(problem, None, columns)
        rows = row_factors(rescaled, apart=1) if rescaled else rows
    elif rows is None:
        return
    x = equilibration(attempt, attempt.x0, rows, columns, partial(auto, is_scaled=True))
    if x is not None:
        yield x
        if attempt.residual(x)[1] <= rounding_level(problem, x):
            raise Stop(Status.STALLED, ROUNDING_LEVEL, Reason.ROUNDING_LEVEL)
    elif columns is not None and columns.max() >= FAR_APART * columns.min():
        attempt.meter.check_clock()  # in the given units, the same stages would only do worse
        raise Stop(Status.STALLED, NO_WAY, Reason.NONE_FOUND)


def _points(attempt: Attempt, *, may_scale: bool) -> Iterator[Vector]:
    if attempt.size <= attempt.tolerance:
        attempt.meter.route = attempt.meter.route or "trivial"
        yield attempt.x
    if may_scale and (rows := row_factors(attempt.problem)) is not None:
        yield from _equilibrated(attempt, rows)
        may_scale = False
    point = attempt.x0
    for point in _points_of(attempt, _fast_stages(attempt)):
        yield point
    # Only now, since to look at the columns would slow easy solves.
    if may_scale and not (attempt.is_lcp or attempt.is_exhausted()):
        for point in _equilibrated(attempt, None):
            yield point
    for point in _points_of(attempt, _safe_stages(attempt)):
        yield point
    if point is not attempt.x:
        yield attempt.x
    attempt.meter.check_clock()
    if attempt.is_at_rounding_level():
        raise Stop(Status.STALLED, ROUNDING_LEVEL, Reason.ROUNDING_LEVEL)
    raise Stop(Status.STALLED, SEARCHED if attempt.has_no_solution else NO_WAY, Reason.NONE_FOUND)


def _points_of(attempt: Attempt, stages: Iterator[tuple[str, Stage]]) -> Iterator[Vector]:
    names = attempt.meter.route.split(" > ") if attempt.meter.route else []
    for name, stage in stages:
        names += [] if names[-1:] == [name] else [name]
        attempt.meter.route = " > ".join(names)
        proposal = None
        with suppress(Finished, Stop):
            proposal = stage(attempt)
        if proposal is not None and not np.isfinite(norm(proposal)):
            proposal = None
        attempt.guess = attempt.guess if proposal is None else proposal
        yield attempt.x if proposal is None else proposal


def _safe_stages(attempt: Attempt) -> Iterator[tuple[str, Stage]]:
    attempt.checks_rounding = True
    for name, stage in _safeguards(attempt):
        if attempt.has_no_solution or attempt.is_exhausted():
            return
        yield name, partial(_polished, stage)


def _fast_stages(attempt: Attempt) -> Iterator[tuple[str, Stage]]:
    problem, n = attempt.problem, attempt.n
    # z = 0 may solve an LCP. But a good start asks for the solution near it.
    is_trivial = attempt.is_lcp and norm(np.minimum(problem.b, 0)) <= attempt.tolerance
    trivial = "trivial", lambda _: np.maximum(problem.b, 0) / 2
    if is_trivial and attempt.size > GOOD_START * attempt.size_b:
        yield trivial
    if attempt.is_lcp:
        yield from _lcp_stages(attempt)
    elif n > SMALL:
        yield from _sweeps(attempt, Relaxation(problem))
    if suits_krylov(attempt):
        yield "krylov", krylov
        if attempt.is_exhausted():
            return
    _require_memory(attempt)
    yield "newton", newton
    if is_trivial:
        yield trivial


def _lcp_stages(attempt: Attempt) -> Iterator[tuple[str, Stage]]:
    M, q, tried = attempt.M, attempt.problem.b, set()
    has_start = attempt.size <= GOOD_START * attempt.size_b  # they could make no use of it
    for name, answers in () if has_start else first_stages(M, q, 0.0, attempt.aim):
        tried.add(name)
        yield name, partial(_first_accepted, answers)
    if attempt.n <= SMALL or "program" in tried or attempt.guess is not None:
        return
    relaxation = ProjectedRelaxation(M, q)
    if relaxation.applies and is_dense(M) and looks_symmetric(M):
        yield "active_sets", on_dense
    else:
        yield from _sweeps(attempt, relaxation)
    if attempt.has_settled and not attempt.is_exhausted():
        _require_memory(attempt)
        yield "newton", partial(newton, most=2)  # signs that move slowly also look settled
    if attempt.is_exhausted() or (has_start and not relaxation.applies):
        return
    if relaxation.applies and attempt.suits_levels:
        _require_memory(attempt)
        yield "active_sets", on_levels
    elif program := as_program(M, q):
        _require_memory(attempt)
        yield "program", partial(_first_accepted, program.answers(attempt.aim))


def _first_accepted(answers: Answers, attempt: Attempt) -> Vector | None:
    """Or else the last."""
    x = None
    for z in answers:
        x = None if z is None else point_of(z, times(attempt.M, z) + attempt.problem.b)
        if x is None or attempt.accepts(x):
            break
    return x


def _sweeps(
    attempt: Attempt, relaxation: Relaxation | ProjectedRelaxation
) -> Iterator[tuple[str, Stage]]:
    for _ in range(3 if relaxation.applies else 0):
        yield "sweeps", partial(sweeps, relaxation=relaxation)
        if attempt.size > 30 * attempt.tolerance:
            break


def _require_memory(attempt: Attempt) -> None:
    if attempt.n**2 <= MOST_ENTRIES / 2:
        return
    width = max(map(band_width, attempt.problem.stored))
    if attempt.n * width > MOST_ENTRIES and attempt.full_cost.solve > MOST_ENTRIES:
        raise Stop(Status.STALLED, TOO_LARGE)


def _safeguards(attempt: Attempt) -> Iterator[tuple[str, Stage]]:
    interior = [("interior_point", partial(interior_point, start=s)) for s in STARTS]
    smooth = [("smoothing", partial(smoothing, equilibrated=e)) for e in (False, True)]
    first, second = (interior, smooth) if _may_be_monotone(attempt) else (smooth, interior)
    reflections = Reflections(attempt)
    reflect = [("reflections", partial(reflections, share=share)) for share in SHARES]
    if attempt.n > TINY and not attempt.is_lcp and reflections.go_first():
        first, second = [reflect.pop(0), smooth[0], reflect.pop(0), smooth[1]], interior
    yield first[0]
    if attempt.n <= LARGEST:
        yield "search", partial(search, budget=BUDGET if attempt.n <= TINY else GLANCE)
    yield from first[1:]
    yield second[0]
    yield "pivoting", pivoting
    if attempt.is_at_rounding_level():
        return
    yield second[1]
    yield from reflect if reflections.steps else ()
    if TINY < attempt.n <= LARGEST:
        yield "search", partial(search, budget=BUDGET)


def _may_be_monotone(attempt: Attempt) -> bool:
    """False for an LCP whose M no positive scaling of rows and columns can make semidefinite.

    That needs a nonnegative diagonal, and opposite signs in the row and the column of each zero.
    """
    if not attempt.is_lcp:
        return True
    A = to_csr(attempt.M)
    diagonal, signs = A.diagonal(), np.sign(A.data)
    rows = np.repeat(np.arange(attempt.n), np.diff(A.indptr))
    signs[rows == A.indices] = 0
    balance = np.bincount(rows, signs, attempt.n) + np.bincount(A.indices, signs, attempt.n)
    return bool(diagonal.min() >= 0 and not balance[diagonal == 0].any())


def _polished(stage: Stage, attempt: Attempt) -> None:
    before = attempt.size
    with suppress(Stop):
        stage(attempt)
    if attempt.size < min(before, NEAR * attempt.size_b):
        polish(attempt)
