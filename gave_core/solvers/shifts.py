"""The matrix Ω, and other matrices given as options."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from gave_core.arrays import as_matrix, as_vector
from gave_core.errors import InputError
from gave_core.problem import Problem
from gave_core.status import Status, Stop


def diagonal(values: Any) -> sp.csr_array:
    n = len(values)
    steps = np.arange(n + 1, dtype=np.int32)
    return sp.csr_array((np.array(values, dtype=float), steps[:n].copy(), steps), shape=(n, n))


def lower_triangle(A: sp.csr_array, *, on_diagonal: float, below: float) -> sp.csr_array:
    """A's lower triangle, with one factor for its diagonal and one for the rest."""
    offsets = np.repeat(np.arange(A.shape[0], dtype=np.int32), np.diff(A.indptr)) - A.indices
    kept = np.flatnonzero(offsets >= 0)
    values = A.data[kept] * np.where(offsets[kept] == 0, on_diagonal, below)
    starts = np.zeros(offsets.size + 1, np.int32)
    np.cumsum(offsets >= 0, out=starts[1:])
    return sp.csr_array((values, A.indices[kept], starts[A.indptr]), shape=A.shape)


def option_matrix(value: Any, name: str, n: int) -> sp.csr_array:
    """A number as that multiple of I, a vector as a diagonal, or a matrix."""
    if isinstance(value, int | float):
        return diagonal(np.full(n, value))
    if sp.issparse(value) or np.ndim(value[0] if len(value) else 0) > 0:
        return as_matrix(value, name, n)
    return diagonal(as_vector(value, name, n))


def shift_matrix(problem: Problem, omega: Any, shift: str) -> sp.csr_array:
    """Ω: `omega` itself, or ω times diag(A), or ω times the grid matrix M̂."""
    if shift == "identity":
        return option_matrix(omega, "omega", problem.n)
    if not isinstance(omega, int | float):
        raise InputError(f"omega must be a number when shift is {shift}")
    if shift == "diagonal":
        return diagonal(omega * problem.stored.A.diagonal())
    if "grid_mu" not in problem.known:
        raise Stop(Status.NOT_APPLICABLE, "shift: grid needs a problem of the family grid_lcp")
    # A = M̂ + μI + I
    return omega * (problem.A - diagonal(np.full(problem.n, problem.known["grid_mu"] + 1)))
