"""The residual without rounding, for the answers that floating point cannot judge. No Numba."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import scipy.sparse as sp

from gave_core.arrays import Matrix, entries_of, is_dense
from gave_core.problem import Problem, Vector

_BLOCK = 1 << 18  # entries at a time
_SPLITTER = 2.0**27 + 1


def rounding_share(terms: int) -> float:
    """The error of a sum of so many products, as a share of the sum of their sizes.

    It is the worst case up to 64 terms, and beyond that eight times the usual square root.
    """
    return (min(terms, 8 * math.sqrt(terms)) + 4) * 2.0**-53


def longest_row(problem: Problem) -> int:
    matrices = problem.stored if problem.stored_m is None else [problem.stored_m]
    return max(problem.n if is_dense(P) else int(np.diff(P.indptr).max()) for P in matrices)


def exact_residual(problem: Problem, x: Vector) -> Vector:
    """F(x), with each entry rounded once. An LCP's is w − Mz − q."""
    size, rows = np.abs(x), problem.b.size
    if problem.stored_m is None:
        products, others = [(problem.stored.A, x), (problem.stored.B, -size)], [-problem.b]
    else:
        products, others = [(problem.stored_m, x - size)], [x + size, -problem.b]
    step, sums = max(1, _BLOCK * rows // (1 + sum(entries_of(P) for P, _ in products))), []
    for start in range(0, rows, step):
        block = slice(start, start + step)
        parts = [_terms(P[block], v) for P, v in products]
        parts.append(iter(np.column_stack([own[block] for own in others]).tolist()))
        sums += [_sum([t for part in row for t in part]) for row in zip(*parts, strict=True)]
    return np.array(sums)


def _terms(P: Matrix, x: Vector) -> Iterator[list[float]]:
    """For each row, numbers that add up to its product with x exactly (Dekker 1971)."""
    P = sp.csr_array(P)
    # Without their exponents, so that the splitting cannot overflow.
    (a, a_power), (b, b_power) = np.frexp(P.data), np.frexp(x[P.indices])
    (a_high, a_low), (b_high, b_low), product = _halves(a), _halves(b), a * b
    error = a_low * b_low - (((product - a_high * b_high) - a_low * b_high) - a_high * b_low)
    terms = np.ldexp([product, error], a_power + b_power).T.ravel().tolist()
    bounds = (2 * P.indptr).tolist()
    return (terms[start:end] for start, end in pairwise(bounds))


def _halves(values: Vector) -> tuple[Vector, Vector]:
    high = _SPLITTER * values - (_SPLITTER * values - values)
    return high, values - high


def _sum(terms: list[float]) -> float:
    try:
        return math.fsum(terms)
    except (OverflowError, ValueError):
        return math.nan
