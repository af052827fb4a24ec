"""Random problems in which |x| matters at every condition number.

Each part of a problem has a random stream of its own, so a parameter changes only its own part.
"""

import math
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.random import Generator

from gave_core.errors import InputError
from gave_core.families.conditioned_matrices import (
    SMALL,
    Factored,
    conditioned_matrix,
    norm_of,
    product_of,
    rotated,
)
from gave_core.problem import Problem, Vector

_LEAST_SHARE = 0.15  # of σmin(A)‖x*‖ in ‖Ax*‖. It bounds the error by the residual
_ATTEMPTS = 30


def conditioned_gave(
    rng: Generator,
    *,
    coupling: float,
    cond_b: float,
    rank_b: float,
    aligned: bool,
    zeros: float,
    cond_a: float,
    **of_a: Any,
) -> Problem:
    for_a, for_x, for_order, for_b = rng.spawn(4)
    A = _matrix(for_a, cond=cond_a, **of_a)
    n = A.sigma.size
    sigma, rank = np.zeros(n), max(1, round(rank_b * n))
    sigma[:rank] = np.geomspace(1, 1 / cond_b, rank)
    sigma = sigma[for_b.permutation(n)]
    if aligned:
        signs, columns = for_b.choice([-1, 1], n), for_b.permutation(n)
        # The largest entry of C meets the entry of x* that A's least singular value makes large.
        columns = (
            columns - columns[sigma.argmax()] + abs(A.singular_vectors(SMALL)[1]).argmax()
        ) % n
        B = A.matrix @ sp.csr_array((coupling * sigma * signs, columns, np.arange(n + 1)), (n, n))
        known = {"sigma_max_b": norm_of(B.dot, B.T.dot, n)}
    else:
        B = _facing(A, rotated(for_b, sigma, A.matrix.nnz))
        solve, solve_transposed = A.inverse()
        transposed = B.T
        scale = coupling / norm_of(
            lambda x: solve(B @ x), lambda x: transposed @ solve_transposed(x), n
        )
        B, known = scale * B, {"sigma_max_b": scale, "sigma_min_b": scale * sigma.min()}
    x = _solution(for_x, A, zeros)
    return _equation(for_order, A.matrix, B, x, _extremes(A, 1, coupling) | known)


def conditioned_ave(
    rng: Generator, *, coupling: float, zeros: float, cond_a: float, **of_a: Any
) -> Problem:
    for_a, for_x, for_order = rng.spawn(3)
    A = _matrix(for_a, cond=cond_a, **of_a)
    scale = 1 / (coupling * A.extremes[0])
    known = _extremes(A, scale, coupling) | {"sigma_min_b": 1.0, "sigma_max_b": 1.0}
    return _equation(for_order, scale * A.matrix, None, _solution(for_x, A, zeros), known)


def conditioned_lcp(rng: Generator, *, active: float, degenerate: float, **of_m: Any) -> Problem:
    for_m, for_z, for_order = rng.spawn(3)
    found = _matrix(for_m, **of_m)
    least, largest = found.extremes
    M = _reordered(found.matrix, for_order.permutation(n := found.sigma.size)) / least
    rank, sizes = for_z.permutation(n), for_z.uniform(0.1, 1, n)
    positive = round(active * n)
    # Every positive entry of z then adds alike to q, so that a small residual needs them all.
    z = np.where(rank < positive, sizes / _column_norms(M), 0)
    w = np.where(rank >= positive + round(degenerate * n), sizes, 0)
    known = {"sigma_min_m": 1.0, "sigma_max_m": largest / least}
    return Problem.from_lcp(M, w - M @ z, (w - z) / 2, known=known)


def _matrix(rng: Generator, *, n: int, density: float, **shape: Any) -> Factored:
    """A small matrix gains entries in large steps, and may need other draws to meet the density."""
    reached = []
    for _ in range(_ATTEMPTS):
        found = conditioned_matrix(rng.spawn(1)[0], n, density, **shape)
        small = found.singular_vectors(SMALL)[1]
        if abs(np.sign(small).sum()) == n:  # so would x* have one sign; this needs n ≤ CORE
            continue
        reached.append(found.matrix.nnz / n**2)
        if abs(reached[-1] - density) <= 0.05 * density:
            return found
    nearest = min(reached, key=lambda value: abs(value - density))
    raise InputError(f"density cannot be {density:g} at n = {n}; the nearest is {nearest:.4g}")


def _solution(rng: Generator, A: Factored, zeros: float) -> Vector:
    """A⁻¹y for a random y, which is large where A is small. Its last entries are the zeros."""
    n = A.sigma.size
    is_zero = np.arange(n) >= n - round(zeros * n)
    # The singular vectors that reach those entries are left out.
    is_left_out = (
        product_of([abs(layer).T for layer in reversed(A.right)])(is_zero.astype(float)) > 0
    )
    columns = _column_norms(A.matrix)
    while True:
        y, filler = rng.standard_normal((2, n))
        y[SMALL] = math.copysign(1, y[SMALL])  # B is largest there, so it must not be near 0
        weights = np.where(is_left_out, 0, y / A.sigma)
        # With few small singular values, or many zeros, the least one makes up for the others.
        wanted = _LEAST_SHARE**2 * (y[~is_zero] ** 2).sum() / A.sigma.min() ** 2
        if (lack := wanted - weights @ weights) > 0 and not is_left_out[SMALL]:
            weights[SMALL] = math.copysign(math.sqrt(weights[SMALL] ** 2 + lack), y[SMALL])
        x = product_of(A.right)(weights)
        x = np.where((x == 0) & ~is_zero, filler / columns, x)
        if x.min() < 0 < x.max():
            return x


def _facing(A: Factored, B: Factored) -> sp.csr_array:
    """B, reordered so that it is largest where A is smallest.

    The singular vectors of sparse matrices have few entries, and would otherwise miss each other.
    """
    pairs = zip(A.singular_vectors(SMALL), B.singular_vectors(int(B.sigma.argmax())), strict=True)
    shifts = (abs(own).argmax() - abs(other).argmax() for own, other in pairs)
    return _reordered(B.matrix, *(np.roll(np.arange(A.sigma.size), shift) for shift in shifts))


def _equation(rng: Generator, A: Any, B: Any, x: Vector, known: dict[str, float]) -> Problem:
    order = rng.permutation(x.size)
    A, B, x = _reordered(A, order), B if B is None else _reordered(B, order), x[order]
    return Problem(A, B, A @ x - (abs(x) if B is None else B @ abs(x)), x, known=known)


def _reordered(matrix: sp.csr_array, rows: Any, columns: Any = None) -> sp.csr_array:
    places = np.empty(rows.size, matrix.indices.dtype)
    places[rows if columns is None else columns] = np.arange(rows.size)
    matrix = sp.csr_array((matrix.data, places[matrix.indices], matrix.indptr), matrix.shape)[rows]
    matrix.sort_indices()
    return matrix


def _column_norms(matrix: sp.csr_array) -> Vector:
    return np.sqrt(np.bincount(matrix.indices, matrix.data**2, matrix.shape[1]))


def _extremes(A: Factored, scale: float, coupling: float) -> dict[str, float]:
    least, largest = (float(scale * value) for value in A.extremes)
    return {"sigma_min_a": least, "sigma_max_a": largest, "coupling": coupling}
