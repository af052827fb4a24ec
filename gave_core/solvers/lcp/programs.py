"""The LCP of a convex linear or quadratic program, by Mehrotra's interior point method (1992).

Unlike `interior_point`, it knows which unknowns are primal and which dual. So it needs no pivoting,
and each of the two takes a step of its own length. After a short step, the factorization serves
further correctors (J. Gondzio, Comput. Optim. Appl. 6, 1996).
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, partial
from typing import Any

import numpy as np

from gave_core.arrays import Matrix, to_csr
from gave_core.linalg.direct.quasi_definite import (
    FACTORS,
    Mirrored,
    QuasiDefinite,
    as_symmetrizable,
    solve_with,
)
from gave_core.linalg.kernels.compiled import (
    kernel,
    real,
    reals,
    reals_out,
    table,
    table_out,
)
from gave_core.linalg.kernels.pointers import larger, smaller
from gave_core.linalg.kernels.products import arrays_of
from gave_core.linalg.kernels.rows import MATRIX
from gave_core.linalg.meter import METER
from gave_core.problem import Vector
from gave_core.solvers.scaling import balancing_factors
from gave_core.status import Stop

BALANCING_ROUNDS = 2
# Once M is balanced and q is near 1, z is mostly larger than w: M shrinks most vectors.
FIRST_Z, FIRST_W = 2.0, 0.1
TO_BOUNDARY = 0.999
# It bounds the growth of the factors. It only shortens the steps, and leaves the solution alone.
REGULARIZATION, MOST_REGULARIZATION = 1e-12, 1e-5
CORRECTORS = 2
MOST_STEPS, PATIENCE = 120, 8


class Program:
    def __init__(self, M: Mirrored, q: Vector) -> None:
        self._M, self._n, self._scales = M, q.size, balancing_factors(M.rows, BALANCING_ROUNDS)[0]
        unit = float(np.abs(self._scales * q).max())
        self._measure = partial(_measure, *M.rows, q, self._scales, unit)

    @cached_property
    def system(self) -> QuasiDefinite:
        """Only now is the memory for the factors taken."""
        return QuasiDefinite(self._M, self._scales)

    def answers(self, near: float) -> Iterator[Vector]:
        """While the steps gain, each z that misses a norm of at most `near`. Else the best z."""
        meter, point = METER.get(), np.full((2, self._n), [[FIRST_Z], [FIRST_W]])
        residual, ratios, best = np.empty((3, self._n))
        mark, idle, shift, least = np.inf, 0, REGULARIZATION, np.inf
        with suppress(Stop):  # the time is up
            for _ in range(MOST_STEPS):
                distance, size = self._measure(point, residual, ratios, z := np.empty(self._n))
                meter.matvecs += 2
                best, least = (z, size) if size < least else (best, least)
                if size <= near:
                    yield z
                meter.check_clock()
                idle, mark = (0, distance) if distance < mark / 2 else (idle + 1, mark)
                if idle >= PATIENCE:
                    break
                while shift <= MOST_REGULARIZATION and not self.system.factorize(ratios + shift):
                    shift *= 100
                if shift > MOST_REGULARIZATION:
                    break
                point = _step(self.system.factors, point, residual)
        if near < least < np.inf:
            yield best


@np.errstate(all="ignore")
def as_program(M: Matrix, q: Vector) -> Program | None:
    """None unless M is a program's: its signs are 1 for a primal unknown, and −1 for a dual one."""
    mirrored = as_symmetrizable(arrays_of(to_csr(M))) if M.diagonal().min() >= 0 else None
    return Program(mirrored, q) if mirrored else None


@kernel(FACTORS, table, reals)
def _step(factors: Any, point: Any, residual: Any) -> Any:
    """`point` holds z and w. A direction changes their products by `wanted`, to first order."""
    n, gap = residual.size, 0.0
    wanted, direction = np.empty(n), np.empty((2, n))
    reached, further = np.empty((2, n)), np.empty((2, n))
    for i in range(n):
        wanted[i], gap = -point[0, i] * point[1, i], gap + point[0, i] * point[1, i]
    mu, _ = _advance(factors, point, residual, wanted, 1.0, direction, reached)
    ratio = smaller(mu * n / gap, 1.0)
    aim, share = mu * ratio**2, smaller(larger(TO_BOUNDARY, 1 - ratio), 1 - 1e-6)
    for i in range(n):
        wanted[i] += aim - direction[0, i] * direction[1, i]
    _, length = _advance(factors, point, residual, wanted, share, direction, reached)
    for _ in range(CORRECTORS):
        if length >= 0.9:
            break
        trial = smaller(1.5 * length + 0.2, 1.0)
        for i in range(n):
            z, w = point[0, i] + trial * direction[0, i], point[1, i] + trial * direction[1, i]
            wanted[i] += larger(smaller(larger(z * w, 0.1 * aim), 10 * aim) - z * w, -10 * aim)
        _, longer = _advance(factors, point, residual, wanted, share, direction, further)
        if longer < 1.01 * length:
            break
        reached, further, length = further, reached, longer
    return reached


@kernel(FACTORS, table, reals, reals, real, table_out, table_out)
def _advance(
    factors: Any, point: Any, residual: Any, wanted: Any, share: float, direction: Any, reached: Any
) -> tuple[float, float]:
    """Find the direction, and go this share of the way to the boundary, or a full step.

    Returns the mean product there, and the mean of the two lengths.
    """
    signs, rhs = factors[4], np.empty(wanted.size)
    for i in range(signs.size):
        rhs[i] = wanted[i] / point[0, i] - residual[i]
    solve_with(factors, rhs, direction[0])
    primal = dual = share
    for i in range(signs.size):
        direction[1, i] = (wanted[i] - point[1, i] * direction[0, i]) / point[0, i]
        of_z, of_w = -direction[0, i] / point[0, i], -direction[1, i] / point[1, i]
        primal = larger(primal, of_z if signs[i] > 0 else of_w)
        dual = larger(dual, of_w if signs[i] > 0 else of_z)
    primal, dual, total = share / primal, share / dual, 0.0
    for i in range(signs.size):
        reached[0, i] = point[0, i] + (primal if signs[i] > 0 else dual) * direction[0, i]
        reached[1, i] = point[1, i] + (dual if signs[i] > 0 else primal) * direction[1, i]
        total += reached[0, i] * reached[1, i]
    return total / signs.size, (primal + dual) / 2


@kernel(*MATRIX, reals, reals, real, table, reals_out, reals_out, reals_out)
def _measure(
    starts: Any,
    columns: Any,
    values: Any,
    q: Any,
    scales: Any,
    unit: float,
    point: Any,
    residual: Any,
    ratios: Any,
    z: Any,
) -> tuple[float, float]:
    """The balanced Mz + q − w, w/z, and the unbalanced z that keeps the larger of each pair.

    Returns how far the point is from a solution, and the norm of what that z misses.
    """
    inside = np.empty(q.size)
    for i in range(q.size):
        inside[i], ratios[i] = unit * scales[i] * point[0, i], point[1, i] / point[0, i]
        z[i] = inside[i] if point[0, i] > point[1, i] else 0.0
    distance = squares = 0.0
    for i in range(q.size):
        inner = outer = q[i]
        for p in range(starts[i], starts[i + 1]):
            inner += values[p] * inside[columns[p]]
            outer += values[p] * z[columns[p]]
        residual[i] = scales[i] * inner / unit - point[1, i]
        squares += ((outer if z[i] > 0 else smaller(outer, 0.0)) / unit) ** 2
        distance += abs(residual[i]) + point[0, i] * point[1, i]
    return distance, unit * squares**0.5
