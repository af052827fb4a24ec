"""Each public function handles a tall or wide matrix, or refuses it."""

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.linalg import norm

from gave_core import InputError, Problem
from gave_core.linalg import Operator, cg, factorize, gmres, lsqr


@pytest.fixture(params=[(1, 5), (5, 1), (400, 270), (270, 400)], ids=str)
def shape(request):
    return request.param


@pytest.fixture(params=[0.03, 0.5])
def forms(shape, request):
    rng = np.random.default_rng(0)
    P = sp.random_array(shape, density=request.param, rng=rng, format="csr") + sp.eye_array(*shape)
    return P.toarray(), sp.csr_array(P), P.tocoo(), Problem(P, P, np.ones(shape[0])).A


def test_products(shape, forms):
    y, x = (np.arange(1.0, size + 1) for size in shape)
    for operator in map(Operator, forms):
        for _ in range(5):  # the later products use the layouts
            assert np.allclose(operator @ x, forms[0] @ x)
            assert np.allclose(operator.transposed_product(y), y @ forms[0])
        for product, vector in [(operator.__matmul__, y), (operator.transposed_product, x)]:
            with pytest.raises(InputError, match="length"):
                product(vector)


def test_lsqr_finds_the_least_squares_solution_of_least_norm(shape, forms):
    rhs = np.random.default_rng(1).normal(size=shape[0])
    expected = np.linalg.lstsq(forms[0], rhs, rcond=None)[0]
    for P in (*forms, Operator(forms[1])):
        assert norm(lsqr(P, rhs, rtol=1e-12) - expected) <= 1e-8 * norm(expected)
        with pytest.raises(InputError, match="length"):
            lsqr(P, np.ones(shape[1]))


def test_the_others_refuse(shape, forms):
    for P in forms:
        with pytest.raises(InputError, match="square"):
            factorize(P)
        for krylov in (cg, gmres):
            for given in (P, Operator(P)):
                with pytest.raises(InputError, match="square"):
                    krylov(given, np.ones(shape[0]))
