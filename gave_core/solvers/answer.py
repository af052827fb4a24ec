"""What a method with its own loop returns, and the history that it brings."""

import math
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from scipy.linalg.blas import dnrm2

from gave_core.errors import InputError
from gave_core.problem import Problem, Vector
from gave_core.solvers.stopping import StoppingRule, Verdict, as_given, check_answer, rounding_level
from gave_core.status import BY_ROUNDING, Ending, Reason, Status

LOOSER = "its own stopping test seems looser than the protocol's"
NATURAL = (
    "its answer meets the usual test of LCPs, on min(z, Mz + q), but not the protocol's test on "
    "the equation's residual: set `criterion: natural`"
)
LATE: Ending = Status.TIME_LIMIT, "it returned after the time limit", None


@dataclass(frozen=True, kw_only=True, eq=False)
class Answer:
    """What a method with its own loop returns, in place of a step: `x`, or for an LCP `z`.

    `iterations` is its own count, and `history` holds ‖Ax − B|x| − b‖₂ after each step, absolute
    or relative. The true residual decides the status.
    """

    x: Any = None
    z: Any = None
    iterations: int | None = None
    history: Any = None


class OwnProtocol:
    """A method's `protocol`. `tol` bounds the residual itself, `z0` is None unless it is an LCP,
    and `x_true` is None unless the criterion is `error`."""

    def __init__(
        self, problem: Problem, x0: Vector, x_true: Vector | None, rule: StoppingRule, max_iter: int
    ) -> None:
        self.tol, self.rtol, self.max_iter = rule.tolerance(problem.b), rule.rtol, max_iter
        self.x_true = None
        if x_true is not None and rule.criterion == "error":
            self.x_true = as_given(problem, x_true).copy()
        self._x0, self._z0 = x0.copy(), None if problem.stored_m is None else np.abs(x0) - x0
        self.is_start_read = False

    @property
    def x0(self) -> Vector:
        self.is_start_read = True
        return self._x0

    @property
    def z0(self) -> Vector | None:
        self.is_start_read = True
        return self._z0


def read_answer(answer: Answer, problem: Problem) -> tuple[Vector, Vector | None, int | None]:
    """Its x, its z if that is what it has, and its count."""
    if (answer.x is None) == (answer.z is None):
        raise InputError("an Answer needs either x or z, and not both")
    name, M, steps = "x" if answer.z is None else "z", problem.stored_m, answer.iterations
    if name == "z" and M is None:
        raise InputError("an Answer with z needs an LCP, and this problem is none: give x")
    if (v := real_vector(getattr(answer, name))) is None or v.size != problem.n:
        found = "" if v is None else f", not {v.size}"
        raise InputError(f"an Answer's {name} must be a real vector of length {problem.n}{found}")
    is_number = isinstance(steps, Real) and not isinstance(steps, bool)
    if steps is not None and not (is_number and steps >= 0 and steps % 1 == 0):
        raise InputError(f"an Answer's iterations must be a whole number ≥ 0, not {steps!r:.60}")
    count = None if steps is None else int(steps)
    return (v, None, count) if name == "x" else (x_of(v, problem), v, count)


def x_of(z: Vector, problem: Problem) -> Vector:
    """(w − z)/2, the equation's x for an LCP's z."""
    return np.asarray(problem.stored_m @ z + problem.b - z) / 2


def real_vector(value: Any) -> Vector | None:
    """A copy of a row or a column, which may hold NaN. None for anything else."""
    try:
        array = np.asarray(value)
    except ValueError:  # rows of different lengths
        return None
    is_vector = array.dtype.kind in "fiu" and array.squeeze().ndim <= 1
    return array.astype(np.float64).ravel() if is_vector else None


