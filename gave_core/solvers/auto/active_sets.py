"""The stage `active_sets`: a primal–dual active-set method.

These are Newton's steps on an LCP, on the part of M that they need. M. Hintermüller, K. Ito and
K. Kunisch, SIAM J. Optim. 13 (2002) 865–888.
"""

from contextlib import suppress
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.linalg.blas import saxpy, sdot, ssymv
from scipy.sparse.csgraph import reverse_cuthill_mckee

from gave_core.arrays import Array, times
from gave_core.linalg.direct.factorization import Factorizer
from gave_core.linalg.direct.fronts import Solver
from gave_core.linalg.kernels.compiled import (
    kernel,
    links,
    mask,
    offsets,
    reals,
    reals_out,
    singles,
    table,
)
from gave_core.linalg.kernels.dense import submatrix
from gave_core.linalg.kernels.products import arrays_of, norm
from gave_core.linalg.kernels.rows import MATRIX, MATRIX_OUT, empty_rows, trimmed
from gave_core.linalg.meter import METER
from gave_core.problem import Vector
from gave_core.solvers.auto.attempt import Attempt
from gave_core.solvers.auto.coarsening import interpolation
from gave_core.solvers.auto.costs import band_width
from gave_core.solvers.definiteness import is_symmetric_with_positive_diagonal
from gave_core.solvers.lcp.complementarity import point_of
from gave_core.solvers.relaxation import ProjectedRelaxation
from gave_core.status import Stop

COARSEST = 200
SWEEPS, OMEGA = 8, 1.5  # they move the edge of the set by several unknowns, and a solve by one
MOST_ROUNDS = 40
PATIENCE = 4
ROUGH, FINE = 0.05, 1e-4  # what conjugate gradients leave, while the set changes and after
SAMPLE = 24


