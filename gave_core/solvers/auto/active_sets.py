"""The stage `active_sets`: guess where z is positive, make w zero there, and mend the guess.

These are Newton's steps on an LCP, on the part of M that they need. M. Hintermüller, K. Ito and
K. Kunisch, SIAM J. Optim. 13 (2002) 865–888.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.linalg.blas import ssymv

from gave_core.arrays import Array, times
from gave_core.linalg.direct.factorization import Factorizer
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
from gave_core.problem import Vector
from gave_core.solvers.auto.attempt import EPSILON, Attempt
from gave_core.solvers.auto.coarsening import interpolation
from gave_core.solvers.auto.relaxation import ProjectedRelaxation
from gave_core.solvers.definiteness import is_symmetric
from gave_core.solvers.lcp.complementarity import point_of
from gave_core.status import Stop

COARSEST = 100
SWEEPS, OMEGA = 12, 1.5  # they move the edge of the set by several unknowns, and a solve by one
COARSE_ROUNDS = 2
MOST_ROUNDS = 40
PATIENCE = 4
ROUGH, FINE = 0.05, 1e-4  # what conjugate gradients leave, while the set changes and after
SAMPLE = 24


def suits_levels(M: sp.csr_array) -> bool:
    """Whether M is like a diffusion operator: the entries of most rows nearly cancel."""
    sums = M @ np.ones(M.shape[0])
    return 2 * np.count_nonzero(np.abs(sums) <= 0.1 * M.diagonal()) > sums.size


def looks_symmetric(M: Array) -> bool:
    """By some of its entries. The answer is checked in any case."""
    step = M.shape[0] // SAMPLE + 1
    upper, lower = M[::step, step // 2 :: step], M[step // 2 :: step, ::step].T
    return bool((np.abs(upper - lower) <= 1e-10 * np.abs(upper).max()).all())


def on_levels(attempt: Attempt) -> Vector:
    """For a sparse M. Each level starts from the solution of a coarser one."""
    M, q = attempt.M, attempt.problem.b
    symmetric = is_symmetric(M)

    def solved(M: sp.csr_array, q: Vector, rounds: int, tolerance: float) -> Vector:
        z = np.zeros(q.size)
        if q.size > COARSEST and (P := interpolation(M)) is not None:
            R = P.T.tocsr()
            coarse = R @ (M @ P)
            coarse = (coarse + coarse.T) / 2 if symmetric else coarse
            coarse.sort_indices()
            if coarse.diagonal().min() > 0:
                z = P @ solved(coarse, R @ q, COARSE_ROUNDS, 0.0)
        return _mended(attempt, M, q, z, rounds if z.any() else MOST_ROUNDS, tolerance, symmetric)

    z = solved(M, q, MOST_ROUNDS, attempt.tolerance)
    return point_of(z, M @ z + q)


def _mended(
    attempt: Attempt, M: Any, q: Vector, z: Vector, rounds: int, tolerance: float, symmetric: bool
) -> Vector:
    relaxation, rows, factorize = ProjectedRelaxation(M, q), arrays_of(M), Factorizer()
    before, fewest, idle = None, q.size + 1, 0
    for _ in range(rounds):
        relaxation.unknowns = z = z.copy()
        for _ in range(SWEEPS):
            relaxation.sweep(OMEGA if symmetric else 1.0, 1.0)
        attempt.meter.matvecs += SWEEPS * rows.entries // attempt.M.nnz
        free = z > 0
        if not free.any() or np.array_equal(free, before):
            break
        block = empty_rows(int(np.count_nonzero(free)), rows.entries)
        _principal(*rows, free, np.cumsum(free, dtype=np.int32), *block)
        z[free], before = factorize(trimmed(block).csr())(-q[free]), free
        faults = int(np.count_nonzero(z < 0))
        np.maximum(z, 0, out=z)
        w = M @ z + q
        missed = np.where(z > 0, w, np.minimum(w, 0))
        faults += int(np.count_nonzero(missed[~free]))
        import os

        if os.environ.get("V"):
            print(q.size, free.sum(), faults, norm(missed) / norm(q))
        idle, fewest = (0, faults) if faults < fewest else (idle + 1, fewest)
        if not faults or norm(missed) <= tolerance or idle > PATIENCE or attempt.meter.is_late():
            break
    return z


def on_dense(attempt: Attempt) -> Vector | None:
    """For a dense symmetric M. The solves are by conjugate gradients until those prove slow."""
    M, q, meter = attempt.M, attempt.problem.b, attempt.meter
    diagonal = M.diagonal().copy()
    z = np.abs(attempt.x) - attempt.x
    w = times(M, z) + q if z.any() else q.copy()
    goal = max(0.5 * attempt.tolerance, EPSILON * attempt.size_b)
    free, blocks = np.zeros(q.size, bool), _Blocks(attempt, diagonal)
    fewest, best, idle = q.size + 1, np.inf, 0
    for _ in range(MOST_ROUNDS):
        missed = norm(np.where(z > 0, w, np.minimum(w, z * diagonal)))
        before, free = free, np.where(free, z > 0, z * diagonal > w)
        faults = int(np.count_nonzero(free != before))
        import os

        if os.environ.get("V"):
            print(free.sum(), faults, missed / norm(q), blocks.iterates, meter.matvecs)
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
        self.direct: Callable[[Vector], Vector] | None = None

    def solve(self, rows: Any, rhs: Vector, rtol: float) -> Vector | None:
        M, k, is_new = self.attempt.M, rows.size, not np.array_equal(rows, self.rows)
        self.rows, scales = rows, self.scales[rows]
        if self.iterates:
            if is_new:
                self.block = self.room[: k * k].reshape(k, k)
                _gather_triangle(M, rows, scales, self.block)
            if (solution := self._conjugate_gradients(scales * rhs, rtol)) is not None:
                return scales * solution
            self.iterates = False
        if is_new or not self.direct:
            self.direct = None
            with suppress(Stop):
                self.direct = self.attempt.factorizer(submatrix(M, rows, rows))
        return self.direct(rhs) if self.direct else None

    def _conjugate_gradients(self, rhs: Vector, rtol: float) -> Vector | None:
        """In single precision. None once they have cost as much as Cholesky's method."""
        size = norm(rhs) or 1.0
        r = (rhs / size).astype(np.float32)
        x, p, squares = np.zeros_like(r), r.copy(), float(r @ r)
        for _ in range(30 + r.size // 8):
            if squares <= rtol**2 or self.attempt.meter.is_late():
                return size * x.astype(float)
            product = ssymv(1.0, self.block.T, p)
            self.attempt.meter.matvecs += 1
            if not (curvature := float(p @ product)) > 0:
                break
            x += squares / curvature * p
            r -= squares / curvature * product
            before, squares = squares, float(r @ r)
            p = r + squares / before * p
        return None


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
