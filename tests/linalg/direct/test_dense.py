import numpy as np
import pytest
import scipy.sparse as sp

from gave_core import InputError, Stop
from gave_core.linalg import factorize
from gave_core.linalg.direct.quasi_definite import QuasiDefinite, as_symmetrizable, solve_with
from gave_core.linalg.kernels.products import arrays_of


def with_lone_columns(P, rng):
    lone = rng.random(len(P)) < 0.4
    return np.where(lone, 2 * np.eye(len(P)), P)


KINDS = {
    "full": lambda P, rng: P,
    "half full": lambda P, rng: P * (rng.random(P.shape) < 0.5) + np.eye(len(P)),
    "definite": lambda P, rng: P @ P.T + np.eye(len(P)),
    "indefinite": lambda P, rng: P + P.T - np.diag(2 * P.diagonal() - 0.1),
    "triangle": lambda P, rng: np.triu(P) + 20 * np.eye(len(P)),
    "badly scaled": lambda P, rng: P * 10 ** rng.uniform(-100, 100, (len(P), 1)),
    "Newton step of an LCP": lambda P, rng: with_lone_columns(P @ P.T + np.eye(len(P)), rng),
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("n", [1, 5, 17, 43])
def test_a_dense_matrix_is_solved_and_not_kept(kind, n):
    rng = np.random.default_rng(n)
    P, x = KINDS[kind](rng.normal(size=(n, n)), rng), rng.normal(size=n)
    rhs, solve = P @ x, factorize(P)
    P[:] = 0
    assert solve(rhs) == pytest.approx(x, rel=1e-8, abs=1e-10)


@pytest.mark.parametrize("n", [5, 43])
def test_a_dense_lu_is_that_of_its_csr_form_to_the_last_bit(n):
    P = np.random.default_rng(0).normal(size=(n, n))
    assert np.array_equal(factorize(P)(P[0]), factorize(sp.csr_array(P))(P[0]))


@pytest.mark.parametrize("n", [5, 43])
def test_singular_and_bad_dense_matrices(n):
    G = np.random.default_rng(0).integers(-9, 9, (n, n - 1)).astype(float)
    for P in G @ G.T, G @ G[::-1].T, np.c_[G, np.zeros(n)]:
        with pytest.raises(Stop, match="singular"):
            factorize(P)
    with pytest.raises(InputError, match="NaN"):
        factorize(np.c_[G, np.full(n, np.nan)])


@pytest.mark.parametrize(("n", "density"), [(8, 0.5), (150, 0.02), (150, 0.3)])
def test_a_program_is_factorized_without_pivoting_in_any_order(n, density):
    rng = np.random.default_rng(n)
    A, R = (sp.random_array((k, n), density=density, rng=rng) for k in (n // 2, n // 3))
    order = rng.permutation(n + n // 2)
    M = sp.block_array([[R.T @ R, -A.T], [A, None]], format="csr")[order][:, order]
    M.sort_indices()
    system = QuasiDefinite(as_symmetrizable(arrays_of(M)), np.ones(order.size))
    for _ in range(2):
        D, x = rng.uniform(0.1, 10, (2, order.size))
        assert system.factorize(D)
        solve_with(system.factors, M @ x + D * x, found := np.empty(x.size))
        assert found == pytest.approx(x)
    assert not system.factorize(np.full(order.size, -1e3))


@pytest.mark.parametrize(
    "M", [[[1, 1], [2, 1]], [[1, 1], [0, 1]], [[0, 1, 1], [-1, 0, 1], [-1, -1, 0]]]
)
def test_no_signs_make_these_symmetric(M):
    assert as_symmetrizable(arrays_of(sp.csr_array(np.array(M, float)))) is None
