"""Estimates of work, by which the stages choose. Nothing is timed, so a solve is repeatable.

The unit is that of `Cost`: what a sparse product spends on one entry.
"""

from dataclasses import dataclass

import scipy.sparse as sp

from gave_core.arrays import Matrix, entries_of, is_dense, to_csr
from gave_core.linalg.direct.factorization import Cost, Factorizer
from gave_core.linalg.direct.structure import bandwidths
from gave_core.linalg.kernels.products import arrays_of
from gave_core.status import Stop

# The interpreter's shares.
STEP_OVERHEAD = 2e4
FACTORIZATION_OVERHEAD = 2e5
NEWTON_STEPS = 6  # expected while signs still change
ORDERING = 100  # for each entry of the matrix
LEAST_SINGLE = 300  # the order from which single precision pays
IN_CACHE = 5e5  # entries
MOST_ENTRIES = 5e8  # of a factorization


@dataclass(frozen=True)
class Direct:
    """The cheaper of `Factorizer` and a dense LU in single precision."""

    factorization: float
    solve: float
    is_single: bool


def single_cost(n: int) -> Direct:
    return Direct(0.05 * n**3 / 3 + 4 * n * n + FACTORIZATION_OVERHEAD, 0.25 * n * n, True)


def krylov_step_cost(P: Matrix) -> float:
    n = P.shape[0]
    entries = min(entries_of(P), 0.4 * n * n)
    return (1.2 if entries < IN_CACHE else 2) * entries + 4 * n


def band_width(P: Matrix) -> int:
    if is_dense(P):
        return 2 * P.shape[0] - 1
    return int(sum(bandwidths(*arrays_of(P)[:2]))) + 1


def estimate(factorizer: Factorizer, P: Matrix) -> Cost:
    """A structurally singular P costs what it does with a full diagonal."""
    try:
        return factorizer.cost(P)
    except Stop:
        return factorizer.cost(sp.csr_array((to_csr(P) != 0) + sp.eye_array(P.shape[0])))


def direct_cost(factorizer: Factorizer, P: Matrix) -> Direct:
    n = P.shape[0]
    single = single_cost(n)
    is_ordering_futile = single.factorization < 8 * ORDERING * entries_of(P) and band_width(P) > n
    if n >= LEAST_SINGLE and is_ordering_futile:
        return single
    cost = estimate(factorizer, P)
    if n >= LEAST_SINGLE and single.factorization < cost.factorization:
        return single
    return Direct(cost.factorization + FACTORIZATION_OVERHEAD, cost.solve, False)
