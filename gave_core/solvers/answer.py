"""A method with a loop of its own: what it is given, what it returns, and how that is judged.

The judging serves every language. No Numba: a supervisor uses it.
"""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from gave_core.errors import InputError
from gave_core.problem import Problem, Vector
from gave_core.solvers.stopping import StoppingRule, Verdict
from gave_core.status import BY_ROUNDING, Ending, Reason, Status

LOOSER = "its own stopping test seems looser than the protocol's"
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


@dataclass(frozen=True, eq=False)
class OwnProtocol:
    """A method's `protocol`. `tol` bounds ‖F(x)‖ itself, and `z0` is None unless it is an LCP."""

    x0: Vector
    z0: Vector | None
    tol: float
    rtol: float
    max_iter: int

    @classmethod
    def of(cls, problem: Problem, x0: Vector, rule: StoppingRule, max_iter: int) -> "OwnProtocol":
        z0 = None if problem.stored_m is None else np.abs(x0) - x0
        return cls(x0.copy(), z0, rule.tolerance(problem.b), rule.rtol, max_iter)


def read_answer(answer: Answer, problem: Problem) -> tuple[Vector, int | None]:
    """Its x and its count."""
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
    x = v if name == "x" else (M @ v + problem.b - v) / 2  # (w − z)/2
    return x, None if steps is None else int(steps)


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
    has_come_far = residual <= 1e-2 * rule.size(problem.residual(x0))
    if has_come_far and verdict.reason not in BY_ROUNDING:
        return Status.STALLED, f"{verdict.miss}: {LOOSER}", Reason.LOOSER_TEST
    return Status.STALLED, verdict.miss, verdict.reason
