"""From a z whose residual is small in norm to one at which every row holds."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import count

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from gave_core.linalg.direct.factorization import Factorizer, Solver
from gave_core.linalg.meter import METER
from gave_core.problem import Vector
from gave_core.solvers.auto.costs import MOST_ENTRIES, estimate
from gave_core.solvers.lcp.units import Units
from gave_core.solvers.scaling import scaled
from gave_core.solvers.solve_lcp.row_test import Checked, RowTest
from gave_core.status import Stop

FREE_SWEEPS = 8
MOST_SWEEPS = 5000
MOST_FACTORIZATIONS = 12
REFINEMENTS = 6
CLEARINGS = 10
NUDGE = 1e-11  # above rounding, and below what the row test allows
SHIFT = 1e-8  # for a singular matrix: rounding then moves z along its null space by only as much


def finish(test: RowTest, start: Checked, units: Units) -> Checked:
    """The first point that passes, or else the one that came nearest."""
    best = start
    for point in _candidates(test, start, units):
        if not point.failures:
            return point
        best = min(best, point, key=lambda checked: checked.rank)
        if METER.get().is_late():
            break
    return best


def _candidates(test: RowTest, point: Checked, units: Units) -> Iterator[Checked]:
    yield (swept := _swept(test, point, FREE_SWEEPS))
    yield _cleared(test, swept)
    yield _cleared(test, point)
    short = _entries_in(test.M, point.failing & (point.w < 0))  # perhaps by rounding alone
    z = point.z.copy()
    z[test.M.indices[short & (test.M.data < 0)]] *= 1 - NUDGE
    yield test(z)
    has_diagonal = test.M.diagonal() > 0
    can_sweep = has_diagonal.all()
    M, factorizer = scaled(test.M, units.rows, units.columns), Factorizer()
    tight = (point.z / units.columns > np.maximum(units.rows * point.w, 0)) | (
        point.failing & (point.w < 0)
    )
    # A row without terms yet may lie where the solution fades, beyond the steps' reach so far.
    tight |= has_diagonal & (point.sizes == 0)
    for rounds in range(MOST_FACTORIZATIONS):
        z = np.where(tight, point.z, 0.0)
        if tight.any():
            block = M[tight][:, tight]
            if rounds == 0:
                cost = estimate(factorizer, block)
                sweeps = min(int(cost.factorization / (2 * M.nnz + 1e4)), MOST_SWEEPS)
                if can_sweep and sweeps > FREE_SWEEPS:
                    yield _swept(test, point, sweeps)
                if cost.solve > MOST_ENTRIES:
                    return
            try:
                solve = _solver(factorizer, block)
            except Stop:
                return
            z = _refined(test, z, tight, solve, units)
        if not np.isfinite(z).all():
            return
        yield (point := test(np.maximum(z, 0)))
        yield _cleared(test, point)
        if can_sweep:
            yield _swept(test, point, FREE_SWEEPS)
        following = (z > 0) | (~tight & point.failing)
        if np.array_equal(following, tight):
            return
        tight = following


def _swept(test: RowTest, point: Checked, most: int) -> Checked:
    """Gauss–Seidel where rows are off, for as much work as `most` whole sweeps take."""
    n = point.z.size
    work, pending = 0, point.failing.copy()
    for _ in range(2):
        z = point.z.copy()
        for sweeps in count():
            visits = test.relax(z, pending, backward=sweeps % 2 == 0)
            work += visits + n // 20 + 1
            if not visits or work > most * n or METER.get().is_late():
                break
        point = test(z)
        if visits or not point.failures:
            break
        pending[:] = True  # a row can depend on an unknown whose own row does not name it
    METER.get().matvecs += -(-work // n)
    return point


def _cleared(test: RowTest, point: Checked) -> Checked:
    """Rounding leaves tiny entries where z should be zero. They spoil rows with no other terms."""
    for _ in range(CLEARINGS):
        roundoff_entries = test.M.indices[_entries_in(test.M, point.failing & (test.q == 0))]
        if not point.z[roundoff_entries].any():
            break
        z = point.z.copy()
        z[roundoff_entries] = 0
        point = test(z)
    return point


def _entries_in(M: sp.csr_array, rows: NDArray[np.bool_]) -> NDArray[np.bool_]:
    return np.repeat(rows, M.indptr[1:] - M.indptr[:-1])


def _solver(factorizer: Factorizer, block: sp.csr_array) -> Solver:
    with suppress(Stop):
        return factorizer(block)
    return factorizer(block + SHIFT * sp.eye_array(block.shape[0]))


def _refined(
    test: RowTest, z: Vector, tight: NDArray[np.bool_], solve: Solver, units: Units
) -> Vector:
    """Make w zero in the tight rows, by their own unknowns. These may turn negative."""
    q, sizes, before = test.q[tight], abs(test.M), np.inf
    for _ in range(REFINEMENTS):
        w = (test.M @ z)[tight] + q
        METER.get().matvecs += 2
        off = np.abs(w) / np.maximum((sizes @ np.abs(z))[tight] + np.abs(q), 1e-300)
        if not 1e-16 < (total := off.mean()) < 0.9 * before:
            break
        z[tight] -= units.columns[tight] * solve(units.rows[tight] * w)
        before = total
    return z
