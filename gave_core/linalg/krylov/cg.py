"""CG: M. R. Hestenes and E. Stiefel, J. Res. Natl. Bur. Stand. 49 (1952) 409–436."""

from functools import partial
from typing import Any

import numpy as np

from gave_core.linalg.kernels.compiled import kernel, reals_out, table_out
from gave_core.linalg.kernels.layouts import update
from gave_core.linalg.kernels.products import dot, layouts_of
from gave_core.linalg.krylov.common import FINISHED, KRYLOV_KERNEL, PAUSED, SINGULAR, run_krylov
from gave_core.problem import Vector


def cg(P: Any, rhs: Any, *, rtol: float = 1e-8, max_iter: int | None = None) -> Vector:
    """As `lsqr`, for positive definite P. Symmetry is not checked: some papers do without it."""
    P = layouts_of(P)
    return run_krylov(partial(_cg, np.zeros((2, P.n)), np.zeros(2)), P, rhs, rtol, max_iter)


@kernel(table_out, reals_out, *KRYLOV_KERNEL)
def _cg(
    work: Any, kept: Any, P: Any, r: Any, rtol: float, steps: int, x: Any, done: int, pause: int
) -> tuple[int, int]:
    n = x.size
    p, q = work[0], work[1]
    squares, beta = kept[0] if done else dot(r, r), kept[1]
    for step in range(done + 1, pause + 1):
        for i in range(n):
            p[i] = r[i] + beta * p[i]
        update(P, p, 1.0, 0.0, q)
        curvature = dot(p, q)
        if curvature == 0.0:
            return step, SINGULAR
        alpha = squares / curvature
        previous, squares = squares, 0.0
        for i in range(n):
            x[i] += alpha * p[i]
            r[i] -= alpha * q[i]
            squares += r[i] * r[i]
        if not squares > rtol * rtol or step >= steps:
            return step, FINISHED
        beta = squares / previous
    kept[0], kept[1] = squares, beta
    return pause, PAUSED
