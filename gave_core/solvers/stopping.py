"""The stopping rule, and the check of a finished answer. No Numba: a supervisor uses it."""

import math
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.linalg.blas import dnrm2

from gave_core.errors import InputError
from gave_core.problem import Problem, Vector
from gave_core.solvers.exact import exact_residual, longest_row, rounding_share
from gave_core.status import Reason

EPSILON = float(np.finfo(float).eps)
SLACK = 1 + 1e-12  # the loop sums its norms in another order
NO_X_TRUE = "the criterion `error` needs the problem's x_true, and this problem has none"
ROUNDING_LEVEL = "the tolerance lies at rounding level"
ROUNDED_AWAY = (
    "M + I and M − I have lost too many digits to rounding, so this x solves the equation but not "
    "the LCP: rescale M, or use solve_lcp"
)


@dataclass(frozen=True)
class StoppingRule:
    """`norm` and `criterion` are as the checks in `protocol` return them.

    >>> StoppingRule(1e-6, 0, "inf").in_words()
    '‖F(x)‖∞ ≤ 1e-06·‖b‖∞'
    """

    rtol: float
    atol: float
    norm: int | str = 2
    criterion: str = "residual"

    def size(self, vector: Vector) -> float:
        return float(dnrm2(vector) if self.norm == 2 else np.abs(vector).max())

    def tolerance(self, reference: Vector) -> float:
        """The bound on a size that is relative to this vector: b, x_true or the new iterate."""
        size = self.size(reference)
        relative = self.rtol * size if size < math.inf else self.size(self.rtol * reference)
        return max(relative, self.atol)

    @property
    def near(self) -> float:
        """The relative residual above which a short step is no sign of a solution."""
        return min(math.sqrt(max(self.rtol, self.atol, EPSILON)), 0.1)

    def miss(self, problem: Problem, x: Vector, F: Vector, slack: float = 1.0) -> str:
        """Why x, with the residual F, is no answer, or "". Of `step` it asks that x be near one."""
        if self.criterion == "step":
            relative = self.size(F) / (self.size(problem.b) or 1.0)
            if relative <= self.near * slack:
                return ""
            return (
                f"the steps ended far from a solution: the relative residual is {relative:.3g}, "
                f"above {self.near:.3g}"
            )
        if self.criterion == "residual":
            size, tolerance = self.size(F), self.tolerance(problem.b)
        elif problem.x_true is None:
            raise InputError(NO_X_TRUE)
        else:
            size, tolerance = self.size(x - problem.x_true), self.tolerance(problem.x_true)
        if size <= tolerance * slack:
            return ""
        return (
            f"the answer's true {self.criterion} is {size:.3g}, above the tolerance {tolerance:.3g}"
        )

    def in_words(self) -> str:
        """What a converged run has met, to follow "A run is solved once"."""
        norm = "₂" if self.norm == 2 else "∞"
        measured, reference = {
            "residual": ("F(x)", "b"),
            "error": ("x − x*", "x*"),
            "step": ("x⁺ − x", "x⁺"),
        }[self.criterion]
        relative, absolute = f"{self.rtol:.12g}·‖{reference}‖{norm}", f"{self.atol:.12g}"
        bound = relative if self.rtol else absolute
        if self.rtol and self.atol:
            bound = f"max({relative}, {absolute})"
        rule = f"‖{measured}‖{norm} ≤ {bound}"
        if self.criterion == "step":
            rule += f", provided that ‖F(x⁺)‖{norm} ≤ {self.near:.3g}·‖b‖{norm}"
        return rule


@dataclass(frozen=True)
class Verdict:
    """`residual` and `error` are in the 2-norm, whatever the rule."""

    residual: float
    relative_residual: float
    error: float | None  # ‖x − x*‖/‖x*‖, where x* is known
    miss: str  # why x does not meet the rule; empty if it does
    reason: Reason | None  # for the miss: one of BY_ROUNDING, or under `step` FAR_FROM_SOLUTION
    far_off: str = ""  # names the rows that the norm hides, if that was asked for


def check_answer(
    problem: Problem, x: Vector, rule: StoppingRule, *, find_far_off: bool = False
) -> Verdict:
    """Judge x by SciPy alone, whatever produced it. An LCP is judged by its own M and q.

    Where rounding could have let it pass, its residual is taken again, exactly. A row is far off
    if its residual is above the share `rule.near` of its own terms.
    """
    with np.errstate(all="ignore"):
        F = by_equation = problem.residual(x)
        by_rows, sizes = _rows(problem, x, F)
        is_rounded = sp.issparse(problem.stored_m)  # a dense LCP's residual comes from M itself
        if is_rounded and not dnrm2(by_rows - F) <= 8 * EPSILON * dnrm2(sizes):
            F = by_rows
        far_off = _far_off(by_rows, sizes, rule.near) if find_far_off else ""
        miss, reason = rule.miss(problem, x, F, SLACK), None
        if miss and not rule.miss(problem, x, by_equation, SLACK):
            miss, reason = ROUNDED_AWAY, Reason.ROUNDED_AWAY
        elif miss and rule.criterion == "step":
            reason = Reason.FAR_FROM_SOLUTION
        elif not miss and rule.criterion != "error":
            worst = np.abs(by_rows) + rounding_share(longest_row(problem)) * sizes
            if rule.miss(problem, x, worst):
                F = exact_residual(problem, x)
                if miss := rule.miss(problem, x, F):
                    miss, reason = f"{ROUNDING_LEVEL}: {miss}", Reason.ROUNDING_LEVEL
        residual = float(dnrm2(F))
        return Verdict(
            residual=residual,
            relative_residual=residual / (float(dnrm2(problem.b)) or 1.0),
            error=None if problem.x_true is None else relative_error(x, problem.x_true),
            miss=miss,
            reason=reason,
            far_off=far_off,
        )


def _far_off(F: Vector, sizes: Vector, share: float) -> str:
    shares = np.abs(F) / np.where(sizes > 0, sizes, 1.0)
    worst, number = int(np.argmax(shares)), np.count_nonzero(shares > share)
    if not number:
        return ""
    others = f", and is the worst of {number} that are far off" * bool(number > 1)
    return (
        f"the stopping rule is met, but row {worst + 1} is off by {100 * shares[worst]:.3g}% "
        f"of its own terms{others}"
    )


def _rows(problem: Problem, x: Vector, F: Vector) -> tuple[Vector, Vector]:
    """F, and the sum of the terms' sizes in each row. For an LCP, without M + I and M − I."""
    if problem.stored_m is None:
        terms = sum(abs(P) @ np.abs(x) for P in problem.stored)
        return F, terms + np.abs(problem.b)
    z, w = np.abs(x) - x, np.abs(x) + x
    return w - problem.stored_m @ z - problem.b, w + abs(problem.stored_m) @ z + np.abs(problem.b)


def relative_error(x: Vector, x_true: Vector) -> float:
    return float(dnrm2(x - x_true) / (dnrm2(x_true) or 1.0))


def rounding_level(problem: Problem, x: Vector) -> float:
    """The residual that rounding alone can leave at x."""
    A, B = problem.stored
    terms = abs(A) @ np.abs(x) + abs(B) @ np.abs(x) + np.abs(problem.b)
    return float(8 * EPSILON * dnrm2(terms))
