"""The matrix of a least-squares problem's normal equations."""

import numpy as np
from scipy.linalg.blas import dsyrk

from gave_core.arrays import Matrix, is_dense, plus, read_only, to_dense
from gave_core.linalg.direct.pace import Pace
from gave_core.problem import Problem

_BLAS_SPEEDUP = 50  # of a dense product's operations over a sparse one's


def row_products(problem: Problem) -> Matrix:
    """AAᵀ + BBᵀ."""
    A, B = (gram(P.T if is_dense(P) else P.T.tocsr()) for P in problem.stored)
    return plus(A, B)


def gram(P: Matrix) -> Matrix:
    """PᵀP, exactly symmetric. Where P is nearly full, it is dense."""
    rows, n = P.shape
    if not is_dense(P):
        lengths = np.diff(P.indptr).astype(float)
        if _BLAS_SPEEDUP * (lengths @ lengths) < rows * n * n:
            product = P.T.tocsr() @ P
            product.sort_indices()
            return product
    with Pace().of(rows * n * n):
        upper = dsyrk(1.0, to_dense(P).T)
    product = np.add(upper, upper.T, order="C")
    np.fill_diagonal(product, upper.diagonal())
    return read_only(product)
