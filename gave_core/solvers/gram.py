"""Least squares: the matrix of the normal equations, and the pseudo-inverse."""

from contextlib import suppress
from functools import partial

import numpy as np
import scipy.sparse as sp
from scipy.linalg import pinv
from scipy.linalg.blas import dsyrk

from gave_core.arrays import Matrix, is_dense, read_only, times, to_dense
from gave_core.linalg.direct.factorization import Factorizer, factorize
from gave_core.linalg.direct.fronts import Solver
from gave_core.linalg.direct.pace import Pace
from gave_core.linalg.kernels.products import Operator, layouts_of, norm
from gave_core.linalg.krylov import run_lsqr
from gave_core.linalg.meter import METER
from gave_core.problem import Vector
from gave_core.status import Stop

_BLAS_SPEEDUP = 50  # of a dense product's operations over a sparse one's
_GLANCE = 200  # steps of LSQR, before a factorization is considered
_AFFORDABLE = 2e9  # operations, for a factorization where LSQR could go on instead


def transpose(P: Matrix) -> Matrix:
    return P.T if is_dense(P) else P.T.tocsr()


def side_by_side(P: Matrix, Q: Matrix) -> Matrix:
    if is_dense(P) or is_dense(Q):
        return read_only(np.hstack([to_dense(P), to_dense(Q)]))
    return sp.hstack([P, Q], format="csr")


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


def pseudo_inverse(P: Matrix) -> Solver:
    """rhs ↦ P⁺rhs, the least-squares solution of least norm, for any shape and rank."""
    if P.shape[0] == P.shape[1]:
        with suppress(Stop):
            return factorize(P)
    if is_dense(P):
        return _direct(P)
    by_lsqr, meter = partial(run_lsqr, layouts_of(P), rtol=1e-13, least_squares=True), METER.get()
    slow: Solver | None = None

    def solve(rhs: Vector) -> Vector:
        nonlocal slow
        if slow is None:
            before, x = meter.matvecs, by_lsqr(rhs, steps=_GLANCE)
            if meter.matvecs - before < 2 * _GLANCE:
                return x
            slow = _direct(P, partial(by_lsqr, steps=None))
        return slow(rhs)

    return solve


def _direct(P: Matrix, instead: Solver | None = None) -> Solver:
    """By the normal equations if they keep enough digits, or the SVD. If too costly, `instead`."""
    (m, n), factorizer, operator = P.shape, Factorizer(), Operator(P)
    tall, transposed = P if m >= n else transpose(P), operator.transposed_product

    def refined(solve: Solver) -> Solver:
        return lambda rhs: (x := solve(rhs)) + solve(rhs - operator @ x)

    if instead and _BLAS_SPEEDUP * norm(np.diff(tall.indptr) * 1.0) ** 2 > _AFFORDABLE:
        return instead
    with suppress(Stop):
        G = gram(tall)
        if not instead or factorizer.cost(G).factorization <= _AFFORDABLE:
            inverse = factorizer(G)
            probe = inverse(np.random.default_rng(0).standard_normal(G.shape[0]))
            if norm(inverse(probe / norm(probe))) * G.diagonal().max() < 1e10:  # about cond(G)
                return refined(
                    lambda r: inverse(transposed(r)) if m >= n else transposed(inverse(r))
                )
    if instead and m * n * min(m, n) > _AFFORDABLE:
        return instead
    METER.get().factorizations += 1
    with Pace().of(4 * m * n * min(m, n)):
        return refined(partial(times, np.ascontiguousarray(pinv(to_dense(P)))))
