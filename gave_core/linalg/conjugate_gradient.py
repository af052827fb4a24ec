"""CG: M. R. Hestenes and E. Stiefel, J. Res. Natl. Bur. Stand. 49 (1952) 409–436."""

from typing import Any

import numpy as np

from gave_core.linalg.compiled import kernel
from gave_core.linalg.krylov import KRYLOV_KERNEL, run_krylov
from gave_core.linalg.products import dot, multiply
from gave_core.problem import Vector


def cg(P: Any, rhs: Any, *, rtol: float = 1e-8, max_iter: int | None = None) -> Vector:
    """As `lsqr`, for positive definite P. Symmetry is not checked: some papers do without it."""
    return run_krylov(_cg, P, rhs, rtol, max_iter)


@kernel(*KRYLOV_KERNEL)
def _cg(
    starts: Any, columns: Any, values: Any, r: Any, rtol: float, steps: int, x: Any
) -> tuple[int, bool]:
    n = x.size
    p, q = r.copy(), np.empty(n)
    squares = dot(r, r)
    for step in range(1, steps + 1):
        multiply(starts, columns, values, p, q)
        curvature = dot(p, q)
        if curvature == 0.0:
            return step, True
        alpha = squares / curvature
        previous, squares = squares, 0.0
        for i in range(n):
            x[i] += alpha * p[i]
            r[i] -= alpha * q[i]
            squares += r[i] * r[i]
        if not squares > rtol * rtol:
            return step, False
        beta = squares / previous
        for i in range(n):
            p[i] = r[i] + beta * p[i]
    return steps, False
