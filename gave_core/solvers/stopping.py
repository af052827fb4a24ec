"""The stopping rule, and the check of a finished answer. No Numba: a supervisor uses it."""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp
from scipy.linalg.blas import dnrm2

from gave_core.errors import InputError
from gave_core.problem import GIVEN_AS_Z, Problem, Vector
from gave_core.solvers.exact import exact_residual, longest_row, rounding_share
from gave_core.status import Reason

EPSILON = float(np.finfo(float).eps)
SLACK = 1 + 1e-12  # the loop sums its norms in another order
NO_X_TRUE = "the criterion `error` needs the problem's x_true, and this problem has none"
NO_LCP = "the criterion `natural` is for LCPs, and this problem is none"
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

    def require_fit(self, problem: Problem, x_true: Vector | None) -> None:
        if self.criterion == "error" and x_true is None:
            raise InputError(NO_X_TRUE)
        if self.criterion == "natural" and problem.stored_m is None:
            raise InputError(NO_LCP)

    def measured(self, x: Vector, F: Vector) -> Vector:
        """The residual that it goes by: F, or under `natural` min(z, Mz + q)."""
        return np.minimum(np.abs(x) - x, np.abs(x) + x - F) if self.criterion == "natural" else F

    def miss(self, problem: Problem, x: Vector, F: Vector, slack: float = 1.0) -> str:
        """Why x is no answer, or "". F is as it is `measured`. Under `step`, x must be near one."""
        if self.criterion == "step":
            relative = self.size(F) / (self.size(problem.b) or 1.0)
            if relative <= self.near * slack:
                return ""
            return (
                f"the steps ended far from a solution: the relative residual is {relative:.3g}, "
                f"above {self.near:.3g}"
            )
        if self.criterion == "error":
            assert problem.x_true is not None
            return self.excess(*error_of(problem, x, problem.x_true), slack)
        return self.excess(F, problem.b, slack)

    def excess(self, vector: Vector, reference: Vector, slack: float) -> str:
        size, tolerance = self.size(vector), self.tolerance(reference)
        if size <= tolerance * slack:
            return ""
        what = "natural residual" if self.criterion == "natural" else self.criterion
        return f"the answer's true {what} is {size:.3g}, above the tolerance {tolerance:.3g}"

    def in_words(self) -> str:
        """What a converged run has met, to follow "A run is solved once"."""
        norm = "₂" if self.norm == 2 else "∞"
        measured, reference = {
            "residual": ("F(x)", "b"),
            "natural": ("min(z, Mz + q)", "q"),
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


def check_answer(
    problem: Problem, x: Vector, rule: StoppingRule, z: Vector | None = None
) -> Verdict:
    """Judge an answer by SciPy alone, whatever produced it. An LCP is judged by its own M and q.

    `z` is given if that is what the method has returned. x is then (w − z)/2, where w = Mz + q.
    Where rounding could have let an answer pass, its residual is taken again, exactly.
    """
    rule.require_fit(problem, problem.x_true)
    with np.errstate(all="ignore"):
        verdict = _check_x(problem, x, rule)
        return verdict if z is None else _check_z(problem, x, z, rule, verdict)


def _check_x(problem: Problem, x: Vector, rule: StoppingRule) -> Verdict:
    F = by_equation = problem.residual(x)
    by_rows, sizes = _rows(problem, x, F)
    is_rounded = sp.issparse(problem.stored_m)  # a dense LCP's residual comes from M itself
    if is_rounded and not dnrm2(by_rows - F) <= 8 * EPSILON * dnrm2(sizes):
        F = by_rows
    F, by_equation, by_rows = (rule.measured(x, own) for own in (F, by_equation, by_rows))
    miss, reason = rule.miss(problem, x, F, SLACK), None
    if miss and not rule.miss(problem, x, by_equation, SLACK):
        miss, reason = ROUNDED_AWAY, Reason.ROUNDED_AWAY
    elif miss and rule.criterion == "step":
        reason = Reason.FAR_FROM_SOLUTION
    elif not miss and rule.criterion != "error":
        worst = np.abs(by_rows) + rounding_share(longest_row(problem)) * sizes
        if rule.miss(problem, x, worst):
            F = rule.measured(x, exact_residual(problem, x))
            if miss := rule.miss(problem, x, F):
                miss, reason = f"{ROUNDING_LEVEL}: {miss}", Reason.ROUNDING_LEVEL
    error = None if problem.x_true is None else relative_error(problem, x, problem.x_true)
    return Verdict(*_sizes(problem, F), error, miss, reason)


def _check_z(problem: Problem, x: Vector, z: Vector, rule: StoppingRule, of_x: Verdict) -> Verdict:
    """F(x) is (M − I)·min(z, w), so it cannot see all that is wrong with z. The worse counts."""
    M, q = problem.stored_m, problem.b
    natural = np.minimum(z, M @ z + q)
    doubt = rounding_share(longest_row(problem)) * (abs(M) @ np.abs(z) + np.abs(q))
    if rule.size(natural) - rule.size(doubt) <= rule.tolerance(q) < rule.size(abs(natural) + doubt):
        positive = np.maximum(z, 0)
        natural = np.minimum(z, M @ (z - positive) - exact_residual(problem, -positive / 2))
    miss = "" if rule.criterion == "error" else rule.miss(problem, x, natural, SLACK)
    if problem.x_true is not None:
        error, solution = error_of(problem, x, problem.x_true)
        of_z = z - (np.abs(problem.x_true) - problem.x_true)
        is_given_as_z = GIVEN_AS_Z in problem.known
        if is_given_as_z or not dnrm2(of_z / 2) <= dnrm2(error):
            error = of_z if is_given_as_z else of_z / 2
        of_x = replace(of_x, error=float(dnrm2(error) / (dnrm2(solution) or 1.0)))
        if rule.criterion == "error":
            of_x = replace(of_x, miss=rule.excess(error, solution, SLACK))
    residual, relative = _sizes(problem, natural)
    if rule.criterion == "natural" or not residual <= of_x.residual:
        of_x = replace(of_x, residual=residual, relative_residual=relative)
    if rule.criterion == "natural" or (miss and not of_x.miss):
        is_far = miss and rule.criterion == "step"
        return replace(of_x, miss=miss, reason=Reason.FAR_FROM_SOLUTION if is_far else None)
    return of_x


def _sizes(problem: Problem, residual: Vector) -> tuple[float, float]:
    size = float(dnrm2(residual))
    return size, size / (float(dnrm2(problem.b)) or 1.0)


def _rows(problem: Problem, x: Vector, F: Vector) -> tuple[Vector, Vector]:
    """F, and the sum of the terms' sizes in each row. For an LCP, without M + I and M − I."""
    if problem.stored_m is None:
        terms = sum(abs(P) @ np.abs(x) for P in problem.stored)
        return F, terms + np.abs(problem.b)
    z, w = np.abs(x) - x, np.abs(x) + x
    return w - problem.stored_m @ z - problem.b, w + abs(problem.stored_m) @ z + np.abs(problem.b)


def as_given(problem: Problem, x: Vector) -> Vector:
    """x, or its z if the known solution was given so."""
    return np.abs(x) - x if GIVEN_AS_Z in problem.known else x


def error_of(problem: Problem, x: Vector, x_true: Vector) -> tuple[Vector, Vector]:
    """x − x* and x*, each `as_given`."""
    solution = as_given(problem, x_true)
    return as_given(problem, x) - solution, solution


def relative_error(problem: Problem, x: Vector, x_true: Vector) -> float:
    error, solution = error_of(problem, x, x_true)
    return float(dnrm2(error) / (dnrm2(solution) or 1.0))


def rounding_level(problem: Problem, x: Vector) -> float:
    """The residual that rounding alone can leave at x."""
    A, B = problem.stored
    terms = abs(A) @ np.abs(x) + abs(B) @ np.abs(x) + np.abs(problem.b)
    return float(8 * EPSILON * dnrm2(terms))