def looks_symmetric(M: Array) -> bool:
    """By some of its entries. The answer is checked in any case."""
    step = M.shape[0] // SAMPLE + 1
    upper, lower = M[::step, step // 2 :: step], M[step // 2 :: step, ::step].T
    return bool((np.abs(upper - lower) <= 1e-10 * np.abs(upper).max()).all())


def on_levels(attempt: Attempt) -> Vector:
    """For a sparse M. Each level starts from the solution of a coarser one."""
    M, q, n = attempt.M, attempt.problem.b, attempt.n
    symmetric = is_symmetric_with_positive_diagonal(M)

    def solved(M: sp.csr_array, q: Vector, is_finest: bool) -> Vector:
        z = np.zeros(q.size)
        if q.size > COARSEST and (P := interpolation(M)) is not None:
            R = P.T.tocsr()
            coarse = R @ (M @ P)
            coarse.sort_indices()
            if symmetric:
                coarse = coarse + coarse.T
                coarse.data /= 2
            if coarse.diagonal().min() > 0:
                z = P @ solved(coarse, R @ q, False)
        level = _Level(attempt, M, q, symmetric)
        return level.corrected(z, MOST_ROUNDS if is_finest or not z.any() else 1)

    if band_width(M) < n / 2:
        z = solved(M, q, True)
    else:  # neighbours are far apart in memory
        order, z = reverse_cuthill_mckee(M, symmetric_mode=symmetric), np.empty(n)
        z[order] = solved(M[order][:, order].sorted_indices(), q[order], True)
    return point_of(z, M @ z + q)


class _Level:
    def __init__(self, attempt: Attempt, M: sp.csr_array, q: Vector, symmetric: bool) -> None:
        self.attempt, self.M, self.q, self.symmetric = attempt, M, q, symmetric
        self.relaxation, self.factorizer = ProjectedRelaxation(M, q), Factorizer()
        self.share = M.nnz / attempt.M.nnz

    def corrected(self, z: Vector, rounds: int) -> Vector:
        attempt, before, fewest, idle = self.attempt, np.zeros(0, bool), np.inf, 0
        for _ in range(rounds):
            self.relaxation.unknowns = z
            for _ in range(SWEEPS):
                self.relaxation.sweep(OMEGA if self.symmetric else 1.0, 1.0)
                if attempt.meter.is_late():
                    return z
            attempt.meter.matvecs += int(SWEEPS * self.share)
            free = z > 0
            faults = int(np.count_nonzero(free != before)) if before.size else z.size
            idle, fewest = (0, faults) if 0 < faults < fewest else (idle + 1, fewest)
            # For an M-matrix the set only grows, and that is sure to end.
            if faults and before.size and (free >= before).all():
                idle = 0
            if idle > PATIENCE or not free.any():
                break
            before, z = free, np.maximum(self._solved_on(free, z), 0)
            w = self.M @ z + self.q
            if norm(np.where(z > 0, w, np.minimum(w, 0))) <= attempt.aim:
                break
        return z

    def _solved_on(self, free: Any, z: Vector) -> Vector:
        """z with w = 0 on the free set, and z = 0 elsewhere."""
        rows = arrays_of(self.M)
        block = empty_rows(int(np.count_nonzero(free)), rows.entries)
        _principal(*rows, free, np.cumsum(free, dtype=np.int32), *block)
        z[free] = self.factorizer(trimmed(block).csr())(-self.q[free])
        return z


def _conjugate_gradients(block: Any, rhs: Vector, rtol: float, most: int) -> Vector | None:
    """In single precision, on the lower triangle. None if they need more steps than this."""
    size, meter = norm(rhs) or 1.0, METER.get()
    r = (rhs / size).astype(np.float32)
    x, p, before = np.zeros_like(r), np.zeros_like(r), 1.0
    for _ in range(most):
        if (squares := sdot(r, r)) <= rtol**2 or meter.is_late():
            return size * x.astype(float)
        p = r + squares / before * p
        curvature, before = sdot(p, image := ssymv(1.0, block.T, p)), squares
        meter.matvecs += 1
        if not curvature > 0:
            break
        x, r = saxpy(p, x, a=squares / curvature), saxpy(image, r, a=-squares / curvature)
    return None


def on_dense(attempt: Attempt) -> Vector | None:
    """For a dense symmetric M. The solves are by conjugate gradients until those prove slow."""
    M, q, meter = attempt.M, attempt.problem.b, attempt.meter
    diagonal = M.diagonal().copy()
    z = np.abs(attempt.x) - attempt.x
    w = times(M, z) + q if z.any() else q.copy()
    goal = attempt.aim
    free, blocks = np.zeros(q.size, bool), _Blocks(attempt, diagonal)
    fewest, best, idle = q.size + 1, np.inf, 0
    for _ in range(MOST_ROUNDS):
        missed = norm(np.where(z > 0, w, np.minimum(w, z * diagonal)))
        before, free = free, np.where(free, z > 0, z * diagonal > w)
        faults = int(np.count_nonzero(free != before))
        idle = 0 if 0 < faults < fewest or missed < best / 2 else idle + 1
        fewest, best = min(faults or fewest, fewest), min(missed, best)
        if (missed <= goal and z.min() >= 0) or not free.any() or meter.is_late():
            break
        if idle > PATIENCE:
            if not blocks.iterates:
                break
            blocks.iterates, idle = False, 0
        dropped, kept = np.flatnonzero(~free & (z != 0)), np.flatnonzero(free)
        _add_rows(M, dropped, -z[dropped], w)
        z[dropped] = 0
        is_rough = 100 * faults > kept.size
        step = blocks.solve(kept, w[kept], ROUGH if is_rough else max(FINE, goal / missed / 2))
        if step is None:
            return None
        _add_rows(M, kept, -step, w)
        z[kept] -= step
        meter.matvecs += 1
    return point_of(z, w)


class _Blocks:
    """Solves with principal blocks of M. The last one is kept."""

    def __init__(self, attempt: Attempt, diagonal: Vector) -> None:
        self.attempt, self.scales = attempt, diagonal**-0.5
        self.iterates = True
        self.rows, self.block = np.empty(0), np.empty((0, 0), np.float32)
        self.room = np.empty(diagonal.size**2, np.float32)
        self.direct: Solver | None = None

    def solve(self, rows: Any, rhs: Vector, rtol: float) -> Vector | None:
        M, k, is_new = self.attempt.M, rows.size, not np.array_equal(rows, self.rows)
        self.rows, scales = rows, self.scales[rows]
        if self.iterates:
            if is_new:
                self.block = self.room[: k * k].reshape(k, k)
                _gather_triangle(M, rows, scales, self.block)
            most = 30 + k // 8  # they have then cost as much as Cholesky's method
            solution = _conjugate_gradients(self.block, scales * rhs, rtol, most)
            if solution is not None:
                return scales * solution
            self.iterates = False
        if is_new or not self.direct:
            self.direct = None
            with suppress(Stop):
                self.direct = self.attempt.factorizer(submatrix(M, rows, rows))
        return self.direct(rhs) if self.direct else None


@kernel(*MATRIX, mask, links, *MATRIX_OUT)
def _principal(
    starts: Any,
    columns: Any,
    values: Any,
    free: Any,
    counts: Any,
    to_starts: Any,
    to_columns: Any,
    to_values: Any,
) -> None:
    size = 0
    for i in range(free.size):
        if free[i]:
            for p in range(starts[i], starts[i + 1]):
                if free[columns[p]]:
                    to_columns[size], to_values[size] = counts[columns[p]] - 1, values[p]
                    size += 1
            to_starts[counts[i]] = size


@kernel(table, offsets, reals, singles)
def _gather_triangle(M: Any, rows: Any, scales: Any, block: Any) -> None:
    """Without entries so small that they would underflow, which is slow."""
    for i in range(rows.size):
        source, scale = M[rows[i]], scales[i]
        for j in range(i + 1):
            value = scale * source[np.uint64(rows[j])] * scales[j]
            block[i, j] = value if abs(value) > 1e-14 else 0.0


@kernel(table, offsets, reals, reals_out)
def _add_rows(M: Any, rows: Any, weights: Any, w: Any) -> None:
    for k in range(rows.size):
        row, weight = M[rows[k]], weights[k]
        for j in range(w.size):
            w[j] += weight * row[j]
