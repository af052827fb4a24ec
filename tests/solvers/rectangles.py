"""Consistent tall and wide problems."""

import numpy as np
import scipy.sparse as sp

from gave_core import Problem

# "very tall" has more than 2n rows.
SHAPES = {"tall": (45, 30), "very tall": (70, 30), "wide": (20, 45)}


def consistent(A, B, seed=0):
    x = np.random.default_rng(seed).normal(size=A.shape[1])
    return Problem(A, B, A @ x - B @ abs(x), x)


def rectangle(shape, form, seed=0):
    """A outweighs B. In the form "mixed", A is dense and B is sparse."""
    (m, n), rng = SHAPES.get(shape, shape), np.random.default_rng(seed)
    A, B = (
        sp.random_array(
            (m, n), density=1 if is_full else 3 / n, rng=rng, data_sampler=rng.standard_normal
        )
        for is_full in (form != "sparse", form == "dense")
    )
    rows = np.arange(m)
    diagonals = sp.csr_array((np.full(m, 4.0), (rows, rows % n)), shape=(m, n))
    return consistent(sp.csr_array(diagonals + A / 4), sp.csr_array(B / 8), seed)
