"""The history that a method's own loop returns, checked against the residuals that we know."""

import math
from typing import Any

import numpy as np
from scipy.linalg.blas import dnrm2

from gave_core.problem import Problem, Vector
from gave_core.solvers.answer import real_vector
from gave_core.solvers.stopping import rounding_level
from gave_core.status import Ending, Reason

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
