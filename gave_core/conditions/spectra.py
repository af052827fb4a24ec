"""Intervals for norms, least singular values and least eigenvalues, rounding errors included."""

import hashlib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.linalg import cho_solve_banded, cholesky_banded, eigh_tridiagonal, eigvalsh, svdvals
from scipy.sparse.csgraph import reverse_cuthill_mckee

from gave_core.conditions.intervals import EPSILON, Interval
from gave_core.problem import Vector

# Bounds on the least eigenvalue of a large sparse symmetric matrix G.
#
# Any vector's Rayleigh quotient is an upper bound. Gershgorin's discs give a lower one, and so does
# any shift s for which G − sI has a Cholesky factor. Iterations only propose vectors and shifts, so
# a poor one widens the bounds and never falsifies them.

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


DENSE_LIMIT = 1500
_MAX_PRODUCT_WORK = 3e7  # multiplications to form PᵀP


@dataclass(frozen=True)
class Spectra:
    """Bounds for one problem's matrices, each computed once.

    Up to `DENSE_LIMIT` rows LAPACK gives them to rounding level. Beyond it they come from sparse
    products, and if `sharp`, also from factorizations where those are affordable.
    """

    sharp: bool = False
    memory: dict[tuple[Any, ...], Any] = field(default_factory=dict)

    def norm(self, P: sp.csr_array) -> Interval:
        """‖P‖, which is σmax(P)."""
        return self._singular_value(P, _large_norm, 1)

    def sigma_min(self, P: sp.csr_array) -> Interval:
        """σmin(P), which is 1/‖P⁻¹‖."""
        return self._singular_value(P, _large_sigma_min, 0)

    def lambda_min(self, P: sp.csr_array) -> Interval:
        """The least eigenvalue of (P + Pᵀ)/2."""
        if np.count_nonzero(P.data) == np.count_nonzero(P.diagonal()):
            return Interval.of(P.diagonal().min())
        P, scale = _scaled(P)
        H = sp.csr_array((P + P.T) / 2)
        if P.shape[0] <= DENSE_LIMIT:
            least = self.once(_dense_lambda_min, H)
        else:
            least = self.once(least_eigenvalue, H, sharp=self.sharp)
        least = least.widened(EPSILON * _crude_norm(H))
        return Interval(least.low * scale, least.high * scale)

    def once(self, compute: Callable[..., Any], *matrices: sp.csr_array, **effort: bool) -> Any:
        """`compute(*matrices)`. A sharp result also answers a later request for a rough one."""
        key = compute, *map(_digest, matrices)
        for sharp in (True, effort.get("sharp", True)):
            if (*key, sharp) in self.memory:
                return self.memory[*key, sharp]
        self.memory[*key, sharp] = compute(*matrices, **effort)
        return self.memory[*key, sharp]

    def _singular_value(
        self, P: sp.csr_array, large: Callable[..., Interval], end: int
    ) -> Interval:
        n = P.shape[0]
        if not P.data.any():
            return Interval.of(0.0)
        if np.diff(P.indptr).max() <= 1 and np.unique(P.indices).size == P.nnz:
            values = abs(P).sum(axis=1)  # a diagonal matrix but for its order: this is exact
            return Interval.of((values.min(), values.max())[end])
        P, scale = _scaled(P)
        if n <= DENSE_LIMIT:
            return self.once(_dense_singular_values, P)[end] * scale
        return self.once(large, P, sharp=self.sharp) * scale


def _digest(P: sp.csr_array) -> bytes:
    P = P.sorted_indices()
    digest = hashlib.sha256(P.data.tobytes())
    for indices in (P.indices, P.indptr):
        digest.update(indices.astype(np.int64).tobytes())
    return digest.digest()


def _scaled(P: sp.csr_array) -> tuple[sp.csr_array, float]:
    """P over a power of two, so that squares stay in range."""
    largest = abs(P.data).max()
    if not 1e-290 < largest < 1e290:
        raise OverflowError("the entries are too near the limits of floating point")
    scale = math.ldexp(1.0, math.frexp(largest)[1])
    return P / scale, scale


def _crude_norm(P: sp.csr_array) -> float:
    """√(‖P‖₁‖P‖∞), which is at least the 2-norm of |P|."""
    return math.sqrt(abs(P).sum(axis=0).max() * abs(P).sum(axis=1).max())


def _noise(P: sp.csr_array) -> float:
    """More than the rounding error of a product with a unit vector, and of its norm."""
    return (2 * P.shape[0] + 10) * EPSILON * _crude_norm(P)


def _dense_singular_values(P: sp.csr_array) -> tuple[Interval, Interval]:
    values = svdvals(P.toarray(), check_finite=False)
    error = _lapack_error(values)
    return Interval.of(values[-1]).widened(error), Interval.of(values[0]).widened(error)


def _dense_lambda_min(H: sp.csr_array) -> Interval:
    values = eigvalsh(H.toarray(), check_finite=False)
    return Interval.of(values[0]).widened(_lapack_error(values))


def _lapack_error(values: Any) -> float:
    """LAPACK's error is a modest function of n times ε‖P‖. This takes it as 10(n + 10)."""
    return float(10 * (values.size + 10) * EPSILON * abs(values).max())


def _large_norm(P: sp.csr_array, *, sharp: bool) -> Interval:
    v = leading_vector(lambda v: P.T @ (P @ v), P.shape[0], 60)
    stretch = float(np.linalg.norm(P @ v) / np.linalg.norm(v))
    bounds = Interval(stretch, _crude_norm(P)).widened(_noise(P))
    if not sharp:
        return bounds
    return bounds & (-_gram_eigenvalue(P, -1, -(bounds * bounds).high)).sqrt()


def _large_sigma_min(P: sp.csr_array, *, sharp: bool) -> Interval:
    # Johnson's bound: the least |pᵢᵢ| − (the rest of row i + the rest of column i)/2.
    low = (2 * abs(P.diagonal()) - (abs(P).sum(axis=0) + abs(P).sum(axis=1)) / 2).min()
    squares = P.multiply(P)
    shortest = math.sqrt(min(squares.sum(axis=0).min(), squares.sum(axis=1).min()))
    bounds = Interval(low, shortest).widened(_noise(P)).not_negative()
    if not sharp:
        return bounds
    return bounds & _gram_eigenvalue(P, 1, (bounds * bounds).low).sqrt()


def _gram_eigenvalue(P: sp.csr_array, sign: int, floor: float) -> Interval:
    """The least eigenvalue of ±PᵀP."""
    if (np.diff(P.indptr).astype(float) ** 2).sum() > _MAX_PRODUCT_WORK:
        return Interval(-math.inf, math.inf)
    G = sp.csr_array(P.T @ P)
    error = (np.bincount(P.indices).max() + 2) * EPSILON * _crude_norm(P) ** 2
    G = sp.csr_array((G + G.T) * (sign / 2))
    return least_eigenvalue(G, sharp=True, floor=floor - 2 * error).widened(error)