def by_own_test(
    problem: Problem,
    x0: Vector,
    x: Vector,
    z: Vector | None,
    steps: int | None,
    verdict: Verdict,
    rule: StoppingRule,
    max_iter: int,
) -> Ending:
    """How a solve ended whose steps cannot be seen."""
    if not np.isfinite(x).all():
        return Status.DIVERGED, "its answer holds NaN or infinity", None
    if steps is not None and steps > max_iter:
        return Status.MAX_ITER, f"it took {steps} steps by its own count", None
    residual = rule.size(problem.residual(x))
    # A method that has used all its steps has not met its test on their length.
    is_cut_off = rule.criterion == "step" and not residual <= rule.tolerance(problem.b)
    if steps == max_iter and (verdict.miss or is_cut_off):
        return Status.MAX_ITER, "", None
    if not verdict.miss:
        return Status.CONVERGED, "", None
    is_by_equation = problem.stored_m is not None and rule.criterion == "residual"
    if is_by_equation and not check_answer(problem, x, replace(rule, criterion="natural"), z).miss:
        return Status.STALLED, NATURAL, Reason.NATURAL_TEST
    has_come_far = verdict.residual <= 1e-2 * np.linalg.norm(problem.residual(x0))
    if has_come_far and verdict.reason not in BY_ROUNDING:
        return Status.STALLED, f"{verdict.miss}: {LOOSER}", Reason.LOOSER_TEST
    return Status.STALLED, verdict.miss, verdict.reason


_AT_START, _AT_END = 1e-6, 1e-3  # how closely it must agree. A small residual has fewer digits


def checked_history(
    given: Any, problem: Problem, x0: Vector, x: Vector, steps: int | None, ending: Ending
) -> tuple[Vector, Ending]:
    """‖F‖₂ at the start and after each step, or nothing, and then a silent ending says why."""
    if given is None or not np.isfinite(x).all():
        return np.empty(0), ending
    with np.errstate(all="ignore"):
        found = _aligned(real_vector(given), problem, x0, x)
    if isinstance(found, str):
        cause = found
    elif steps is not None and len(found) - 1 != steps:
        cause = f"it shows {len(found) - 1} steps, but the count is {steps}"
    else:
        return found, ending
    warning = ending[0], f"its history is left out: {cause}", Reason.OTHER_HISTORY
    return np.empty(0), ending if ending[1] else warning


def _aligned(values: Vector | None, problem: Problem, x0: Vector, x: Vector) -> Vector | str:
    """It may be relative to ‖b‖ or to the first residual, lack the start, and have padding."""
    if values is None:
        return "it is no vector of real numbers"
    first, last = (float(dnrm2(problem.residual(point))) for point in (x0, x))
    used = np.flatnonzero(np.nan_to_num(values))
    if not used.size:
        return np.array([first]) if np.array_equal(x, x0) else "it is empty, or all zero"
    own = values[: used[-1] + 1]
    if not (np.isfinite(own) & (own > 0)).all():
        return "not all of its entries are positive and finite"
    readings = [scale * own for scale in (1.0, float(dnrm2(problem.b)), first)]
    started = [norms for norms in readings if math.isclose(norms[0], first, rel_tol=_AT_START)]
    for norms in started or readings:
        if math.isclose(norms[-1], last, rel_tol=_AT_END):
            return np.r_[first, norms[bool(started) :]]
    noise = rounding_level(problem, x)
    # A last entry that is only rounding cannot vouch for the scale, so there the start must.
    if started and abs(started[0][-1] - last) <= noise:
        return np.r_[started[0][:-1], last]
    if started and last <= noise and values[own.size :][:1].tolist() == [0]:
        return np.r_[started[0], last]  # that zero was no padding
    if last <= noise and not started:
        return f"it must begin with norm(Ax - B|x| - b) at x0, which is {first:.3g}"
    return (
        f"it runs from {own[0]:.3g} to {own[-1]:.3g}, but norm(Ax - B|x| - b) from {first:.3g} to "
        f"{last:.3g}. Record that 2-norm, or that over norm(b), after each step"
    )
