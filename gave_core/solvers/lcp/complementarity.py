"""Recognising an LCP in the equation: A − B = 2I, and then M = (A + B)/2 and q = b."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from gave_core.arrays import Matrix, is_dense, plus, read_only, to_csr
from gave_core.linalg.kernels.compiled import kernel
from gave_core.linalg.kernels.products import MATRIX, arrays_of
from gave_core.problem import Problem, Vector

ROUNDING = 4 * float(np.finfo(float).eps)


def is_lcp(problem: Problem) -> bool:
    """Whether A − B = 2I up to rounding."""
    if problem.stored_m is not None:
        return True
    if any(map(is_dense, problem.stored)):  # the diagonals may spare the making of CSR
        a, b = (P.diagonal() for P in problem.stored)
        if not (np.abs(a - b - 2) <= ROUNDING * (np.abs(a) + np.abs(b))).all():
            return False
    return bool(_differ_by_twice_identity(*arrays_of(problem.A), *arrays_of(problem.B)))


def lcp_matrix(problem: Problem) -> Matrix:
    """M, dense or CSR as the problem is."""
    if problem.stored_m is not None:
        return problem.stored_m
    return read_only(plus(*problem.stored) / 2)


def lcp_matrix_as_csr(problem: Problem) -> sp.csr_array:
    return to_csr(lcp_matrix(problem)) if problem.M is None else problem.M


def point_of(z: Vector, w: Vector) -> Vector:
    """The equation's x, which has room for only one of each pair."""
    return np.where(z > 0, -z, np.fmax(w, 0)) / 2


@kernel(*MATRIX, *MATRIX, reorder=False)
def _differ_by_twice_identity(
    a_starts: Any, a_columns: Any, a_values: Any, b_starts: Any, b_columns: Any, b_values: Any
) -> bool:
    n = a_starts.size - 1
    for i in range(n):
        p, q = np.int64(a_starts[i]), np.int64(b_starts[i])
        has_diagonal = False
        while p < a_starts[i + 1] or q < b_starts[i + 1]:
            in_a = np.int64(a_columns[p]) if p < a_starts[i + 1] else n
            in_b = np.int64(b_columns[q]) if q < b_starts[i + 1] else n
            a = a_values[p] if in_a <= in_b else 0.0
            b = b_values[q] if in_b <= in_a else 0.0
            wanted = 2.0 if min(in_a, in_b) == i else 0.0
            has_diagonal |= wanted > 0
            if abs(a - b - wanted) > ROUNDING * (abs(a) + abs(b)):
                return False
            p += in_a <= in_b
            q += in_b <= in_a
        if not has_diagonal:
            return False
    return True
