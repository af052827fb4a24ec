"""Krylov methods: CG, GMRES and LSQR."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from gave_core.errors import InputError
from gave_core.linalg.kernels.blas import PLAIN, dgemv
from gave_core.linalg.kernels.compiled import integer, kernel, real, reals, reals_out, table_out
from gave_core.linalg.kernels.layouts import LAYOUT, Layouts, update
from gave_core.linalg.kernels.pointers import at, copy, larger, subtract_multiple
from gave_core.linalg.kernels.products import as_operand, dot, layouts_of, norm
from gave_core.linalg.meter import METER
from gave_core.linalg.preconditioned import preconditioned_cg, preconditioned_gmres
from gave_core.parameters import Number
from gave_core.problem import Vector
from gave_core.status import Status, Stop

# (P, a right-hand side of norm 1 to overwrite, rtol, most steps, x = 0, the steps done, the step
# after which to pause) → (the products so far, the outcome)
KRYLOV_KERNEL = (LAYOUT, reals_out, real, integer, reals_out, integer, integer)
FINISHED, SINGULAR, PAUSED = range(3)
_BETWEEN_CLOCKS = 2e6  # entries read


def run_krylov(
    compiled: Callable[..., tuple[int, int]],
    P: Layouts,
    rhs: Any,
    rtol: float,
    max_iter: int | None,
    stride: int = 1,
    least_squares: bool = False,
) -> Vector:
    """The kernel can pause after any multiple of `stride` steps."""
    if P.m != P.n and not least_squares:
        raise InputError(f"the matrix must be square, not {P.m} x {P.n}: lsqr takes any shape")
    rhs = as_operand(rhs, P.m)
    if not (isinstance(rtol, float) and rtol >= 0):
        rtol = Number(low=0).check("rtol", rtol)
    # n steps would do in exact arithmetic; rounding makes an ill-conditioned system need more.
    steps = 4 * P.n + 100
    if max_iter is not None:
        steps = min(Number(low=0, whole=True).check("max_iter", max_iter), 2**60)
    size, x = norm(rhs), np.zeros(P.n)
    if size == 0 or steps == 0:
        return x
    meter, unit = METER.get(), rhs / size
    run = stride * int(_BETWEEN_CLOCKS / (stride * (P.forward[-1].size + 4 * P.n)) + 1)
    for done in range(0, steps, run):
        products, outcome = compiled(P.forward, unit, rtol, steps, x, done, done + run)
        if outcome != PAUSED or meter.is_late():
            break
    meter.matvecs += products
    if outcome == PAUSED:
        raise Stop(Status.TIME_LIMIT)
    if outcome == SINGULAR and not least_squares:
        raise Stop(Status.SINGULAR, "the Krylov solver broke down on a singular system")
    x *= size
    return x


# CG: M. R. Hestenes and E. Stiefel, J. Res. Natl. Bur. Stand. 49 (1952) 409–436.


def cg(
    P: Any, rhs: Any, *, rtol: float = 1e-8, max_iter: int | None = None, M: Any = None
) -> Vector:
    """As `gmres`, for positive definite P. Symmetry is not checked: some papers do without it."""
    if M is not None or callable(P):
        return preconditioned_cg(P, rhs, M, rtol, max_iter)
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


# Restarted GMRES: Y. Saad and M. H. Schultz, SIAM J. Sci. Stat. Comput. 7 (1986) 856–869.

RESTART = 20
# The basis V, the triangle R by columns, the plane rotations, and the rotated right-hand side g.
_BASIS = (table_out, table_out, table_out, reals_out)


def gmres(
    P: Any, rhs: Any, *, rtol: float = 1e-8, max_iter: int | None = None, M: Any = None
) -> Vector:
    """As `lsqr`, by GMRES restarted every 20 steps. The preconditioner M approximates P⁻¹.

    P and M may be matrices, functions of a vector, or SciPy's LinearOperators.
    """
    if M is not None or callable(P):
        return preconditioned_gmres(P, rhs, M, rtol, max_iter, RESTART)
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


# LSQR: C. C. Paige and M. A. Saunders, ACM Trans. Math. Softw. 8 (1982) 43–71.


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
