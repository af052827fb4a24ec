"""What every built-in method owes its caller."""

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.linalg import norm

from gave_core import InputError, Problem, solve
from gave_core.calls import Call
from gave_core.linalg.meter import METER, now
from gave_core.solvers.arguments import asks_for
from gave_core.solvers.catalogue import METHODS, method_call
from tests.solvers.rectangles import SHAPES, rectangle

pytestmark = pytest.mark.parametrize("method", METHODS)

N = 12
# An LCP with ‖A⁻¹‖‖B‖ < 1/3 and x ≤ 0, to which every method applies.
M = np.eye(N) + (np.eye(N, k=1) - 2 * np.eye(N, k=-1)) / 16
ANSWER = -np.arange(1.0, N + 1)
PROBLEM = Problem.from_lcp(M, 2 * M @ ANSWER)
LONG = {"max_iter": 1000}
# These begin a path of their own, or, as `sor_like` does, set y⁰ = x⁰.
LEAVE_THE_START = {"lemke", "interior_point", "smoothing_newton", "sor_like"}


def test_it_converges_by_the_true_residual(method, capfd):
    result = solve(PROBLEM, method, rtol=1e-10, **LONG)
    size = norm(PROBLEM.residual(result.x))
    assert result.converged
    assert size <= 1e-10 * norm(PROBLEM.b)
    assert result.residual == pytest.approx(size, abs=1e-14)
    assert result.relative_residual == pytest.approx(result.residual / norm(PROBLEM.b), abs=0)
    assert result.x == pytest.approx(ANSWER)
    assert len(result.history) == result.iterations + 1
    assert (result.history[0], result.history[-1]) == (
        pytest.approx(norm(PROBLEM.b)),
        result.residual,
    )
    assert (result.history[:-1] > 1e-10 * norm(PROBLEM.b)).all()
    assert capfd.readouterr() == ("", "")


def test_it_leaves_its_input_alone_and_repeats_itself(method):
    x0, problem = np.linspace(-1, 1, N), Problem(PROBLEM.A, PROBLEM.B, PROBLEM.b)
    first, second = (solve(problem, method, x0=x0, **LONG) for _ in range(2))
    assert (x0 == np.linspace(-1, 1, N)).all()
    assert not np.shares_memory(first.x, x0)
    assert (problem.A != PROBLEM.A).nnz == (problem.B != PROBLEM.B).nnz == 0
    assert (problem.b == PROBLEM.b).all()
    assert (first.x == second.x).all()
    assert (first.matvecs, first.factorizations) == (second.matvecs, second.factorizations)


@pytest.mark.parametrize("steps", [0, 1])
def test_it_takes_no_more_steps_than_allowed(method, steps):
    result = solve(PROBLEM, method, max_iter=steps)
    assert result.iterations == steps
    assert result.residual == pytest.approx(norm(PROBLEM.residual(result.x)), abs=1e-14)
    assert result.status == ("converged" if result.relative_residual <= 1e-7 else "max_iter")


def test_it_respects_a_time_limit(method):
    assert solve(PROBLEM, method, time_limit=0).status == "time_limit"

    def late_in_its_first_step(problem, *, rng):
        own = method_call(method, {}).bind()
        step = own(problem, rng=rng) if asks_for(own, "rng") else own(problem)

        def late(x, F, k):
            METER.get().deadline = now()
            return step(x, F, k)

        return late

    result = solve(PROBLEM, late_in_its_first_step, time_limit=1000)
    assert result.status in ("time_limit", "converged") and result.iterations <= 1


@pytest.mark.parametrize("x0", [-1, "random"])
def test_b_may_be_zero(method, x0):
    """Without `atol` the loop would answer by itself."""
    result = solve(Problem.from_lcp(M, np.zeros(N)), method, x0=x0, atol=1e-8, **LONG)
    assert result.converged and result.iterations > 0
    assert norm(result.x) <= 1e-8


def test_a_start_beside_the_answer_stays_there(method):
    """At the answer itself the loop would take no step."""
    result = solve(PROBLEM, method, x0=ANSWER + 1e-6, rtol=0, max_iter=1)
    assert result.iterations == 1
    assert (norm(result.x - ANSWER) <= 1e-5) == (method not in LEAVE_THE_START)


def test_one_unknown(method):
    result = solve(Problem.from_lcp([[1.25]], [-5]), method, **LONG)
    assert result.converged
    assert result.x == pytest.approx([-2])


def with_wide_indices(matrix):
    matrix = sp.csr_array(matrix)
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int64), matrix.indptr.astype(np.int64)
    return matrix


@pytest.mark.parametrize("form", [np.asarray, np.ndarray.tolist, sp.coo_matrix, with_wide_indices])
def test_the_form_of_the_input_does_not_matter(method, form):
    I, q = np.eye(3, dtype=int), [-2, -4, -6]
    expected = solve(Problem(2.0 * I, 0.0 * I, np.array(q, float)), method, **LONG)
    result = solve(Problem(form(2 * I), form(0 * I), q), method, x0=[0, 0, 0], **LONG)
    assert result.converged
    assert (result.x == expected.x).all()


@pytest.mark.parametrize("n", [1, 3, 150])
def test_it_fails_quietly_where_there_is_no_solution(method, n, capfd, recwarn):
    for matrix in (np.zeros((n, n)), -np.eye(n), -np.ones((n, n))):
        problem = Problem.from_lcp(matrix, -np.ones(n))
        result = solve(problem, method, time_limit=5)
        assert not result.converged
        assert result.residual == pytest.approx(norm(problem.residual(result.x)))
    assert not solve(Problem(np.zeros((n, n)), np.zeros((n, n)), np.ones(n)), method).converged
    assert capfd.readouterr() == ("", "")
    assert not recwarn.list


RECTANGLES = [rectangle(shape, form) for shape in SHAPES for form in ("dense", "sparse", "mixed")]


def test_a_rectangular_problem_is_solved_or_declined(method, capfd):
    most = 10 if method == "least_squares_newton" else 1000
    for problem in RECTANGLES:
        result = solve(problem, method, rtol=1e-9, max_iter=most)
        if method == "least_squares_newton" and problem.b.size < problem.n:
            assert result.status in ("converged", "max_iter")  # the formula's signs can cycle
        else:
            assert result.status == ("converged" if METHODS[method].any_shape else "not_applicable")
        assert result.x.shape == (problem.n,)
        assert result.residual == pytest.approx(norm(problem.residual(result.x)), abs=1e-13)
        assert (solve(problem, method, rtol=1e-9, max_iter=most).x == result.x).all()
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("shape", [(2, 1), (1, 2), (40, 3), (3, 40)])
def test_it_fails_quietly_on_a_rectangular_problem_without_a_solution(
    method, shape, capfd, recwarn
):
    for A, B in [(0, 0), (0, 1), (1, 2)]:
        problem = Problem(np.full(shape, A), np.full(shape, B), np.ones(shape[0]))
        result = solve(problem, method, max_iter=10)
        assert not result.converged
        assert result.residual == pytest.approx(norm(problem.residual(result.x)))
    assert capfd.readouterr() == ("", "")
    assert not recwarn.list


def test_the_guard_on_the_shape_hides_no_wish_for_random_numbers(method):
    call = method_call(method, {})
    assert asks_for(call.bind(), "rng") == asks_for(Call.bind(call), "rng")


def test_an_unknown_option_is_refused(method):
    with pytest.raises(InputError, match="omgea"):
        solve(PROBLEM, method, omgea=1)
