"""SciPy's SuperLU, which can crash the process when it meets a pivot that is exactly zero."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import structural_rank
from scipy.sparse.linalg import SuperLU, splu

_NUDGE = 16 * np.finfo(float).eps


def superlu(P: sp.csr_array) -> SuperLU | None:
    """Of P with its last bits changed, so that equal rows no longer cancel.

    None if that is singular too. A singular P mostly gives a tiny pivot instead.
    """
    P = P.tocsc(copy=True)
    P.eliminate_zeros()
    if not P.diagonal().all() and structural_rank(P) < P.shape[0]:
        return None
    P.data *= 1 + _NUDGE * (np.random.default_rng(0).random(P.nnz) - 0.5)
    try:
        return splu(P)
    except RuntimeError:
        return None


def regular_factors(P: sp.csr_array) -> SuperLU | None:
    """None also if a pivot is so small that P may be singular."""
    factors = superlu(P)
    pivots = abs(factors.U.diagonal()) if factors else np.zeros(1)
    return factors if pivots.min() > 4 * _NUDGE * pivots.max() else None
