"""Small LCPs of many kinds, and a check of their answers in rationals."""

from fractions import Fraction

import numpy as np


def definite(rng, n):
    G, S = rng.normal(size=(2, n, n))
    return G @ G.T + np.eye(n) + rng.integers(2) * (S - S.T), rng.normal(size=n)


def dominant(rng, n):
    M = rng.normal(size=(n, n)) * (rng.random((n, n)) < 2 / n)
    np.fill_diagonal(M, 0)
    return M + np.diag(abs(M).sum(axis=1) + 0.5), rng.normal(size=n) * (rng.random(n) < 0.6)


def triangular(rng, n):
    M = np.tril(rng.normal(size=(n, n)), -1) / n**0.5
    return M + np.diag(rng.uniform(1, 2, n)), rng.normal(size=n)


def uneven(rng, n):
    """Entries of q over 24 orders of magnitude, which no choice of units evens out."""
    M, q = (dominant, definite)[rng.integers(2)](rng, n)
    return M, q * 10 ** rng.uniform(-12, 12, n)


def degenerate(rng, n):
    M, side = dominant(rng, n)[0], rng.integers(3, size=n)
    return M, (side == 1) - M @ (side == 2)


def program(rng, n):
    m = n // 2
    A = rng.normal(size=(m, n - m))
    M = np.block([[np.zeros((n - m, n - m)), -A.T], [A, np.zeros((m, m))]])
    return M, rng.random(n) - M @ rng.random(n)


def singular(rng, n):
    G, side = rng.integers(-2, 3, (n, n // 2 + 1)), rng.integers(3, size=n)
    return 1.0 * G @ G.T, (side == 1) - 1.0 * G @ G.T @ (side == 2)


def infeasible(rng, n):
    """The entries of Mz sum to zero, and so those of w to −1."""
    G, q = rng.integers(-3, 4, (n, n // 2 + 1)), rng.integers(-3, 4, n)
    G[-1], q[-1] = -G[:-1].sum(axis=0), -1 - q[:-1].sum()
    return 1.0 * G @ G.T, 1.0 * q


def arbitrary(rng, n):
    return rng.normal(size=(n, n)) * (rng.random((n, n)) < 0.7), rng.normal(size=n)


UNIQUE = [definite, dominant, triangular, uneven, degenerate, program]
KINDS = [*UNIQUE, singular, infeasible, arbitrary]


def in_other_units(rng, M, q):
    """The LCP, and the factors by which its z gives the old one."""
    rows, columns = 10 ** rng.uniform(-15, 15, (2, q.size))
    return rows[:, None] * M * columns, rows * q, columns


def holds_exactly(M, q, z, rtol=1e-7):
    z = list(map(Fraction, z))
    for row, right, own in zip(M, map(Fraction, q), z, strict=True):
        terms = [Fraction(entry) * value for entry, value in zip(row, z, strict=True) if value]
        w, scale = sum(terms) + right, max(abs(right), Fraction(sum(map(abs, terms)), 1000))
        if own < 0 or (abs(w) if own else -w) > Fraction(rtol) * scale:
            return False
    return True
