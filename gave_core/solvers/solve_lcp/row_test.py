"""Whether z solves an LCP row by row. No choice of units for a row or an unknown changes that.

With w = Mz + q, row i is off by |wᵢ| where zᵢ > 0, and by max(−wᵢ, 0) where zᵢ = 0. It holds if it
is off by at most rtol·|qᵢ|. Where qᵢ is small beside the row's other terms, rtol/1000 of those is
enough, unless z lies so far out that q no longer shows in them.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from gave_core.arrays import Matrix, is_dense, to_csr
from gave_core.linalg.kernels.compiled import (
    flag,
    integer,
    kernel,
    mask,
    real,
    reals,
    reals_out,
    signed,
    table,
)
from gave_core.linalg.kernels.pointers import larger
from gave_core.linalg.kernels.products import MATRIX, arrays_of
from gave_core.linalg.kernels.rows import Rows
from gave_core.linalg.meter import METER
from gave_core.problem import Vector
from gave_core.solvers.lcp.islands import root_of

EPSILON = float(np.finfo(float).eps)
TERMS_WEIGHT = 1e-3
UNDERFLOW = 1e-290  # a solution that fades along a row of zeros in q must end somewhere
SIGNIFICANT = 1e-2  # a term over the mean of its row
HOPS = 6  # from group to group


@dataclass(slots=True)
class Checked:
    z: Vector
    w: Vector  # Mz + q; if no row fails, with zeros for what lies within the tolerance of zero
    sizes: Vector  # |M|z + |q|
    failing: NDArray[np.bool_]
    failures: int
    violation: float  # the most that a row is off, over its size

    @property
    def rank(self) -> tuple[int, float]:
        """The lower, the better."""
        return self.failures, self.violation


class RowTest:
    def __init__(self, M: Matrix, q: Vector, rtol: float, atol: float = 0.0) -> None:
        self.stored, self.q, self.rtol, self.atol = M, q, rtol, atol

    @cached_property
    def _limits(self) -> tuple[float, float, float]:
        return self.rtol, min(self.rtol, max(TERMS_WEIGHT * self.rtol, 16 * EPSILON)), self.atol

    @cached_property
    def M(self) -> sp.csr_array:
        return to_csr(self.stored)

    @cached_property
    def _rows(self) -> Rows:
        return arrays_of(self.M)

    def __call__(self, z: Vector) -> Checked:
        """z must be nonnegative."""
        METER.get().matvecs += 1
        if is_dense(self.stored):
            w, sizes = np.empty(z.size), np.empty(z.size)
            violation = _plain_violation(self.stored, self.q, z, self.rtol, self.atol, w, sizes)
            if violation >= 0:
                return Checked(z, w, sizes, np.zeros(z.size, bool), 0, violation)
        w, sizes, shares, failing = (np.empty(z.size, kind) for kind in (float, float, float, bool))
        failures, violation, is_leaning = _check(
            *self._rows, self.q, z, *self._limits, w, sizes, shares, failing
        )
        state = *self._rows, self.q, z, sizes, shares, self.rtol
        if is_leaning and not failures and not _is_driven_nearby(*state):
            failures = _far_out(*state, w, failing)
        if not failures:
            w = np.maximum(w, 0, out=w) * (z == 0)
        return Checked(z, w, sizes, failing, failures, violation)

    def relax(self, z: Vector, pending: NDArray[np.bool_], backward: bool) -> int:
        """Solve each pending row that nearly fails for its own unknown, in place.

        Its neighbours are then pending. Returns the number of rows that it looked at.
        """
        return int(_relax(*self._rows, self.q, *self._limits, backward, z, pending))


@kernel(table, reals, reals, real, real, reals_out, reals_out)
def _plain_violation(M: Any, q: Any, z: Any, rtol: float, atol: float, w: Any, sizes: Any) -> float:
    """The violation if every row of a dense M holds by its qᵢ alone, and otherwise −1.

    A row with zᵢ > 0, or with a w just below zero, gets wᵢ = 0.
    """
    violation = 0.0
    for i in range(q.size):
        total, size = q[i], abs(q[i])
        for j in range(q.size):
            term = M[i, j] * z[j]
            total, size = total + term, size + abs(term)
        noise = EPSILON * (q.size + 1) * size
        off = abs(total) if z[i] > 0 or total < 0 else 0.0
        is_slack = z[i] == 0 and total > noise
        if not (size < math.inf and (is_slack or off + noise <= larger(rtol * abs(q[i]), atol))):
            return -1.0
        violation = larger(violation, off / size)
        w[i], sizes[i] = total if off == 0 else 0.0, size
    return violation


@kernel(*MATRIX, reals, real, integer, reorder=False)
def _exact_row(starts: Any, columns: Any, values: Any, z: Any, total: float, i: int) -> float:
    """total + (Mz)ᵢ as if in twice the precision (Ogita, Rump and Oishi 2005)."""
    lost = 0.0
    for p in range(starts[i], starts[i + 1]):
        a, b = values[p], z[columns[p]]
        a_high, b_high = 134217729.0 * a, 134217729.0 * b
        a_high, b_high = a_high - (a_high - a), b_high - (b_high - b)
        a_low, b_low, term = a - a_high, b - b_high, a * b
        lost += a_low * b_low - (((term - a_high * b_high) - a_low * b_high) - a_high * b_low)
        following = total + term
        added = following - total
        lost += (total - (following - added)) + (term - added)
        total = following
    return total + lost


@kernel(
    *MATRIX, reals, reals, real, real, real, reals_out, reals_out, reals_out, mask, reorder=False
)
def _check(
    starts: Any,
    columns: Any,
    values: Any,
    q: Any,
    z: Any,
    rtol: float,
    weight: float,
    atol: float,
    w: Any,
    sizes: Any,
    shares: Any,
    failing: Any,
) -> tuple[int, float, bool]:
    """A row leans on its terms if it holds only by them. `shares` says how far off it then is."""
    failures, violation, is_leaning = 0, 0.0, False
    for i in range(q.size):
        total, terms = q[i], 0.0
        for p in range(starts[i], starts[i + 1]):
            term = values[p] * z[columns[p]]
            total += term
            terms += abs(term)
        size, allowed = terms + abs(q[i]), max(rtol * abs(q[i]), atol)
        rounding = EPSILON * (starts[i + 1] - starts[i] + 1)
        noise = rounding * size
        off = max(-total, total * (z[i] > 0))
        shares[i], failing[i] = 0.0, False
        if not off + noise <= allowed and not (z[i] == 0 and noise < total < math.inf):
            exact = _exact_row(starts, columns, values, z, q[i], i) if off <= 4 * noise else np.nan
            if abs(exact) < math.inf:
                total, noise = exact, rounding * (rounding * size + abs(exact))
                off = max(-total, total * (z[i] > 0))
            if q[i] == 0 and size < UNDERFLOW / EPSILON**2 and off <= UNDERFLOW:
                off = 0.0
            elif off > 0 and not off + noise <= allowed:
                failing[i] = not off + noise <= weight * terms
                shares[i], is_leaning = (off + noise) / size, True
            if not size < math.inf:
                failing[i], violation = True, math.inf
            failures += failing[i]
        if off > violation * size:
            violation = off / size
        w[i], sizes[i] = total, size
    return failures, violation, is_leaning


@kernel(*MATRIX, reals, reals, integer, integer)
def _matters(starts: Any, columns: Any, values: Any, z: Any, sizes: Any, i: int, p: int) -> bool:
    return abs(values[p]) * z[columns[p]] * (starts[i + 1] - starts[i] + 1) > SIGNIFICANT * sizes[i]


@kernel(*MATRIX, reals, reals, reals, reals, real, reorder=False)
def _is_driven_nearby(
    starts: Any, columns: Any, values: Any, q: Any, z: Any, sizes: Any, shares: Any, rtol: float
) -> bool:
    """A short cut past `_far_out`: whether each leaning row has a neighbour with enough drive."""
    for i in range(q.size):
        is_driven, p = shares[i] == 0, signed(starts[i])
        while not is_driven and p < starts[i + 1]:
            j = signed(columns[p])
            if shares[i] * sizes[j] < rtol * abs(q[j]):
                for own in range(signed(starts[j]), signed(starts[j + 1])):
                    is_driven |= (
                        columns[own] == j
                        and _matters(starts, columns, values, z, sizes, j, own)
                        and _matters(starts, columns, values, z, sizes, i, p)
                    )
            p += 1
        if not is_driven:
            return False
    return True


@kernel(*MATRIX, reals, reals, reals, reals, real, reals, mask, reorder=False)
def _far_out(
    starts: Any,
    columns: Any,
    values: Any,
    q: Any,
    z: Any,
    sizes: Any,
    shares: Any,
    rtol: float,
    w: Any,
    failing: Any,
) -> int:
    """Fail the rows that hold only because z has run off along a null vector of M.

    Unknowns form a group if they matter in the same tight row. A group's drive is the largest
    share that q has in one of its rows with zᵢ > 0, directly or through other groups' terms. Its
    rows must hold to rtol of that.
    """
    n = q.size
    parents, leaders = np.arange(n, dtype=np.int32), np.full(n, -1, np.int32)
    for i in range(n):
        if z[i] > 0 or w[i] <= TERMS_WEIGHT * rtol * sizes[i]:
            for p in range(starts[i], starts[i + 1]):
                if _matters(starts, columns, values, z, sizes, i, signed(p)):
                    root = root_of(parents, signed(columns[p]))
                    if leaders[i] < 0:
                        leaders[i] = root
                    parents[root] = leaders[i]
    drives = np.zeros(n)
    for i in range(n):
        if leaders[i] >= 0:
            leaders[i] = root = root_of(parents, signed(leaders[i]))
            drives[root] = max(drives[root], (z[i] > 0) * abs(q[i]) / sizes[i])
    for _ in range(HOPS):
        failures = 0
        for i in range(n):
            failing[i] = leaders[i] >= 0 and shares[i] > rtol * drives[leaders[i]]
            failures += failing[i]
        if not failures:
            break
        for i in range(n):
            if leaders[i] >= 0:
                driven = 0.0
                for p in range(starts[i], starts[i + 1]):
                    root = root_of(parents, signed(columns[p]))
                    driven += abs(values[p]) * z[columns[p]] * drives[root]
                drives[leaders[i]] = max(drives[leaders[i]], driven / sizes[i])
    return failures


@kernel(*MATRIX, reals, real, real, real, flag, reals_out, mask, reorder=False)
def _relax(
    starts: Any,
    columns: Any,
    values: Any,
    q: Any,
    rtol: float,
    weight: float,
    atol: float,
    backward: bool,
    z: Any,
    pending: Any,
) -> int:
    visits = 0
    for k in range(q.size):
        i = q.size - 1 - k if backward else k
        if not pending[i]:
            continue
        total, terms, diagonal = q[i], 0.0, 0.0
        for p in range(starts[i], starts[i + 1]):
            term = values[p] * z[columns[p]]
            total += term
            terms += abs(term)
            diagonal = values[p] if columns[p] == i else diagonal
        allowed = max(rtol * abs(q[i]), weight * terms, atol, UNDERFLOW * (q[i] == 0))
        if diagonal > 0 and max(-total, total * (z[i] > 0)) > 0.9 * allowed:
            z[i] = max(z[i] - total / diagonal, 0.0)
            for p in range(starts[i], starts[i + 1]):
                pending[columns[p]] = True
        pending[i] = False
        visits += 1
    return visits
