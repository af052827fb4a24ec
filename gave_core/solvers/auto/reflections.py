"""The stage `reflections`: Douglas–Rachford between the plane Ww − Mz = q and the pairs w ⊥ z.

Projections in turn stop at any near miss, but reflections are driven out of it again (V. Elser,
I. Rankenburg and P. Thibault, PNAS 104, 2007). They only have to find the orthant, so they work in
single precision, and Newton's steps finish.
"""

from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
from numba import types
from scipy.linalg import blas, lapack

from gave_core.linalg.direct.pace import Pace
from gave_core.linalg.kernels.compiled import integer, kernel, real, singles
from gave_core.linalg.kernels.products import norm
from gave_core.problem import Vector
from gave_core.solvers.auto.attempt import Attempt, refine
from gave_core.status import Status, Stop

BUDGET, MOST_FACTORIZATIONS = 2e10, 2e4
MOST_STEPS = 1000  # for each unknown
RUN = 100  # steps
NEAR = 0.02  # the gap between the two projections, for a solution of length about 1
# The step length, and the share of a step that is not drawn back to the pairs. Long steps get out
# of traps where there are many solutions, and the others close in where there are few.
PACES = ((1.9, 1.0), (1.8, 0.99), (1.5, 1.0))
RUNS_AT_A_PACE = 5
KICK = 0.5
_VECTOR = types.float32[::1]


class Reflections:
    """Each call goes on from where the last one stopped."""

    def __init__(self, attempt: Attempt) -> None:
        self.attempt, self.runs = attempt, 0
        self.rng, self.signs = np.random.default_rng(0), np.zeros(attempt.n, bool)

    @cached_property
    def steps(self) -> float:
        """How many are worth their cost. They are dense, so a very sparse problem gets none."""
        n, factorization = self.attempt.n, self.attempt.full_cost.factorization
        left = min(BUDGET, MOST_FACTORIZATIONS * factorization) - 0.3 * n**3
        return min(max(left, 0.0) / (0.4 * n * n), MOST_STEPS * n)

    def go_first(self) -> bool:
        """If they are cheap beside a path, and ‖A⁻¹B‖ is too large for one to be sure to arrive."""
        attempt = self.attempt
        if (
            attempt.meter.is_late()
            or not self.steps
            or 0.3 * attempt.n**3 > 50 * attempt.full_cost.factorization
        ):
            return False
        W, M = attempt.pairs.W.toarray(), attempt.pairs.M.toarray()
        # AAᵀ − BBᵀ/4 in the units of the pairs, which are only near those that suit it best
        margin = blas.dsyrk(1.0, (M + W).T, trans=1) - blas.dsyrk(0.25, (M - W).T, trans=1)
        np.fill_diagonal(margin, margin.diagonal() + 1e-12)
        return bool(lapack.dpotrf(margin, overwrite_a=True)[1])

    @cached_property
    def plane(self) -> tuple[Any, Any, Any]:
        """Q with orthonormal rows and c such that Q(w, z) = c, and the plane's shortest point."""
        pairs = self.attempt.pairs
        T = np.hstack([pairs.W.toarray(), -pairs.M.toarray()])
        T /= np.maximum(np.linalg.norm(T, axis=0), 1e-100)
        gram = blas.dsyrk(1.0, T.T, trans=1)
        np.fill_diagonal(gram, gram.diagonal() * (1 + 1e-12) + 1e-30)  # a row may be redundant
        R, failed = lapack.dpotrf(gram, overwrite_a=True)
        self.attempt.meter.factorizations += 1
        if failed:
            raise Stop(Status.SINGULAR)
        Q = blas.dtrsm(1.0, R, T.T, side=1, overwrite_b=True).T
        c = blas.dtrsv(R, pairs.q, trans=1)
        c /= norm(c)
        Q[np.abs(Q) < 1e-14] = 0  # they would underflow, which is slow
        return Q.astype(np.float32), c.astype(np.float32), (c @ Q).astype(np.float32)

    def __call__(self, attempt: Attempt, share: float) -> None:
        """Take this share of all the steps."""
        n = attempt.n
        with Pace().of(0 if self.runs else 4 * n**3):
            Q, c, point = self.plane
        for _ in range(int(share * self.steps / RUN)):
            length, kept = PACES[self.runs // RUNS_AT_A_PACE % len(PACES)]
            self.runs += 1
            for _ in range(pieces := 1 if n < 500 else 10):
                gap = _reflect(
                    Q, c, point, length, kept, RUN // pieces, np.empty((3, 2 * n), np.float32)
                )
                attempt.check_clock()
            attempt.meter.matvecs += 4 * RUN
            before, self.signs = self.signs, point[:n] > point[n:]
            flips = np.count_nonzero(before != self.signs)
            if gap < NEAR and flips:
                with suppress(Stop):
                    _newton(attempt, np.where(self.signs, 1.0, -1.0))
            if flips <= n // 100 + 1:
                point += KICK * np.sqrt(np.mean(point**2)) * self.rng.normal(size=2 * n)


def _newton(attempt: Attempt, x: Vector) -> None:
    """From the orthant of x, while the signs that disagree get fewer."""
    fewest, idle = attempt.n // 8 + 2, 0
    while idle < 2:
        attempt.jacobian.update(x)
        solve = attempt.factorizer(attempt.jacobian.matrix)
        before, x = x, solve(attempt.problem.b)
        size = attempt.evaluate(x)[1]
        flips = int(np.count_nonzero((x > 0) != (before > 0)))
        if not flips and size == attempt.size:
            refine(attempt, solve)
        if not 0 < flips < attempt.n // 8 + 2:
            return
        idle, fewest = (0, flips) if flips < fewest else (idle + 1, fewest)


@kernel(singles, _VECTOR, _VECTOR, real, real, integer, singles)
def _reflect(
    Q: Any, c: Any, point: Any, length: float, kept: float, steps: int, work: Any
) -> float:
    """Returns the least gap."""
    n, least = c.size, np.inf
    pair, mirrored, planar = work[0], work[1], work[2]
    for _ in range(steps):
        for i in range(n):
            w, z = point[i], point[n + i]
            pair[i], pair[n + i] = w * (w > z and w > 0), z * (z >= w and z > 0)
        for j in range(2 * n):
            planar[j] = mirrored[j] = 2 * pair[j] - point[j]
        for i in range(n):
            row, off = Q[i], -c[i]
            for j in range(2 * n):
                off += row[j] * mirrored[j]
            for j in range(2 * n):
                planar[j] -= off * row[j]
        squares = 0.0
        for j in range(2 * n):
            gap = planar[j] - pair[j]
            squares += gap * gap
            point[j] = kept * (point[j] + length * gap) + (1 - kept) * pair[j]
        least = min(least, squares)
    return np.sqrt(least)
