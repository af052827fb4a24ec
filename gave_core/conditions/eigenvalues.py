"""Bounds on the least eigenvalue of a large sparse symmetric matrix G.

Any vector's Rayleigh quotient is an upper bound. Gershgorin's discs give a lower one, and so does
any shift s for which G − sI has a Cholesky factor. Iterations only propose vectors and shifts, so
a poor one widens the bounds and never falsifies them.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.linalg import cho_solve_banded, cholesky_banded, eigh_tridiagonal
from scipy.sparse.csgraph import reverse_cuthill_mckee

from gave_core.conditions.intervals import EPSILON, Interval
from gave_core.problem import Vector

MAX_BAND_ENTRIES = 4e7
MAX_BAND_WORK = 1e11  # rows times the squared bandwidth
_SHIFTS = 6


def least_eigenvalue(G: sp.csr_array, *, sharp: bool, floor: float = -np.inf) -> Interval:
    """`floor` is a lower bound that is already known. Only `sharp` bounds cost factorizations."""
    sums = abs(G).sum(axis=1)
    noise = (G.shape[0] + 10) * EPSILON * sums.max()
    diagonal = G.diagonal()
    low = max(floor, (diagonal + abs(diagonal) - sums).min() - noise)
    high = min(diagonal.min(), _rayleigh(G, lambda v: -(G @ v), 60) + noise)
    if not sharp or high - low <= 1e-5 * abs(high):
        return Interval(low, high)

    order = reverse_cuthill_mckee(G, symmetric_mode=True)
    G = G[order][:, order]
    lower = sp.tril(G, format="coo")
    n, width = G.shape[0], int((lower.row - lower.col).max(initial=0)) + 1
    if n * width > MAX_BAND_ENTRIES or n * width**2 > MAX_BAND_WORK:
        return Interval(low, high)
    shift = low - noise
    for _ in range(_SHIFTS):
        band = np.zeros((width, n), order="F")
        band[lower.row - lower.col, lower.col] = lower.data
        band[0] -= shift
        # The factor is exact for a matrix within (width + 1)ε√(gᵢᵢgⱼⱼ) in each entry of the band.
        error = 2 * width * (width + 2) * EPSILON * abs(band[0]).max()
        try:
            factor = cholesky_banded(band, overwrite_ab=True, lower=True, check_finite=False)
        except np.linalg.LinAlgError:
            shift = max(shift - 30 * (high - shift), (low + shift) / 2)
            continue
        low = max(low, shift - error - EPSILON * abs(shift))
        if high - low <= max(1e-5 * abs(high), 4 * (error + noise)):
            break
        solve = partial(cho_solve_banded, (factor, True), check_finite=False)
        high = min(high, _rayleigh(G, solve, 15) + noise)
        shift = high - max(5e-6 * abs(high), 2 * noise, 1e-3 * (high - low))
    return Interval(low, high)


def _rayleigh(G: sp.csr_array, product: Callable[[Vector], Vector], steps: int) -> float:
    v = leading_vector(product, G.shape[0], steps)
    quotient = v @ (G @ v) / (v @ v)
    return float(quotient) if np.isfinite(quotient) else np.inf


def leading_vector(product: Callable[[Vector], Vector], n: int, steps: int) -> Vector:
    """Lanczos's guess at the top eigenvector. A second pass saves storing the basis."""
    found = [(alpha, beta) for _, alpha, beta in islice(_lanczos(product, n), steps)]
    alphas, betas = np.nan_to_num(found, posinf=0, neginf=0).T
    weights = eigh_tridiagonal(alphas, betas[:-1], lapack_driver="stev")[1][:, -1]
    terms = (w * v for w, (v, _, _) in zip(weights, _lanczos(product, n), strict=False))
    return sum(terms, np.zeros(n))


def _lanczos(product: Callable[[Vector], Vector], n: int) -> Iterator[tuple[Vector, Any, Any]]:
    v = np.random.default_rng(0).standard_normal(n)
    v /= np.linalg.norm(v)
    previous, beta = np.zeros(n), 0.0
    while True:
        w = product(v) - beta * previous
        alpha = w @ v
        w -= alpha * v
        beta = float(np.linalg.norm(w))
        yield v, alpha, beta
        if not 1e-10 * abs(alpha) < beta < np.inf:
            return
        previous, v = v, w / beta
