"""Connected sparse matrices with a given condition number, in factors that are easy to invert.

A *layer* is an orthogonal matrix that rotates disjoint pairs of coordinates. Two layers, on the
pairs (0, 1), (2, 3), … and (1, 2), (3, 4), …, connect all coordinates. Layers on random pairs then
add entries, and the fill that a factorization meets in real problems.

The least singular value has the index SMALL. Its right singular vector stays within the first CORE
coordinates, so that a solution can contain it whichever other entries are zero.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.random import Generator

from gave_core.families.random import FRUITLESS_ROUNDS, fitting, gains, singular_values
from gave_core.linalg.lanczos import Product, largest_singular_value
from gave_core.problem import Vector

SMALL, CORE = 1, 3


@dataclass(frozen=True)
class Factored:
    """matrix = U diag(sigma) Vᵀ. V is a product of layers, the first of which acts first.

    U is such a product too, or I − P for a matrix P of norm about 1/2.
    """

    matrix: sp.csr_array
    sigma: Vector
    left: Sequence[sp.csr_array]
    right: Sequence[sp.csr_array]
    extremes: tuple[float, float]  # the least and the largest singular value
    left_solvers: tuple[Product, Product] | None = None  # for I − P and its transpose

    def singular_vectors(self, index: int) -> tuple[Vector, Vector]:
        """The left and the right one. If U is I − P, they are only near those of the matrix."""
        unit = 1.0 * (np.arange(self.sigma.size) == index)
        return product_of(self.left)(unit), product_of(self.right)(unit)

    def inverse(self) -> tuple[Product, Product]:
        """The products with Vᵀ·matrix⁻¹, which has the inverse's norm, and with its transpose."""
        solve, solve_transposed = self.left_solvers or (
            product_of([layer.T for layer in reversed(self.left)]),
            product_of(self.left),
        )
        return lambda x: solve(x) / self.sigma, lambda x: solve_transposed(x / self.sigma)


def norm_of(product: Product, transposed: Product, n: int) -> float:
    """To about 0.2%. On a small matrix, Lanczos can rest for a while on the second value."""
    return largest_singular_value(product, transposed, n, 1e-7 if n < 1000 else 1e-3)


def product_of(factors: Sequence[Any]) -> Callable[[Any], Any]:
    """With a vector or a matrix. The first factor acts first."""

    def product(x: Any) -> Any:
        for factor in factors:
            x = factor @ x
        return x

    return product


def conditioned_matrix(
    rng: Generator, n: int, density: float, cond: float, spectrum: str, structure: str
) -> Factored:
    """Its least singular value is about 1. `cond` and `spectrum` change no other random draw."""
    for_values, for_order, for_pattern = rng.spawn(3)
    entries = round(density * n * n)
    if structure in ("m_matrix", "h_matrix"):
        P = _stochastic(for_pattern, n, entries - n)
        if structure == "h_matrix":
            P.data *= for_pattern.choice([-1.0, 1.0], P.nnz)
        return _scaled_to(cond, P, spectrum, for_values.integers(2**63), _order(for_order, n))
    values = np.sort(singular_values(for_values, n, cond, spectrum))
    order = _order_in_pairs if structure == "positive_definite" else _order
    return rotated(for_pattern, values[order(for_order, n)], entries, structure)


def _order(rng: Generator, n: int) -> Any:
    """A random one, with 0 at the index SMALL."""
    return np.insert(1 + rng.permutation(n - 1), SMALL, 0)


def _order_in_pairs(rng: Generator, n: int) -> Any:
    """Likewise, but the neighbours 2k and 2k + 1 stay together."""
    pairs = np.arange(n - n % 2).reshape(-1, 2)[:, ::-1]
    return np.r_[pairs[:1].ravel(), rng.permutation(pairs[1:]).ravel(), np.arange(pairs.size, n)]


def rotated(rng: Generator, sigma: Vector, entries: int, structure: str = "general") -> Factored:
    """With exactly these singular values, and as nearly as possible so many entries."""
    n = sigma.size
    even, odd = np.arange(0, n - 1, 2), np.arange(1, n - 1, 2)
    angles = _angles(rng, even.size)
    if structure == "positive_definite":
        # A rotation by θ times diag(s, t) is positive definite if tan θ < 2√(st)/|s − t|.
        s, t = sigma[even], sigma[even + 1]
        angles *= np.arctan2(2 * np.sqrt(s * t), abs(s - t)) / (np.pi / 2)
    first, second = (
        _layer(n, even, even + 1, angles),
        _layer(n, odd, odd + 1, _angles(rng, odd.size)),
    )
    left = [first] if structure == "general" else [first, second]
    right = [first, second] if structure == "spd" else [second]
    matrix = product_of(left)(product_of(right)(sp.diags_array(sigma, format="csr")).T.tocsr())

    slack, fruitless, is_rows_turn = 0 if entries == n * n else entries // 200, 0, True
    while (room := entries - matrix.nnz) > slack and fruitless < 2 * FRUITLESS_ROUNDS:
        if fruitless >= FRUITLESS_ROUNDS:  # in a small matrix, no rotation may fit the room
            if room <= entries // 25:
                break
            room += entries // 21
        before = matrix.nnz
        if structure != "general":
            layer = _random_layer(rng, matrix, room, spares_core=True, is_two_sided=True)
            matrix = layer @ (layer @ matrix).T.tocsr()
            matrix, left, right = matrix.T.tocsr(), [*left, layer], [*right, layer]
        elif is_rows_turn:
            left.append(_random_layer(rng, matrix, room))
            matrix = left[-1] @ matrix
        else:
            right.append(_random_layer(rng, matrix := matrix.T.tocsr(), room, spares_core=True))
            matrix = (right[-1] @ matrix).T.tocsr()
        is_rows_turn, fruitless = not is_rows_turn, fruitless + (matrix.nnz == before)
    if structure == "spd":
        matrix = (matrix + matrix.T) / 2  # it was symmetric only up to rounding
    return Factored(matrix, sigma, left, right, (sigma.min(), sigma.max()))


