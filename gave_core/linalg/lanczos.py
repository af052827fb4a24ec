"""The 2-norm of an operator, by the Lanczos method. It errs downwards, so it certifies nothing."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal
from scipy.linalg.blas import dnrm2 as norm

from gave_core.linalg.meter import METER
from gave_core.problem import Vector

Product = Callable[[Vector], Vector]


def largest_singular_value(
    product: Product, transposed: Product, n: int, settled: float = 1e-6
) -> float:
    """Of P with n columns. It stops when five steps on PᵀP gain less than the share `settled`."""
    v = np.random.default_rng(0).standard_normal(n)
    v /= norm(v)
    scale = norm(product(v))  # keeps the squares in range
    if scale == 0:
        return 0.0
    previous, beta, top = np.zeros(n), 0.0, 0.0
    alphas: list[float] = []
    betas: list[float] = []
    for k in range(300):
        METER.get().check_clock()
        w = transposed(product(v) / scale) / scale - beta * previous
        alphas.append(float(w @ v))
        w -= alphas[-1] * v
        beta = norm(w)
        exhausted = beta <= 1e-12 * max(alphas)
        if exhausted or k % 5 == 4:
            last, top = top, eigvalsh_tridiagonal(alphas, betas)[-1]
            if exhausted or top - last <= settled * top:
                break
        betas.append(beta)
        previous, v = v, w / beta
    return float(scale * np.sqrt(top))
