"""The LCP of a convex linear or quadratic program, by Mehrotra's interior point method (1992).

Unlike `interior_point`, it knows which unknowns are primal and which dual. So it needs no pivoting,
and each of the two takes a step of its own length. Where a factorization is costly, it is used for
further correctors (J. Gondzio, Comput. Optim. Appl. 6, 1996).
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from gave_core.arrays import Matrix, to_csr
from gave_core.linalg.direct.quasi_definite import (
    FACTORS,
    QuasiDefinite,
    solve_with,
    symmetrizing_signs,
)
from gave_core.linalg.kernels.compiled import (
    integer,
    kernel,
    real,
    reals,
    reals_out,
    table,
    table_out,
)
from gave_core.linalg.kernels.pointers import larger, smaller
from gave_core.linalg.kernels.products import arrays_of, dot
from gave_core.linalg.kernels.rows import MATRIX, with_diagonal
from gave_core.linalg.meter import METER
from gave_core.problem import Vector
from gave_core.solvers.scaling import balancing_factors
from gave_core.status import Stop

BALANCING_ROUNDS = 2
TO_BOUNDARY = 0.995
# It bounds the growth of the factors. It only shortens the steps, and leaves the solution alone.
REGULARIZATION, MOST_REGULARIZATION = 1e-12, 1e-5
WORK_PER_CORRECTOR, MOST_CORRECTORS = 35, 3  # multiply-adds for each entry of the factors
MOST_STEPS, PATIENCE = 120, 8


def program_signs(M: Matrix) -> Vector | None:
    """1 for each primal unknown and −1 for each dual one. None if M is not a program's."""
    return symmetrizing_signs(arrays_of(to_csr(M))) if M.diagonal().min() >= 0 else None


def program_path(M: Matrix, signs: Vector, q: Vector) -> Iterator[tuple[Vector, float]]:
    """Ever better z, each with the norm of what it misses, for as long as the steps gain."""
    rows = with_diagonal(arrays_of(to_csr(M)))
    scales = balancing_factors(rows, BALANCING_ROUNDS)[0]
    lengths = np.diff(rows.starts.view(np.int32))
    rows = rows._replace(values=rows.values * np.repeat(scales, lengths) * scales[rows.columns])
    unit = np.abs(scales * q).max()
    of_z, weights, meter = unit * scales, 1 / scales, METER.get()
    system, q = QuasiDefinite(rows, signs), scales * q / unit
    correctors = min(int(system.work_per_entry / WORK_PER_CORRECTOR), MOST_CORRECTORS)
    mark, idle, shift, residual = np.inf, 0, REGULARIZATION, np.empty(q.size)
    with suppress(Stop):  # the time is up
        if not system.factorize(np.ones(q.size)):
            return
        solve_with(system.factors, -q, z := np.empty(q.size))
        point = _inside(z)
        for _ in range(MOST_STEPS):
            distance, size = _measure(*rows, q, weights, point, residual, z)
            meter.matvecs += 2
            yield of_z * z, unit * size
            meter.check_clock()
            idle, mark = (0, distance) if distance < mark / 2 else (idle + 1, mark)
            if idle >= PATIENCE:
                return
            while not system.factorize(point[1] / point[0] + shift):
                if (shift := 100 * shift) > MOST_REGULARIZATION:
                    return
            point = _step(system.factors, point, residual, correctors)


def _inside(z: Vector) -> Any:
    """z and w = −z, shifted until they are positive, with products of about one size."""
    z, w = z + max(-1.5 * z.min(), 1e-3), max(1.5 * z.max(), 1e-3) - z
    gap = dot(z, w) / 2
    return np.array([z + gap / w.sum(), w + gap / z.sum()])


@kernel(FACTORS, table, reals, integer)
def _step(factors: Any, point: Any, residual: Any, correctors: int) -> Any:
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
    for _ in range(correctors if length < 0.9 else 0):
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


@kernel(*MATRIX, reals, reals, table, reals_out, reals_out)
def _measure(
    starts: Any, columns: Any, values: Any, q: Any, units: Any, point: Any, residual: Any, z: Any
) -> tuple[float, float]:
    """Mz + q − w, and the z that keeps the larger of each pair.

    Returns how far the point is from a solution, and the norm of what that z misses, in `units`.
    """
    for i in range(q.size):
        z[i] = point[0, i] if point[0, i] > point[1, i] else 0.0
    distance = squares = 0.0
    for i in range(q.size):
        inner = outer = q[i]
        for p in range(starts[i], starts[i + 1]):
            inner += values[p] * point[0, columns[p]]
            outer += values[p] * z[columns[p]]
        residual[i] = inner - point[1, i]
        squares += (units[i] * (outer if z[i] > 0 else smaller(outer, 0.0))) ** 2
        distance += abs(residual[i]) + point[0, i] * point[1, i]
    return distance, squares**0.5
