"""The tridiagonal AVE of Chen, Yu and Han (2021), Example 5.1."""

import numpy as np
import scipy.sparse as sp

from gave_core.problem import Problem


def tridiagonal_ave(rng: np.random.Generator, *, n: int) -> Problem:
    A = 8 * sp.eye_array(n) - sp.eye_array(n, k=-1) - sp.eye_array(n, k=1)
    x = np.resize([-1.0, 1.0], n)
    spread = float(2 * np.cos(np.pi / (n + 1)))
    known = {
        "sigma_min_a": 8 - spread,
        "sigma_max_a": 8 + spread,
        "sigma_min_b": 1.0,
        "sigma_max_b": 1.0,
    }
    return Problem(A, None, A @ x - np.abs(x), x, known=known)
