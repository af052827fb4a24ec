"""LSQR: C. C. Paige and M. A. Saunders, ACM Trans. Math. Softw. 8 (1982) 43–71."""

import math
from typing import Any

import numpy as np

from gave_core.linalg.compiled import kernel
from gave_core.linalg.krylov import KRYLOV_KERNEL, run_krylov
from gave_core.linalg.products import add_transposed, norm
from gave_core.problem import Vector


def lsqr(P: Any, rhs: Any, *, rtol: float = 1e-8, max_iter: int | None = None) -> Vector:
    """From x = 0, take at least one step, until ‖Px − rhs‖ ≤ rtol·‖rhs‖ or `max_iter` steps."""
    return run_krylov(_lsqr, P, rhs, rtol, max_iter)


@kernel(*KRYLOV_KERNEL)
def _lsqr(
    starts: Any, columns: Any, values: Any, u: Any, rtol: float, steps: int, x: Any
) -> tuple[int, bool]:
    n = x.size
    v = np.zeros(n)
    add_transposed(starts, columns, values, u, v)
    alpha = norm(v)
    if alpha == 0.0:
        return 1, True
    w = np.empty(n)
    for i in range(n):
        v[i] /= alpha
        w[i] = v[i]
    phi_bar, rho_bar, largest = 1.0, alpha, alpha
    for step in range(1, steps + 1):
        for i in range(n):
            total = -alpha * u[i]
            for p in range(starts[i], starts[i + 1]):
                total += values[p] * v[columns[p]]
            u[i] = total
        beta = norm(u)
        rho = math.hypot(rho_bar, beta)
        cosine, sine = rho_bar / rho, beta / rho
        length = cosine * phi_bar / rho
        phi_bar *= sine
        for i in range(n):
            x[i] += length * w[i]
        if not phi_bar > rtol:
            return 2 * step, False

        inverse = 1.0 / beta
        for i in range(n):
            u[i] *= inverse
            v[i] *= -beta
        add_transposed(starts, columns, values, u, v)
        alpha = norm(v)
        largest = max(largest, alpha, beta)
        rho_bar = -cosine * alpha
        if abs(rho_bar) <= 1e-15 * largest:  # ‖Pᵀr‖/‖r‖: a least-squares solution, not a solution
            return 2 * step + 1, True
        inverse, theta = 1.0 / alpha, sine * alpha / rho
        for i in range(n):
            v[i] *= inverse
            w[i] = v[i] - theta * w[i]
    return 2 * steps + 1, False
