"""Intervals for norms, least singular values and least eigenvalues, rounding errors included."""

import hashlib
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.linalg import eigvalsh, svdvals

from gave_core.conditions.eigenvalues import leading_vector, least_eigenvalue
from gave_core.conditions.intervals import EPSILON, Interval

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
