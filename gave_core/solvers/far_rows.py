"""Rows whose residual is large beside their own terms, although a norm hides it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gave_core.linalg.kernels.compiled import kernel, real, reals
from gave_core.problem import Problem, Vector
from gave_core.solvers.stopping import EPSILON, StoppingRule

_UNDERFLOW = 1e-290


@dataclass(frozen=True)
class FarRows:
    """A row is far off if its residual is above `atol`, and above the share `rule.near` of the sum
    of its terms' sizes."""

    problem: Problem
    rule: StoppingRule

    def __call__(self, x: Vector, F: Vector) -> str:
        """It names the worst. Empty if there is none."""
        near, b, least = self.rule.near, self.problem.b, max(self.rule.atol, _UNDERFLOW)
        if not _is_any_above(F, b, near, least):  # most solves end here, and some take microseconds
            return ""
        rows = np.flatnonzero((residuals := np.abs(F)) > near * np.abs(b) + least)
        shares = residuals[rows] / np.maximum(self.terms(x, rows), _UNDERFLOW)
        rows, shares = rows[shares > near], shares[shares > near]
        if rows.size:
            is_far = residuals[rows] > self._allowance(x, rows)
            rows, shares = rows[is_far], shares[is_far]
        if not rows.size:
            return ""
        others = f", and is the worst of {rows.size} that are far off" if rows.size > 1 else ""
        return (
            f"the stopping rule is met, but row {rows[shares.argmax()] + 1} is off by "
            f"{100 * shares.max():.3g}% of its own terms{others}"
        )

    def terms(self, x: Vector, rows: Any = slice(None)) -> Vector:
        """|A||x| + |B||x| + |b|, or for an LCP w + |M|z + |q|."""
        terms = self._products(self._unknowns(x), rows) + np.abs(self.problem.b[rows])
        return terms if self.problem.stored_m is None else terms + (np.abs(x) + x)[rows]

    def _allowance(self, x: Vector, rows: Any) -> Vector:
        """Where b is zero but for rounding, all of a row's terms may be, so it has no scale of its
        own (Arioli, Demmel and Duff 1989). It is held to the least entry of b, or to rounding."""
        sides, largest = np.abs(self.problem.b), self._unknowns(x).max()
        noise = 16 * EPSILON * self._products(np.full(x.size, largest), rows)
        least = self.rule.near * sides.min(where=sides > 0, initial=sides.max())
        return np.where(sides[rows] <= noise, np.maximum(noise, least), 0.0)

    def _unknowns(self, x: Vector) -> Vector:
        return np.abs(x) if self.problem.stored_m is None else np.abs(x) - x

    def _products(self, sizes: Vector, rows: Any) -> Any:
        M = self.problem.stored_m
        return sum(abs(P[rows]) @ sizes for P in (self.problem.stored if M is None else [M]))


@kernel(reals, reals, real, real)
def _is_any_above(F: Any, b: Any, share: float, least: float) -> bool:
    count = 0
    for i in range(F.size):
        count += abs(F[i]) > share * abs(b[i]) + least
    return count > 0
