"""Equations Ax − |x| = b whose solution is chosen first."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.linalg import svdvals

from gave_core.families.structured import five_point_matrix
from gave_core.problem import Problem


def grid_ave(
    rng: np.random.Generator, *, m: int, mu: float, lower: float, upper: float, solution: str
) -> Problem:
    return _planted(rng, five_point_matrix(m, mu, lower, upper), solution)


def trefethen_ave(rng: np.random.Generator, *, n: int, drop_first: bool, solution: str) -> Problem:
    """Primes on the diagonal, and ones where |i − j| is a power of two."""
    distances = [2**k for k in range((n - 1).bit_length())]
    offsets = [0, *distances, *(-distance for distance in distances)]
    bands = [_primes(n), *(np.ones(n - abs(offset)) for offset in offsets[1:])]
    A = sp.diags_array(bands, offsets=offsets, format="csr", dtype=float)
    return _planted(rng, A[1:, 1:] if drop_first else A, solution)


def dense_ave(rng: np.random.Generator, *, n: int, kind: str) -> Problem:
    """The random problems of Mangasarian: `uniform` from 2007, and `scaled` from 2009."""
    A = rng.uniform(-10, 10, (n, n))
    if kind == "uniform":
        return _planted(rng, A, "random")
    sigma, least = svdvals(A), 1 / (1 - rng.random())
    factor = least / sigma[-1]
    known = {
        "sigma_min_a": least,
        "sigma_max_a": float(factor * sigma[0]),
        "sigma_min_b": 1.0,
        "sigma_max_b": 1.0,
    }
    return _planted(rng, factor * A, "random", known)


def planted_in(
    rng: np.random.Generator, matrix: Any, solution: str, *, lcp: bool, plus: bool
) -> Problem:
    """With a user's matrix as an LCP's M, or as the A of Ax − |x| = b or of Ax + |x| = b."""
    problem = _planted(rng, matrix := sp.csr_array(matrix), solution)
    x: Any = problem.x_true
    if lcp:
        return Problem.from_lcp(matrix, np.abs(x) + x - matrix @ (np.abs(x) - x), x)
    return Problem(matrix, -sp.eye_array(x.size), matrix @ x + np.abs(x), x) if plus else problem


def _planted(
    rng: np.random.Generator, A: Any, solution: str, known: dict[str, float] | None = None
) -> Problem:
    n = A.shape[0]
    x = rng.uniform(-1, 1, n) if solution == "random" else np.resize([-1.0, 1.0], n)
    A = sp.csr_array(A)  # whose product sums in one order on every machine
    return Problem(A, None, A @ x - np.abs(x), x, known=known)


def _primes(count: int) -> Any:
    # From the sixth on, the k-th prime is below k(ln k + ln ln k): Rosser (1941).
    k = max(count, 6)
    is_prime = np.ones(int(k * np.log(k * np.log(k))) + 1, bool)
    is_prime[:2] = False
    for factor in range(2, int(is_prime.size**0.5) + 1):
        if is_prime[factor]:
            is_prime[factor * factor :: factor] = False
    return np.flatnonzero(is_prime)[:count]
