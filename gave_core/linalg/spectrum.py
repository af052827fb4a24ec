"""Estimates of extreme singular values. They may err inwards, so they certify nothing."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal

from gave_core.arrays import Matrix
from gave_core.linalg.direct.factorization import factorize
from gave_core.linalg.kernels.products import Operator, dot, norm
from gave_core.linalg.meter import METER
from gave_core.problem import Vector


def estimate_norm(P: Matrix) -> float:
    operator = Operator(P)
    return _largest(operator.__matmul__, operator.transposed_product, operator.n)


def estimate_inverse_norm(P: Matrix) -> float:
    return _largest(factorize(P), factorize(P.T), P.shape[0])


def _largest(
    product: Callable[[Vector], Vector], transposed: Callable[[Vector], Vector], n: int
) -> float:
    """The largest singular value, by Lanczos on PᵀP until it settles to six digits."""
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
        alphas.append(dot(w, v))
        w -= alphas[-1] * v
        beta = norm(w)
        exhausted = beta <= 1e-12 * max(alphas)
        if exhausted or k % 5 == 4:
            last, top = top, eigvalsh_tridiagonal(alphas, betas)[-1]
            if exhausted or top - last <= 1e-6 * top:
                break
        betas.append(beta)
        previous, v = v, w / beta
    return float(scale * np.sqrt(top))
