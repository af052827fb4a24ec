"""Methods with one fixed P. Below, A = Dₐ − L − U: diagonal, strictly lower, strictly upper."""

from typing import Any

from gave_core.arrays import plus
from gave_core.linalg.kernels.products import norm
from gave_core.problem import Problem
from gave_core.solvers.loop import Step
from gave_core.solvers.shifts import diagonal, lower_triangle, option_matrix, shift_matrix
from gave_core.solvers.steps import LinearStep, Stepper


def picard(problem: Problem, *, stepper: Stepper) -> Step:
    """P = A. Rohn, Hooshyarbakhsh and Farhadsefat (2014)."""
    return stepper(problem, problem.stored.A)


def mn(problem: Problem, *, omega: Any, shift: str, stepper: Stepper) -> Step:
    """P = Ω + A. Wang, Cao and Chen (2019)."""
    return stepper(problem, plus(problem.stored.A, shift_matrix(problem, omega, shift)))


def nmn(problem: Problem, *, omega: Any, shift: str, stepper: Stepper) -> Step:
    """P = (Ω + A)/2. Li and Yin (2021)."""
    Omega = shift_matrix(problem, *nmn_shift(omega, shift))
    return stepper(problem, plus(problem.stored.A, Omega) / 2)


def nmn_shift(omega: Any, shift: str) -> tuple[Any, str]:
    """`nmn` needs Ω near A, so diag(A) stands in for none."""
    if omega is None:
        return 1.0, "diagonal" if shift == "identity" else shift
    return omega, shift


def nms(problem: Problem, *, omega: Any, shift: str, M: Any, stepper: Stepper) -> Step:
    """P = Ω + M, for a splitting A = M − N. Zhou, Wu and Li (2021), as are the next five."""
    M = problem.stored.A if M is None else option_matrix(M, "M", problem.n)
    return stepper(problem, shift_matrix(problem, omega, shift) + M)


def nj(problem: Problem, *, omega: Any, shift: str, stepper: Stepper) -> Step:
    """P = Ω + Dₐ."""
    return stepper(
        problem, shift_matrix(problem, omega, shift) + diagonal(problem.stored.A.diagonal())
    )


def ngs(problem: Problem, *, omega: Any, shift: str, stepper: Stepper) -> Step:
    """P = Ω + Dₐ − L."""
    return naor(problem, omega=omega, shift=shift, alpha=1.0, beta=1.0, stepper=stepper)


def nsor(problem: Problem, *, omega: Any, shift: str, alpha: float, stepper: Stepper) -> LinearStep:
    """P = Ω + Dₐ/α − L."""
    return naor(problem, omega=omega, shift=shift, alpha=alpha, beta=alpha, stepper=stepper)


def naor(
    problem: Problem, *, omega: Any, shift: str, alpha: float, beta: float, stepper: Stepper
) -> LinearStep:
    """P = Ω + (Dₐ − βL)/α."""
    M = lower_triangle(problem.A, on_diagonal=1 / alpha, below=beta / alpha)
    return stepper(problem, shift_matrix(problem, omega, shift) + M)


def nhss(problem: Problem, *, omega: Any, shift: str, stepper: Stepper) -> Step:
    """P = Ω + (A + Aᵀ)/2."""
    A = problem.stored.A
    return stepper(problem, plus((A + A.T) / 2, shift_matrix(problem, omega, shift)))


def insor(problem: Problem, *, omega: Any, shift: str, alpha: float, stepper: Stepper) -> Step:
    """`nsor` with ηₖ/α: Yu, Chen and Han (2022) test the system multiplied by α."""
    step = nsor(problem, omega=omega, shift=shift, alpha=alpha, stepper=stepper)
    return lambda x, F, k: step(x, F, k, norm(F) / alpha)


def max_based(problem: Problem, *, omega: Any, shift: str, stepper: Stepper) -> Step:
    """P = A + B + Ω. Wu, Han and Li."""
    return stepper(problem, plus(plus(*problem.stored), shift_matrix(problem, omega, shift)))
