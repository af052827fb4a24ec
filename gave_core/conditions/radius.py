"""Intervals for the spectral radius of a nonnegative matrix C.

By Collatz and Wielandt, ρ(C) lies between the least and the greatest (Cv)ᵢ/vᵢ for any v > 0.
Iterations only propose v.
"""

from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from gave_core.conditions.intervals import EPSILON, UNKNOWN, Interval
from gave_core.conditions.spectra import DENSE_LIMIT
from gave_core.problem import Vector

_TINY = 1e-150


def quotient_radius(P: sp.csr_array, *numerators: sp.csr_array) -> Interval:
    """ρ(|P⁻¹Q₁| + |P⁻¹Q₂| + …). The matrices may each be off by one rounding."""
    numerators = tuple(Q for Q in numerators if Q.nnz) or numerators[:1]
    P, *parts = _diagonal_blocks(P, *numerators)
    if P.shape[0] > DENSE_LIMIT:
        return _by_comparison(P, sum(map(abs, parts[1:]), abs(parts[0])))
    P = P.toarray()
    try:
        R = np.linalg.inv(P)
    except np.linalg.LinAlgError:
        return UNKNOWN
    gamma = (len(R) + 4) * EPSILON
    # Only where ‖I − RP‖∞ < 1 is P surely regular, and R near enough its inverse.
    defects = (abs(np.eye(len(R)) - R @ P) + gamma * (abs(R) @ abs(P))).sum(axis=1)
    if not defects.max() < 0.5:
        return UNKNOWN
    C, error = np.zeros_like(R), np.zeros_like(R)
    for Q in (part.toarray() for part in parts):
        X = R @ Q
        correction = abs(R) @ (abs(Q - P @ X) + gamma * (abs(P) @ abs(X) + abs(Q)))
        C += abs(X)
        error += 2 * (correction + 2 * np.outer(defects, correction.max(axis=0)))
    return _radius(np.maximum(C - error, 0), C + error)


def jacobi_radius(P: sp.csr_array, Q: sp.csr_array) -> Interval:
    """ρ(|Dₚ|⁻¹(|P − Dₚ| + |Q|)), which is below 1 just when ⟨P⟩ − |Q| is an M-matrix."""
    (C,) = _diagonal_blocks(_jacobi(P, Q))
    C = C.toarray() if C.shape[0] <= DENSE_LIMIT else C
    return _radius(C, C)


def _jacobi(P: sp.csr_array, Q: sp.csr_array) -> sp.csr_array:
    diagonal = abs(P.diagonal())
    return sp.csr_array(sp.diags_array(1 / diagonal) @ (abs(P) - sp.diags_array(diagonal) + abs(Q)))


def _diagonal_blocks(*matrices: sp.csr_array) -> list[sp.csr_array]:
    """Of their common block triangular form: the rest has no effect on the radius."""
    pattern = sum(map(abs, matrices[1:]), abs(matrices[0]))
    _, block = connected_components(pattern != 0, connection="strong")
    kept = []
    for matrix in map(sp.coo_array, matrices):
        inside = block[matrix.row] == block[matrix.col]
        entries = matrix.data[inside], (matrix.row[inside], matrix.col[inside])
        kept.append(sp.csr_array(entries, matrix.shape))
    return kept


def _by_comparison(P: sp.csr_array, Q: sp.csr_array) -> Interval:
    """If ⟨P⟩v > 0 then |P⁻¹| ≤ ⟨P⟩⁻¹, and so ρ is at most the greatest (Qv)ᵢ/(⟨P⟩v)ᵢ."""
    diagonal = abs(P.diagonal())
    if not diagonal.all():
        return UNKNOWN
    if P.nnz == diagonal.size:
        return jacobi_radius(P, Q)
    gamma = (diagonal.size + 10) * EPSILON
    high = np.inf
    for v in (np.ones(diagonal.size), _by_powers(_jacobi(P, Q))):
        margin = 2 * diagonal * v * (1 - gamma) - abs(P) @ v * (1 + gamma)
        if (margin > 0).all():
            high = min(high, (Q @ v / margin).max() * (1 + gamma))
    return Interval(0.0, high)


def _radius(below: Any, above: Any) -> Interval:
    """The radius of any matrix between these two."""
    if not np.isfinite(above.max()):
        return UNKNOWN
    v = _by_powers(above)
    if not sp.issparse(above):
        v = _by_noda(above, v)
    high = (above @ v / v).max()
    low = below.diagonal().max()
    # A principal submatrix has no larger radius, which helps where C is nearly reducible.
    for cut in (0, 1e-100, 1e-30, 1e-12, 1e-8, 1e-4, 1e-2):
        kept = v > cut
        low = max(
            low, ((below @ (v * kept))[kept] / v[kept]).min(initial=np.inf if kept.any() else 0)
        )
    gamma = (v.size + 10) * EPSILON
    return Interval(low * (1 - gamma), high * (1 + gamma)) & UNKNOWN


def _by_powers(C: Any) -> Vector:
    v = np.ones(C.shape[0])
    for _ in range(200 if sp.issparse(C) else 30):
        image = C @ v
        if not 0 < image.max() < np.inf:
            break
        v = image / image.max() + v / 2  # the second term damps a cycle
        v = np.maximum(v / v.max(), _TINY)
    return v


def _by_noda(C: Any, v: Vector) -> Vector:
    """Inverse iteration, shifted by the upper bound, which keeps v positive."""
    last = np.inf
    for _ in range(25):
        ratios = C @ v / v
        high = ratios.max()
        if not high - ratios.min() > 1e-10 * high:
            break
        shifted = np.diag(high * (1 + 1e-12) * np.ones(v.size)) - C * v / v[:, None]
        try:
            u = v * np.linalg.solve(shifted, np.ones(v.size))
        except np.linalg.LinAlgError:
            break
        if not (np.isfinite(u).all() and (u > 0).all()):
            break
        v = np.maximum(u / u.max(), _TINY)
        if high > last * (1 - 1e-12):
            break
        last = high
    return v
