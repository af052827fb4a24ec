"""Restarted GMRES: Y. Saad and M. H. Schultz, SIAM J. Sci. Stat. Comput. 7 (1986) 856–869."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from gave_core.linalg.compiled import integer, kernel, reals_out, table_out
from gave_core.linalg.krylov import KRYLOV_KERNEL, run_krylov
from gave_core.linalg.meter import METER
from gave_core.linalg.products import MATRIX, Operator, dot, multiply, norm
from gave_core.problem import Vector
from gave_core.status import Status, Stop

RESTART = 20


def gmres(P: Any, rhs: Any, *, rtol: float = 1e-8, max_iter: int | None = None) -> Vector:
    """As `lsqr`, by GMRES restarted every 20 steps."""
    return run_krylov(_gmres, P, rhs, rtol, max_iter)


def gmres_iterates(P: Operator, rhs: Vector, x0: Vector, restart: int) -> Iterator[Vector]:
    """The iterate after each inner step, until the linear system is solved to rounding level."""
    V, R = np.empty((restart + 1, P.n)), np.empty((restart, restart + 1))
    rotations, g = np.empty((restart, 2)), np.empty(restart + 1)
    x, previous = x0.copy(), math.inf
    while True:
        V[0] = rhs - P @ x
        g[0] = size = norm(V[0])
        if not 0 < size < previous:
            return
        V[0] /= size
        start, previous = x, size
        for j in range(restart):
            METER.get().matvecs += 1
            if not _extend(*P._arrays, V, R, rotations, g, j):
                raise Stop(Status.SINGULAR, "GMRES broke down on a singular system")
            x = start.copy()
            _add_correction(V, R, g, j + 1, x)
            yield x.copy()
            if abs(g[j + 1]) <= 1e-15 * size:
                break


@kernel(*MATRIX, table_out, table_out, table_out, reals_out, integer)
def _extend(
    starts: Any, columns: Any, values: Any, V: Any, R: Any, rotations: Any, g: Any, j: int
) -> bool:
    """Add V[j + 1] to the basis and the column R[j]; then |g[j + 1]| is the residual's norm."""
    w, h = V[j + 1], R[j]
    multiply(starts, columns, values, V[j], w)
    for k in range(j + 1):
        v = V[k]
        h[k] = projection = dot(v, w)
        for i in range(w.size):
            w[i] -= projection * v[i]
    h[j + 1] = below = norm(w)
    size = norm(h[: j + 2])
    if below <= 1e-15 * size:  # the space is invariant: what is left of w is rounding
        below = 0.0
    else:
        inverse = 1.0 / below
        for i in range(w.size):
            w[i] *= inverse
    for k in range(j):
        cosine, sine = rotations[k, 0], rotations[k, 1]
        h[k], h[k + 1] = cosine * h[k] + sine * h[k + 1], cosine * h[k + 1] - sine * h[k]
    pivot = math.hypot(h[j], below)
    if pivot <= 1e-15 * size:
        return False
    cosine, sine = h[j] / pivot, below / pivot
    rotations[j, 0], rotations[j, 1], h[j] = cosine, sine, pivot
    g[j], g[j + 1] = cosine * g[j], -sine * g[j]
    return True


@kernel(table_out, table_out, reals_out, integer, reals_out)
def _add_correction(V: Any, R: Any, g: Any, size: int, x: Any) -> None:
    y = g[:size].copy()
    for j in range(size - 1, -1, -1):
        weight, v = y[j] / R[j, j], V[j]
        for k in range(j):
            y[k] -= R[j, k] * weight
        for i in range(x.size):
            x[i] += weight * v[i]


@kernel(*KRYLOV_KERNEL)
def _gmres(
    starts: Any, columns: Any, values: Any, rhs: Any, rtol: float, steps: int, x: Any
) -> tuple[int, bool]:
    n = x.size
    V, R = np.empty((RESTART + 1, n)), np.empty((RESTART, RESTART + 1))
    rotations, g = np.empty((RESTART, 2)), np.empty(RESTART + 1)
    r, Px = V[0], np.zeros(n)
    taken = restarts = 0
    while True:
        for i in range(n):
            r[i] = rhs[i] - Px[i]
        g[0] = size = norm(r)
        if size == 0.0:
            return taken + restarts, False
        for i in range(n):
            r[i] /= size
        for j in range(RESTART):
            taken += 1
            if not _extend(starts, columns, values, V, R, rotations, g, j):
                return taken + restarts, True
            if not abs(g[j + 1]) > rtol or taken >= steps:
                _add_correction(V, R, g, j + 1, x)
                return taken + restarts, False
        _add_correction(V, R, g, RESTART, x)
        multiply(starts, columns, values, x, Px)
        restarts += 1
