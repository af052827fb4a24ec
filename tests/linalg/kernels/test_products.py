import numpy as np
import pytest
import scipy.sparse as sp

from gave_core import InputError, Problem, Stop, generate
from gave_core.arrays import is_dense
from gave_core.linalg import Operator, cg, gmres, lsqr
from gave_core.linalg.kernels.layouts import update
from gave_core.linalg.kernels.products import layouts_of, norm
from gave_core.linalg.kernels.residual import Residual
from gave_core.linalg.kernels.signed import SignedMatrix
from gave_core.solvers.forcing import estimate_inverse_norm, estimate_norm


def scattered(n, per_row, seed=0):
    density = min(per_row / n, 1)
    return sp.random_array((n, n), density=density, rng=np.random.default_rng(seed), format="csr")


def with_dense_row(P):
    P = P.tolil()
    P[3] = np.linspace(1, 2, P.shape[0])
    return sp.csr_array(P)


MATRICES = {
    "one entry": lambda: sp.csr_array([[2.0]]),
    "no entries": lambda: sp.csr_array((300, 300)),
    "fewer rows than a slice": lambda: scattered(7, 3),
    "uneven rows": lambda: scattered(4501, 3),
    "a dense row": lambda: with_dense_row(scattered(301, 3)),
    "stencil": lambda: generate("grid_lcp", m=19, symmetric=False).A.copy(),
    "long rows": lambda: scattered(303, 60),
    "dense": lambda: scattered(61, 50),
}
SOLVERS = [lsqr, cg, gmres]


@pytest.mark.parametrize("name", MATRICES)
def test_every_layout_multiplies_also_after_a_refresh(name):
    P = MATRICES[name]()
    rng = np.random.default_rng(0)
    x, y = rng.standard_normal((2, P.shape[0]))
    for changing in (False, True):
        layouts = layouts_of(P, changing=changing)
        forward, backward = layouts.forward, layouts.backward
        if changing:
            P.data[:] = rng.standard_normal(P.nnz)
            layouts.refresh()
        for layout, matrix in ((forward, P), (backward, P.T)):
            out, expected = y.copy(), 2 * (matrix @ x) - 3 * y
            assert update(layout, x, 2.0, -3.0, out) == pytest.approx(expected @ expected)
            np.testing.assert_allclose(out, expected, atol=1e-12)
    for operator in (Operator(P), Operator(P.tocoo())):  # on P itself, and on a copy
        for _ in range(4):  # a long run changes to another layout
            np.testing.assert_allclose(operator @ x, P @ x, atol=1e-12)
            np.testing.assert_allclose(operator.transposed_product(x), P.T @ x, atol=1e-12)


@pytest.mark.parametrize("name", MATRICES)
def test_the_residual_is_summed_from_left_to_right(name):
    """As SciPy does it, which may fuse the multiplications on some processors. Dense: by BLAS."""

    def product(P, x):
        sums = np.zeros(x.size)
        np.add.at(sums, P.tocoo().row, P.data * x[P.indices])
        return sums

    A, rng = MATRICES[name](), np.random.default_rng(0)
    n = A.shape[0]
    for B in (None, A / 3, scattered(n, 2, seed=1)):
        p = Problem(A, B, rng.standard_normal(n))
        residual = Residual(p)
        for x in rng.standard_normal((8, n)):  # a long run changes to another layout
            F, size = residual(x)
            in_order = product(p.A, x) - product(p.B, abs(x)) - p.b
            assert np.array_equal(F, p.residual(x) if is_dense(p.stored.A) else in_order)
            assert pytest.approx(in_order, abs=1e-12) == F
            assert size == pytest.approx(np.linalg.norm(p.residual(x)), rel=1e-13)


@pytest.mark.parametrize("scale", [0, 1e-320, 1e-200, 1, 1e200])
def test_norm_neither_overflows_nor_underflows(scale):
    assert norm(np.array([3.0, -4.0]) * scale) == pytest.approx(5 * scale, rel=1e-15, abs=0)


def definite(name):
    P = MATRICES[name]()
    return sp.csr_array(P + P.T + sp.diags_array(1 + abs(P + P.T).sum(axis=1)))


@pytest.mark.parametrize("krylov", SOLVERS)
@pytest.mark.parametrize("name", MATRICES)
def test_krylov_solvers_meet_their_tolerance(krylov, name):
    P = definite(name)
    rhs = np.random.default_rng(0).standard_normal(P.shape[0])
    original = rhs.copy()
    for rtol in (0.5, 1e-3, 1e-10):
        assert norm(P @ krylov(P, rhs, rtol=rtol) - rhs) <= 1.001 * rtol * norm(rhs)
    assert (rhs == original).all()


@pytest.mark.parametrize("steps", [1, 5, 25])
def test_krylov_iterates_are_scipys(steps):
    P = generate("grid_lcp", m=15).A
    rhs = np.random.default_rng(0).standard_normal(225)
    inner_steps = {"callback": lambda _: None, "callback_type": "legacy"}
    expected = {
        lsqr: sp.linalg.lsqr(P, rhs, atol=0, btol=0, iter_lim=steps),
        cg: sp.linalg.cg(P, rhs, rtol=0, maxiter=steps),
        gmres: sp.linalg.gmres(P, rhs, rtol=0, maxiter=steps, **inner_steps),
    }
    for krylov, (x, *_) in expected.items():
        np.testing.assert_allclose(krylov(P, rhs, rtol=0, max_iter=steps), x, atol=1e-12)


@pytest.mark.parametrize("krylov", SOLVERS)
def test_krylov_edge_cases(krylov):
    P, ones = definite("stencil"), np.ones(361)
    assert not krylov(P, 0 * ones).any()
    assert not krylov(P, ones, max_iter=0).any()
    assert (krylov(P, ones, rtol=2) == krylov(P, ones, max_iter=1)).all()
    for scale in (1e-200, 1e200):
        assert krylov(scale * P, scale * (P @ ones), rtol=1e-12) == pytest.approx(1)
    with pytest.raises(Stop, match="singular"):
        krylov(np.diag([1.0, 0.0]), [0, 1])
    for bad in ({"rhs": ones[1:]}, {"rtol": -1.0}, {"rtol": np.nan}, {"max_iter": 1.5}):
        with pytest.raises(InputError):
            krylov(P, **{"rhs": ones, **bad})


@pytest.mark.parametrize("krylov", SOLVERS)
def test_an_operator_follows_a_signed_matrix(krylov):
    problem = generate("random_gave", n=80, density=0.05, cond_a=2)
    A = problem.A.T @ problem.A
    signed = SignedMatrix(A, problem.B, 0.5)
    operator = Operator(signed.matrix)
    for x in np.random.default_rng(0).integers(-1, 2, (3, 80)).astype(float):
        assert signed.update(x)
        assert not signed.update(2 * x)
        P = A - 0.5 * problem.B @ sp.diags_array(x)
        assert abs(signed.matrix - P).max() == 0
        assert krylov(operator, P @ x, rtol=1e-12) == pytest.approx(x, abs=1e-9)


def test_estimates_of_the_extreme_singular_values():
    problem = generate("random_ave", n=200, density=0.03, cond_a=100)
    assert estimate_norm(problem.A) == pytest.approx(problem.known["sigma_max_a"], rel=1e-3)
    assert estimate_inverse_norm(problem.A) == pytest.approx(1 / problem.known["sigma_min_a"], 1e-4)
