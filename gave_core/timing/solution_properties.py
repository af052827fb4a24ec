"""What a solution shows of its problem and of the start: whether they are as hard as they look."""

import numpy as np
import scipy.sparse as sp
from scipy.linalg.blas import dnrm2 as norm
from scipy.sparse.linalg import splu

from gave_core.problem import Problem, Vector
from gave_core.solvers.stopping import Verdict, rounding_level

_SAME = 1e-3  # a start this close, relatively, is the answer in all but name


def solution_properties(problem: Problem, solution: Vector, noise: float) -> dict[str, float]:
    """Entries up to `noise` times the largest have no sign."""
    signs, M, size = _signs(solution, noise), problem.stored_m, np.abs(solution)
    absolute_term = problem.stored.B @ size if M is None else M @ size - size
    return {
        "sign_changes": float(min(np.mean(signs > 0), np.mean(signs < 0))),
        "nonlinearity": float(norm(absolute_term) / (norm(problem.b) or 1.0)),
    }


def given_away(x0: Vector, solution: Vector, noise: float) -> str:
    """What the start has of the solution: its "magnitudes", its "signs", or ""."""
    if not x0.any():
        return ""
    if norm(np.abs(x0) - np.abs(solution)) <= _SAME * norm(solution):
        return "magnitudes"
    signs = _signs(solution, noise)
    return "signs" if (np.sign(x0) == signs)[signs != 0].all() else ""


def is_another_solution(problem: Problem, x: Vector, verdict: Verdict) -> bool:
    """On the way from an inaccurate answer to x_true the residual stays small."""
    if problem.x_true is None or (verdict.error or 0) <= _SAME:
        return False
    if problem.shape[0] < problem.n:  # a wide problem has a continuum of them
        return True
    ends = max(verdict.residual, norm(problem.residual(problem.x_true)))
    halfway = norm(problem.residual((x + problem.x_true) / 2))
    if not halfway > 1e3 * ends + 1e-10 * norm(problem.b):
        return False
    return not problem.is_square or _has_root_within(problem, x, norm(x - problem.x_true) / 2)


def _has_root_within(problem: Problem, x: Vector, distance: float) -> bool:
    """By Newton's steps. In a badly conditioned problem, a small residual does not show that."""
    y = x
    for _ in range(4):
        if norm(F := problem.residual(y)) <= 100 * rounding_level(problem, y):
            return bool(norm(y - x) <= distance)
        signs = sp.diags_array(np.where(y < 0, -1.0, 1.0))
        try:
            y = y - splu((problem.A - problem.B @ signs).tocsc()).solve(F)
        except RuntimeError:  # it is singular, as along a line of solutions
            return True
    return False


def _signs(solution: Vector, noise: float) -> Vector:
    return np.sign(solution) * (np.abs(solution) > noise * np.abs(solution).max())
