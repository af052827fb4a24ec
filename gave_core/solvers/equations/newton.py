"""Generalized Newton methods: P follows the signs of x."""

from typing import Any

from gave_core.arrays import plus
from gave_core.linalg.kernels.signed import SignedMatrix
from gave_core.problem import Problem
from gave_core.solvers.loop import Step
from gave_core.solvers.shifts import shift_matrix
from gave_core.solvers.steps import Stepper

MGN_OMEGA = 1.0


def gn(problem: Problem, *, stepper: Stepper) -> Step:
    """P = A − B D(x). Mangasarian (2009)."""
    return stepper(problem, SignedMatrix(*problem.stored))


def mgn(problem: Problem, *, stepper: Stepper) -> Step:
    """P = A + I − B D(x). Li (2016)."""
    return rgn_shift(problem, omega=MGN_OMEGA, shift="identity", stepper=stepper)


def rgn_theta(problem: Problem, *, theta: float, stepper: Stepper) -> Step:
    """P = A − θ B D(x). Cao, Shi and Zhu (2021)."""
    return stepper(problem, SignedMatrix(*problem.stored, theta))


def rgn_shift(problem: Problem, *, omega: Any, shift: str, stepper: Stepper) -> Step:
    """P = A + Ω − B D(x). Yu, Zhang and Yuan (2024)."""
    Omega = shift_matrix(problem, omega, shift)
    return stepper(problem, SignedMatrix(plus(problem.stored.A, Omega), problem.stored.B))
