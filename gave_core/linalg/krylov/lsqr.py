"""LSQR: C. C. Paige and M. A. Saunders, ACM Trans. Math. Softw. 8 (1982) 43–71."""

import math
from functools import partial
from typing import Any

import numpy as np

from gave_core.linalg.kernels.compiled import kernel, real, reals_out, table_out
from gave_core.linalg.kernels.layouts import LAYOUT, Layouts, update
from gave_core.linalg.kernels.pointers import larger
from gave_core.linalg.kernels.products import layouts_of, norm
from gave_core.linalg.krylov.common import FINISHED, KRYLOV_KERNEL, PAUSED, SINGULAR, run_krylov
from gave_core.problem import Vector


def lsqr(P: Any, rhs: Any, *, rtol: float = 1e-8, max_iter: int | None = None) -> Vector:
    """From x = 0, take at least one step, until ‖Px − rhs‖ ≤ rtol·‖rhs‖ or `max_iter` steps.

    For a tall or wide P it also ends at the least-squares solution of least norm.
    """
    P = layouts_of(P)
    return run_lsqr(P, rhs, rtol, max_iter, least_squares=P.m != P.n)


def run_lsqr(P: Layouts, rhs: Any, rtol: float, steps: int | None, least_squares: bool) -> Vector:
    # Nearer to rounding level, the steps would stray into the null space.
    flat = 1e-13 if least_squares else 1e-15
    compiled = partial(_lsqr, P.backward, flat, np.zeros((2, P.n)), np.empty(8))
    return run_krylov(compiled, P, rhs, rtol, steps, least_squares=least_squares)


@kernel(reals_out, real)
def _length(u: Any, squares: float) -> tuple[float, float]:
    """‖u‖, and the factor that then makes u a unit vector. Only an extreme u is scaled at once."""
    if 1e-100 < squares < 1e100:
        return math.sqrt(squares), 1.0 / math.sqrt(squares)
    length = norm(u)
    for i in range(u.size if length > 0.0 else 0):
        u[i] /= length
    return length, 1.0


@kernel(LAYOUT, real, table_out, reals_out, *KRYLOV_KERNEL)
def _lsqr(
    Pt: Any,
    flat: float,
    work: Any,
    kept: Any,
    P: Any,
    u: Any,
    rtol: float,
    steps: int,
    x: Any,
    step: int,
    pause: int,
) -> tuple[int, int]:
    # u and v are never normalized in a pass of their own: the products take the factors.
    v, w = work[0], work[1]
    if step == 0:
        alpha, to_unit_v = _length(v, update(Pt, u, 1.0, 0.0, v))
        if alpha == 0.0:
            return 1, SINGULAR
        phi_bar, rho_bar, largest = 1.0, alpha, alpha
        to_unit_u, length, theta = 1.0, 0.0, 0.0
    else:
        alpha, to_unit_v, phi_bar, rho_bar = kept[0], kept[1], kept[2], kept[3]
        largest, to_unit_u, length, theta = kept[4], kept[5], kept[6], kept[7]
    while step < pause:
        step += 1
        for i in range(x.size):
            x[i] += length * w[i]
            w[i] = to_unit_v * v[i] - theta * w[i]
        beta, to_unit_u = _length(u, update(P, v, to_unit_v, -alpha * to_unit_u, u))
        rho = math.hypot(rho_bar, beta)
        cosine, sine = rho_bar / rho, beta / rho
        length = cosine * phi_bar / rho
        phi_bar *= sine
        if not phi_bar > rtol or step >= steps:
            for i in range(x.size):
                x[i] += length * w[i]
            return 2 * step, FINISHED

        alpha, to_unit_v = _length(v, update(Pt, u, to_unit_u, -beta * to_unit_v, v))
        largest = larger(largest, larger(alpha, beta))
        rho_bar, theta = -cosine * alpha, sine * alpha / rho
        if abs(rho_bar) <= flat * largest:  # ‖Pᵀr‖/‖r‖: a least-squares solution, not a solution
            for i in range(x.size):
                x[i] += length * w[i]
            return 2 * step + 1, SINGULAR
    kept[0], kept[1], kept[2], kept[3] = alpha, to_unit_v, phi_bar, rho_bar
    kept[4], kept[5], kept[6], kept[7] = largest, to_unit_u, length, theta
    return 2 * step + 1, PAUSED
