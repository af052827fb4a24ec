import numpy as np
import pytest
import scipy.sparse as sp
from numpy.linalg import norm
from scipy.sparse.linalg import aslinearoperator

from gave_core import InputError, generate, solve
from gave_core.linalg import Operator, cg, factorize, gmres

PROBLEM = generate("conditioned_ave", n=60, cond_a=50, structure="spd")
A, b = PROBLEM.A, PROBLEM.b
FORMS = [lambda P: P, lambda P: P.dot, aslinearoperator, Operator, lambda P: Operator(P).__matmul__]


def work_of(linear_solve):
    """The products and the counters of one call."""

    def method(problem):
        def step(x, F, k):
            linear_solve()
            return PROBLEM.x_true

        return step

    result = solve(PROBLEM, method)
    return result.matvecs - 4, result.counters  # two residuals


@pytest.mark.parametrize("krylov", [cg, gmres])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_meets_the_tolerance_on_the_true_residual(krylov, form):
    for M in (None, form(1e6 * sp.diags_array(1 / A.diagonal(), format="csr")), factorize(A)):
        assert norm(A @ krylov(form(A), b, rtol=1e-9, M=M) - b) <= 1.01e-9 * norm(b)


@pytest.mark.parametrize("krylov", [cg, gmres])
def test_without_a_matrix_the_iterates_are_the_same(krylov):
    for steps in (0, 1, 7, 25):
        assert krylov(A.dot, b, max_iter=steps) == pytest.approx(krylov(A, b, max_iter=steps))
    assert krylov(A.dot, b, rtol=2).any() and not krylov(A.dot, 0 * b).any()


@pytest.mark.parametrize("form", FORMS)
def test_each_product_counts_once(form):
    assert work_of(lambda: cg(form(A), b, max_iter=5, M=np.copy)) == (
        5,
        {"preconditioner_solves": 5},
    )
    # GMRES takes the residual at its end.
    assert work_of(lambda: gmres(form(A), b, M=factorize(A))) == (2, {"preconditioner_solves": 3})


def test_a_function_may_overwrite_its_argument_but_must_keep_the_length():
    def doubled(x):
        x *= 2
        return x

    assert gmres(doubled, b, M=doubled) == pytest.approx(b / 2)
    with pytest.raises(InputError, match="length 60"):
        cg(lambda x: x[1:], b)
