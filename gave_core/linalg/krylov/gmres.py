"""Restarted GMRES: Y. Saad and M. H. Schultz, SIAM J. Sci. Stat. Comput. 7 (1986) 856–869."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from gave_core.linalg.kernels.blas import PLAIN, dgemv
from gave_core.linalg.kernels.compiled import integer, kernel, reals, reals_out, table_out
from gave_core.linalg.kernels.layouts import LAYOUT, update
from gave_core.linalg.kernels.pointers import at, copy, subtract_multiple
from gave_core.linalg.kernels.products import dot, layouts_of, norm
from gave_core.linalg.krylov.common import FINISHED, KRYLOV_KERNEL, PAUSED, SINGULAR, run_krylov
from gave_core.linalg.meter import METER
from gave_core.problem import Vector
from gave_core.status import Status, Stop

RESTART = 20
# The basis V, the triangle R by columns, the plane rotations, and the rotated right-hand side g.
_BASIS = (table_out, table_out, table_out, reals_out)


def gmres(P: Any, rhs: Any, *, rtol: float = 1e-8, max_iter: int | None = None) -> Vector:
    """As `lsqr`, by GMRES restarted every 20 steps."""
    P = layouts_of(P)
    compiled = partial(_gmres, *_empty_basis(P.n, RESTART))
    return run_krylov(compiled, P, rhs, rtol, max_iter, stride=RESTART)


def gmres_iterates(P: Any, rhs: Vector, x0: Vector, restart: int) -> Iterator[Vector]:
    """The iterate after each inner step, to read only, until it solves Px = rhs up to rounding."""
    P = layouts_of(P)
    V, R, rotations, g = _empty_basis(P.n, restart)
    start, previous = x0.copy(), math.inf
    while True:
        METER.get().matvecs += 1
        size = _restart(P.forward, rhs, start, V, g)
        if not 0 < size < previous:
            return
        for j in range(restart):
            METER.get().matvecs += 1
            if not _extend(P.forward, V, R, rotations, g, j):
                raise Stop(Status.SINGULAR, "GMRES broke down on a singular system")
            x = start.copy()
            _add_correction(V, R, g, j + 1, x)
            yield x
            if abs(g[j + 1]) <= 1e-15 * size:
                break
        start, previous = x, size


def _empty_basis(n: int, size: int) -> tuple[Any, Any, Any, Any]:
    return (
        np.empty((size + 1, n)),
        np.empty((size + 1, size + 1)),
        np.empty((size, 2)),
        np.empty(size + 1),
    )


@kernel(LAYOUT, reals, reals, table_out, reals_out)
def _restart(P: Any, rhs: Any, x: Any, V: Any, g: Any) -> float:
    """Start the basis from the residual at x, and return its norm."""
    r = V[0]
    copy(at(r, 0), at(rhs, 0), r.size)
    update(P, x, -1.0, 1.0, r)
    g[0] = size = norm(r)
    for i in range(r.size):
        r[i] /= size
    return size


@kernel(LAYOUT, *_BASIS, integer)
def _extend(P: Any, V: Any, R: Any, rotations: Any, g: Any, j: int) -> bool:
    """Add V[j + 1] to the basis and the column R[j]; then |g[j + 1]| is the residual's norm."""
    w, h = V[j + 1], R[j]
    for i in range(w.size):
        w[i] = 0.0
    update(P, V[j], 1.0, 0.0, w)
    h[0] = dot(V[0], w)
    for k in range(j):  # modified Gram–Schmidt, in one pass over w for each basis vector
        v, following, weight, projection = V[k], V[k + 1], h[k], 0.0
        for i in range(w.size):
            w[i] -= weight * v[i]
            projection += w[i] * following[i]
        h[k + 1] = projection
    subtract_multiple(at(w, 0), h[j], at(V[j], 0), w.size)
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
    """x += Vy with Ry = g. The spare last row of R takes y."""
    y = R[-1]
    for j in range(size - 1, -1, -1):
        total = g[j]
        for k in range(j + 1, size):
            total -= R[k, j] * y[k]
        y[j] = total / R[j, j]
    dgemv(PLAIN, x.size, size, 1.0, at(V, 0), x.size, at(y, 0), 1, 1.0, at(x, 0), 1)


@kernel(*_BASIS, *KRYLOV_KERNEL)
def _gmres(
    V: Any,
    R: Any,
    rotations: Any,
    g: Any,
    P: Any,
    rhs: Any,
    rtol: float,
    steps: int,
    x: Any,
    taken: int,
    pause: int,
) -> tuple[int, int]:
    if taken == 0:
        copy(at(V[0], 0), at(rhs, 0), x.size)
        g[0] = 1.0
    restarts = taken // RESTART
    while taken < pause:
        size, done = 0, False
        while size < RESTART and not done:
            taken += 1
            if not _extend(P, V, R, rotations, g, size):
                return taken + restarts, SINGULAR
            size += 1
            done = not abs(g[size]) > rtol or taken >= steps
        _add_correction(V, R, g, size, x)
        if done:
            return taken + restarts, FINISHED
        restarts += 1
        if _restart(P, rhs, x, V, g) == 0.0:
            return taken + restarts, FINISHED
    return taken + restarts, PAUSED
