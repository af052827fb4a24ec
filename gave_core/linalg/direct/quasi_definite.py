"""Solves with M + D for many positive diagonals D, where M is that of a convex program.

Such an M is symmetric once some of its rows have been negated, and M + D is then quasi-definite.
That needs no pivoting, and half the work of LU. Where M is only nearly so, as the matrices of
contact problems are, the solves are with its symmetric part.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import types

from gave_core.linalg.direct.assembly_tree import assembly_tree
from gave_core.linalg.direct.frontal_cholesky import planned_cholesky
from gave_core.linalg.direct.fronts import TRIANGLE, backward, forward
from gave_core.linalg.direct.pace import Pace
from gave_core.linalg.kernels.compiled import kernel, links, offsets, reals, reals_out
from gave_core.linalg.kernels.rows import MATRIX, Rows, merged, transposed
from gave_core.linalg.meter import METER
from gave_core.problem import Vector

FACTORS = types.Tuple((links, *TRIANGLE, reals_out))
ROUNDING = 1e-14  # beside the entry's row
ASYMMETRY = 3e-3  # beside the entry's two diagonal entries


class Mirrored(NamedTuple):
    """M and Mᵀ on one pattern, which has the whole diagonal."""

    rows: Rows
    mirrored: Vector
    signs: Vector  # for the rows: they make M nearly symmetric


def as_symmetrizable(M: Rows) -> Mirrored | None:
    """Rounding may have left an entry whose mirror image is exactly zero."""
    steps, signs = np.arange(M.n + 1, dtype=np.uint32), np.zeros(M.n)
    rows, mirrored = merged(merged(M, Rows(steps, steps, signs))[0], transposed(M))
    return Mirrored(rows, mirrored, signs) if _spread_signs(*rows, mirrored, signs) else None


class QuasiDefinite:
    def __init__(self, M: Mirrored, scales: Vector) -> None:
        """Of diag(scales)·M·diag(scales)."""
        (rows, mirrored, signs), self._pace = M, Pace()
        self._values, self._places = np.empty(rows.entries), np.empty(rows.n, np.int64)
        _symmetrize(*rows, mirrored, signs, scales, self._values, self._places)
        self._diagonal, self._signs = self._values[self._places], signs
        tree = assembly_tree(rows, True)
        pivots = tree.firsts[1:] - tree.firsts[:-1]
        if signs.min() < 0:  # a front's pivots of one sign are eliminated as one block
            fronts = np.repeat(np.arange(pivots.size), pivots)
            tree.order[:] = tree.order[np.argsort(3 * fronts + signs[tree.order], kind="stable")]
            tree.place[tree.order] = np.arange(rows.n)
        P = rows._replace(values=self._values)
        L, self._factorize = planned_cholesky(P, tree, signs[tree.order])
        self.factors, self.operations = (pivots, *L, signs), tree.operations

    def factorize(self, D: Vector) -> bool:
        """Renew `factors`. False if M is not monotone, or rounding has spoilt a pivot."""
        METER.get().factorizations += 1
        self._values[self._places] = self._diagonal + self._signs * D
        with self._pace.of(self.operations):
            return self._factorize() > 0


@kernel(FACTORS, reals_out, reals_out)
def solve_with(factors: Any, rhs: Any, x: Any) -> None:
    """x = (M + D)⁻¹rhs. This overwrites rhs."""
    pivots, starts, members, values, signs = factors
    work = np.empty(rhs.size)
    for i in range(rhs.size):
        rhs[i] *= signs[i]
    forward(pivots, starts, members, values, rhs, work)
    for i in range(rhs.size):
        rhs[i] *= signs[i]
    backward(pivots, starts, members, starts, members, values, rhs, x, work)


@kernel(*MATRIX, reals, reals, reals, reals_out, offsets)
def _symmetrize(
    starts: Any, columns: Any, values: Any, mirror: Any, signs: Any, scales: Any, out: Any, own: Any
) -> None:
    """`own` gets the places of the diagonal."""
    for i in range(signs.size):
        for p in range(starts[i], starts[i + 1]):
            j, own[i] = columns[p], p if columns[p] == i else own[i]
            out[p] = scales[i] * scales[j] * (signs[i] * values[p] + signs[j] * mirror[p]) / 2


@kernel(*MATRIX, reals, reals_out)
def _spread_signs(starts: Any, columns: Any, values: Any, mirrored: Any, signs: Any) -> bool:
    roots, waiting = np.zeros(signs.size), np.empty(signs.size, np.int32)
    for i in range(signs.size):
        for p in range(starts[i], starts[i + 1]):
            if columns[p] == i:
                roots[i] = math.sqrt(abs(values[p]))
    for root in range(signs.size):
        count = 0
        if signs[root] == 0:
            signs[root], waiting[0], count = 1.0, root, 1
        while count:
            count -= 1
            i = waiting[count]
            noise = 0.0
            for p in range(starts[i], starts[i + 1]):
                noise += ROUNDING * abs(values[p])
            for p in range(starts[i], starts[i + 1]):
                j = columns[p]
                allowed = 2 * noise + ASYMMETRY * roots[i] * roots[j]
                if signs[j] == 0 and abs(values[p]) > noise:
                    signs[j] = signs[i] if abs(values[p] - mirrored[p]) <= allowed else -signs[i]
                    waiting[count], count = j, count + 1
                if abs(signs[i] * values[p] - signs[j] * mirrored[p]) > allowed:
                    return False
    return True
