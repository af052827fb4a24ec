"""Newton methods: the generalized one, and its two-step, least-squares and damped forms."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.linalg.blas import dgemm

from gave_core.arrays import Matrix, is_dense, plus, plus_identity
from gave_core.linalg.direct.factorization import Factorizer
from gave_core.linalg.kernels.products import Operator, dot, norm
from gave_core.linalg.kernels.residual import Residual
from gave_core.linalg.kernels.signed import SignedMatrix
from gave_core.problem import Problem, Vector
from gave_core.solvers.gram import gram, pseudo_inverse, transpose
from gave_core.solvers.loop import Step
from gave_core.solvers.shifts import shift_matrix
from gave_core.solvers.steps import Stepper, following_signs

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


def traub(problem: Problem) -> Step:
    """y = x − J⁻¹F(x), x⁺ = y − J⁻¹F(y). Haghani (2015)."""
    solver_at, residual = following_signs(SignedMatrix(*problem.stored)), Residual(problem)

    def step(x: Vector, F: Vector, k: int) -> Vector:
        solve = solver_at(x)
        y = x - solve(F)
        return y - solve(residual(y)[0])

    return step


def feng_liu(problem: Problem) -> Step:
    """y = x + J⁻¹F(x), x⁺ = x − J⁻¹(F(y) − F(x)). Feng and Liu (2019). The plus is meant."""
    solver_at, residual = following_signs(SignedMatrix(*problem.stored)), Residual(problem)

    def step(x: Vector, F: Vector, k: int) -> Vector:
        solve = solver_at(x)
        y = x + solve(F)
        return x - solve(residual(y)[0] - F)

    return step


def least_squares_newton(problem: Problem) -> Step:
    """x⁺ = (A − B D(x))⁺b. For a wide matrix, that is not x − J⁺F(x)."""
    J = SignedMatrix(*problem.stored)

    def step(x: Vector, F: Vector, k: int) -> Vector:
        return pseudo_inverse(J.matrix)(problem.b) if J.update(x) or k == 0 else x

    return step


_HALVINGS = 30


def levenberg_marquardt(problem: Problem) -> Step:
    """(JᵀJ + ‖F‖I)d = −JᵀF, with J = A − B D(x). Iqbal, Iqbal and Arif (2015)."""
    signed = SignedMatrix(*problem.stored)
    J, residual, factorize = Operator(signed.matrix), Residual(problem), Factorizer()
    is_wide = J.m < J.n  # then JᵀJ is singular, and the same d is −Jᵀ(JJᵀ + ‖F‖I)⁻¹F
    is_dense_and_tall = is_dense(signed.matrix) and J.m > J.n
    G: Matrix = None

    def step(x: Vector, F: Vector, k: int) -> Vector:
        nonlocal G
        turned = np.flatnonzero(np.sign(x) != signed.signs) if k and is_dense_and_tall else None
        has_changed = signed.update(x)
        if has_changed and turned is not None and 4 * turned.size < x.size:  # few columns are new
            G = G.copy()
            G[:, turned] = dgemm(1.0, signed.matrix.T, signed.matrix[:, turned])
            G[turned] = G[:, turned].T
        elif has_changed or k == 0:
            G = gram(transpose(signed.matrix) if is_wide else signed.matrix)
        size, gradient = norm(F), J.transposed_product(F)
        solve = factorize(*plus_identity(G, size))
        d = -(J.transposed_product(solve(F)) if is_wide else solve(gradient))
        return _backtrack(lambda y: residual(y)[1], x, d, size, dot(gradient / size, d) / size)[0]

    return step


def smoothing_newton(problem: Problem, *, epsilon: float) -> Step:
    """Newton's method on G(x) = Ax − B√(x² + ε²) − b. Caccetta, Qu and Zhou (2011).

    `epsilon` is the first ε. From zero, 1 solves any problem with |x*| = 1 at once, by accident.
    """
    (A, B), b = problem.stored, problem.b
    times_a, times_b, factorize = Operator(A), Operator(B), Factorizer()
    record = smooth_size = 0.0

    def G(x: Vector) -> Vector:
        return times_a @ x - times_b @ np.hypot(x, epsilon) - b

    def step(x: Vector, F: Vector, k: int) -> Vector:
        nonlocal epsilon, record, smooth_size
        size = norm(F)
        if k == 0:
            record = size
        elif smooth_size <= epsilon or size <= record / 2:
            record, epsilon = size, max(min(epsilon / 2, size * size / 2), 1e-300)
        value, slopes = G(x), x / np.hypot(x, epsilon)
        d = -factorize(plus(A, _times_columns(B, -slopes)))(value)
        x, smooth_size = _backtrack(lambda y: norm(G(y)), x, d, norm(value), -1.0)
        return x

    return step


def _times_columns(B: Matrix, factors: Vector) -> Matrix:
    if is_dense(B):
        return B * factors
    return sp.csr_array((B.data * factors[B.indices], B.indices, B.indptr), B.shape)


def _backtrack(
    size_at: Callable[[Vector], float], x: Vector, d: Vector, size: float, slope: float
) -> tuple[Vector, float]:
    """x + td by Armijo's rule on size²/2, and the size there. `slope` is in units of size²."""
    for halvings in range(_HALVINGS + 1):
        t = 0.5**halvings
        y = x + t * d
        reached = size_at(y)
        if reached <= size * np.sqrt(1 + 2e-4 * t * slope):
            break
    return y, reached
