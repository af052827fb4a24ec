"""The sign accord algorithm. Rohn (2009)."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
from scipy.linalg.blas import dger

from gave_core.linalg.direct.factorization import Factorizer
from gave_core.linalg.kernels.signed import SignedMatrix
from gave_core.problem import Problem, Vector
from gave_core.solvers.loop import SelfStopping, Step
from gave_core.solvers.stopping import ROUNDING_LEVEL
from gave_core.status import Reason, Status, Stop

_FLIPS = 64  # between factorizations


def sign_accord(problem: Problem) -> Step:
    """x = (A − B diag s)⁻¹b, from s = sign(A⁻¹b). A step flips the first sₖ with sₖxₖ < 0."""
    iterates = _iterates(problem)
    return SelfStopping(lambda x, F, k: next(iterates))


def _iterates(problem: Problem) -> Iterator[Vector]:
    """Rohn updates all of the dense C = (A − B diag s)⁻¹B, but a flip needs one column.

    So C is kept as C₀ + U C₀[flipped, :], where C₀ belongs to the last factorization.
    """
    b, n, factorize = problem.b, problem.n, Factorizer()
    s = np.where(factorize(problem.stored.A)(b) >= 0, 1.0, -1.0)
    J = SignedMatrix(*problem.stored)
    J.update(s)
    solve = factorize(J.matrix)
    yield (x := solve(b))
    B, U = problem.B.tocsc(), np.empty((n, _FLIPS), order="F")
    flipped, counts = np.empty(_FLIPS, np.intp), Counter[int]()
    while True:
        for j in range(_FLIPS):
            discords = s * x < 0
            if not discords[k := int(discords.argmax())]:
                raise Stop(Status.STALLED, ROUNDING_LEVEL, Reason.ROUNDING_LEVEL)
            column, entries = np.zeros(n), slice(B.indptr[k], B.indptr[k + 1])
            column[B.indices[entries]] = B.data[entries]
            column = solve(column)
            column = column + U[:, :j] @ column[flipped[:j]]
            p = 1 + 2 * s[k] * column[k]
            counts[k] += 1
            if p <= 0 or counts[k] > 2 ** min(n - 1 - k, 62):
                raise Stop(Status.SINGULAR, "some matrix between A − |B| and A + |B| is singular")
            c = -2 * s[k] / p * column
            if j:
                dger(1.0, c, U[k, :j].copy(), a=U[:, :j], overwrite_a=True)
            U[:, j], flipped[j], s[k] = c, k, -s[k]
            yield (x := x + x[k] * c)
        J.update(s)
        solve = factorize(J.matrix)
        x = solve(b)