def _angles(rng: Generator, count: int) -> Vector:
    """None is near a multiple of π/2, which would hardly couple its pair."""
    return rng.uniform(np.pi / 8, 3 * np.pi / 8, count) * rng.choice([-1, 1], count)


def _layer(n: int, i: Any, j: Any, angles: Vector) -> sp.csr_array:
    entries, columns = np.zeros((n, 2)), np.arange(n, dtype=np.int32).repeat(2).reshape(n, 2)
    entries[:, 0] = 1
    entries[i, 0] = entries[j, 0] = np.cos(angles)
    entries[i, 1], entries[j, 1], columns[i, 1], columns[j, 1] = (
        np.sin(angles),
        -np.sin(angles),
        j,
        i,
    )
    starts = np.arange(0, 2 * n + 1, 2, dtype=np.int32)
    layer = sp.csr_array((entries.ravel(), columns.ravel(), starts), (n, n))
    layer.eliminate_zeros()
    return layer


def _random_layer(
    rng: Generator,
    matrix: sp.csr_array,
    room: int,
    *,
    spares_core: bool = False,
    is_two_sided: bool = False,
) -> sp.csr_array:
    """On the rows of the matrix, or on its rows and columns, it adds at most `room` entries."""
    n = matrix.shape[0]
    groups = np.split(np.arange(n), [CORE] if spares_core else [])
    i, j = np.hstack([rng.permutation(g)[g.size % 2 :].reshape(2, -1) for g in groups])
    added = gains(matrix, i, j)
    if is_two_sided:
        # One pair adds twice as many. With others that rotate too, it may add three times as many.
        chosen = fitting(3 * added, room - 1)
        if not added[chosen].any():
            chosen = np.r_[chosen, np.flatnonzero((added > 0) & (2 * added <= room))[:1]]
    else:
        chosen = fitting(added, room - 1)
    return _layer(n, i[chosen], j[chosen], _angles(rng, i.size)[chosen])


def _stochastic(rng: Generator, n: int, entries: int) -> sp.csr_array:
    """Its diagonal is zero, its columns sum to 1, and its graph has a cycle through all nodes."""
    # An entry lies a distance from 1 to n − 1 below the diagonal, counted cyclically.
    further: Any = (
        rng.choice(n * (n - 2), max(entries - n, 0), replace=False, shuffle=False) if n > 2 else []
    )
    distances, columns = np.divmod(np.r_[np.arange(n), np.add(further, n)].astype(np.int64), n)
    weights = rng.uniform(0.5, 1.5, columns.size)
    weights /= np.bincount(columns, weights)[columns]
    rows = (columns + distances + 1) % n
    return sp.csr_array((weights, (rows.astype(np.int32), columns.astype(np.int32))), (n, n))


def _jacobi_solvers(P: sp.csr_array, theta: float) -> tuple[Product, Product]:
    """For I − P and its transpose, to about three digits, which is enough for a norm.

    The last step is over-relaxed, which removes the error along P's eigenvalue θ.
    """
    P = P.astype(np.float32)
    x = np.random.default_rng(0).standard_normal(P.shape[0], np.float32)
    error, steps = (P @ x - theta * x) / (1 - theta), 0
    while np.linalg.norm(error := P @ error) > 1e-3 * np.linalg.norm(x):
        steps += 1

    def solve(matrix: sp.csr_array, y: Vector) -> Vector:
        size = abs(y).max() or 1.0  # for the range of single precision
        x = rhs = (y / size).astype(np.float32)
        for _ in range(steps):
            x = matrix @ x
            x += rhs
        return np.multiply(matrix @ x + rhs - theta * x, size / (1 - theta), dtype=float)

    return partial(solve, P), partial(solve, P.T.tocsr())


def _scaled_to(cond: float, P: sp.csr_array, spectrum: str, seed: Any, order: Any) -> Factored:
    """(I − θP)·diag(d), with the spread of d found by the secant method."""
    n = P.shape[0]
    theta = min(0.5, (cond - 1) / 10)  # I − θP alone must be better conditioned than the result
    K, solvers = sp.eye_array(n, format="csr") - theta * P, _jacobi_solvers(theta * P, theta)

    def with_spread(log_spread: float) -> Factored:
        spread = math.exp(max(log_spread, 0))
        # The two extremes stand apart, so that Lanczos finds them in a few steps.
        gap = min(1.4, spread**0.25)
        d = (
            np.sort(singular_values(np.random.default_rng(seed), n, spread / gap**2, spectrum))
            * gap
        )
        d[0], d[-1] = 1, spread
        d = d[order]
        A = sp.csr_array((K.data * d[K.indices], K.indices, K.indptr), K.shape)
        found = Factored(A, d, [], [], (0, 0), solvers)
        largest = norm_of(A.dot, A.T.dot, n)
        least = 1 / norm_of(*found.inverse(), n)
        return replace(found, extremes=(least, largest))

    t, slope, earlier = max(math.log(cond / 1.05), math.log(cond) / 2), 1.0, None
    for _ in range(50):
        found = with_spread(t)
        miss = math.log(found.extremes[1] / found.extremes[0] / cond)
        if abs(miss) < 5e-3:
            return found
        if earlier:
            slope = min(max((miss - earlier[1]) / (t - earlier[0]), 0.3), 1.5)
        earlier, t = (t, miss), t - miss / slope
    raise ArithmeticError(f"no scaling gives the condition number {cond:g}")
