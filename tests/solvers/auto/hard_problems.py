"""Solvable problems of the kinds that defeat single methods. Each takes a generator and a size."""

import numpy as np
import scipy.sparse as sp

from gave_core import Problem, generate


def planted(rng, M, degenerate=0.0):
    """An LCP with a solution, where this share of the pairs has z = w = 0."""
    n = M.shape[0]
    x = rng.uniform(0.1, 2, n) * rng.choice([-1, 1], n) * (rng.random(n) >= degenerate)
    return Problem.from_lcp(M, np.maximum(x, 0) - M @ np.maximum(-x, 0))


def planted_gave(rng, A, B):
    x = rng.standard_normal(A.shape[0])
    return Problem(A, B, A @ x - B @ np.abs(x))


def orthogonal(rng, n):
    return np.linalg.qr(rng.standard_normal((n, n)))[0]


def low_rank(rng, n):
    G = rng.standard_normal((n, rng.integers(1, n // 2 + 2)))
    return G @ G.T


def skew(rng, n):
    K = rng.standard_normal((n, n))
    return K - K.T


def rank_deficient(rng, n):
    return planted(rng, low_rank(rng, n))


def skew_symmetric(rng, n):
    return planted(rng, skew(rng, n), rng.choice([0, 0.3]))


def linear_program(rng, n):
    G = sp.random_array((n // 3 + 1, n - n // 3), density=min(1, 8 / n), rng=rng)
    G.data -= 0.5
    return planted(rng, sp.block_array([[None, -G.T], [G, None]]), rng.choice([0, 0.3]))


def ill_conditioned(rng, n):
    Q = orthogonal(rng, n)
    return planted(rng, Q * np.geomspace(1, 10.0 ** -rng.integers(4, 13), n) @ Q.T)


def badly_scaled(rng, n):
    M = [low_rank(rng, n) + np.eye(n), low_rank(rng, n), skew(rng, n)][rng.integers(3)]
    rows, columns = 10 ** rng.uniform(-3, 3, (2, n))
    columns = rows if rng.random() < 0.5 else columns
    return Problem.from_lcp(rows[:, None] * M * columns, rows * planted(rng, M).b)


def badly_scaled_gave(rng, n):
    p = near_one(rng, n)
    rows, columns = map(sp.diags_array, 10 ** rng.uniform(-6, 6, (2, n)))
    return Problem(rows @ p.A @ columns, rows @ p.B @ columns, rows @ p.b)


def degenerate(rng, n):
    G, K = rng.integers(-1, 2, (n, n // 3 + 1)), np.triu(rng.integers(-1, 2, (n, n)))
    M, z = G @ G.T + rng.integers(2) * (K - K.T), rng.integers(0, 2, n)
    return Problem.from_lcp(M, (1 - z) * rng.integers(0, 2, n) - M @ z)


def murty(rng, n):
    M = np.eye(n) + 2 * np.tri(n, k=-1)
    q = [-np.ones(n), -np.cumsum(2.0 ** -np.arange(n)), planted(rng, M).b][rng.integers(3)]
    order = [np.arange(n), np.arange(n)[::-1], rng.permutation(n)][rng.integers(3)]
    return Problem.from_lcp(M[order][:, order], q[order])


def triangular(rng, n):
    order = rng.permutation(n)
    M = np.eye(n) + np.tril(rng.standard_normal((n, n)), -1)
    return planted(rng, M[order][:, order])


def bimatrix_game(rng, n):
    k = rng.integers(n // 3 + 1, n - n // 3 + 1) if n > 3 else 1
    costs = rng.uniform(0.1, 1, (n, n)) if rng.random() < 0.5 else rng.integers(1, 10, (n, n))
    costs[:k, :k] = costs[k:, k:] = 0
    return Problem.from_lcp(costs, -np.ones(n))


def copositive(rng, n):
    return Problem.from_lcp(rng.uniform(0.01, 1, (n, n)), rng.standard_normal(n) - 0.5)


def indefinite(rng, n):
    return planted(rng, rng.standard_normal((n, n)), rng.choice([0, 0.3]))


def near_one(rng, n):
    """‖A⁻¹‖‖B‖ at or near 1, with every singular value at the extreme."""
    contraction = rng.choice([0.99, 1 - 1e-6, 1, 1, 1.01])
    B = orthogonal(rng, n) if rng.random() < 0.5 else np.eye(n)
    A = orthogonal(rng, n)
    if rng.random() < 0.3:
        A = A * rng.choice([-1, 1], n) @ A.T
    return planted_gave(rng, A / contraction, B)


def random_near_one(rng, n):
    return generate(
        "random_gave",
        seed=int(rng.integers(10**6)),
        n=n,
        density=min(1, rng.choice([1.5, 3, 20]) / n),
        cond_a=float(rng.choice([1, 2, 100, 1e6])),
        cond_b=float(rng.choice([1, 10])),
        contraction=float(rng.choice([0.999, 1, 1.05])),
    )


def laplacian_ave(rng, n):
    """‖A⁻¹‖ = 1 for a sparse A whose condition number grows as n²."""
    A = 2 * sp.eye_array(n) - sp.eye_array(n, k=1) - sp.eye_array(n, k=-1)
    return planted_gave(rng, A / (2 - 2 * np.cos(np.pi / (n + 1))), sp.eye_array(n))


def redundant_gave(rng, n):
    """A contraction with some equations repeated and as many unknowns absent."""
    k = n - n // 4
    A, B = np.zeros((2, n, n))
    A[:k, :k], B[:k, :k] = 1.1 * orthogonal(rng, k), orthogonal(rng, k)
    A[k:], B[k:] = A[: n - k], B[: n - k]
    return planted_gave(rng, A, B)


def singular_gave(rng, n):
    A, B = low_rank(rng, n), rng.standard_normal((n, n))
    return planted_gave(rng, A, B * rng.choice([0.01, 1]))


def arbitrary_gave(rng, n):
    return planted_gave(rng, *rng.standard_normal((2, n, n)))


# Solvable in polynomial time or by a known path, at any size.
TRACTABLE = [
    rank_deficient,
    skew_symmetric,
    linear_program,
    ill_conditioned,
    badly_scaled,
    badly_scaled_gave,
    degenerate,
    murty,
    near_one,
    random_near_one,
    laplacian_ave,
    redundant_gave,
]
# Only small ones can be promised.
COMBINATORIAL = [triangular, bimatrix_game, copositive, indefinite, singular_gave, arbitrary_gave]
