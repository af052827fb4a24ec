"""How the loop ends a run."""

import pickle
import time

import numpy as np
import pytest

from gave_core import InputError, Problem, Stop, count, generate, solve
from gave_core.solvers.loop import NONE_FOUND, ROUNDING_LEVEL, SelfStopping
from gave_core.status import Reason

PROBLEM = Problem([[4, 1], [0, 3]], None, [1, -8])
ANSWER = np.array([1.0, -2.0])


def run(step, **options):
    return solve(PROBLEM, lambda problem: step, **options)


def test_a_step_sees_the_iterate_its_residual_and_the_count():
    seen = []

    def step(x, F, k):
        seen.append(k)
        assert (PROBLEM.residual(x) == F).all()
        return x - F / 5

    result = run(step, max_iter=3)
    assert (result.status, result.iterations, seen) == ("max_iter", 3, [0, 1, 2])
    assert result.matvecs == 8


def test_the_larger_tolerance_decides():
    def halving(x, F, k):
        return (x + ANSWER) / 2

    for tolerances in ({"rtol": 1e-3, "atol": 1e-9}, {"rtol": 1e-9, "atol": 1e-3 * 65**0.5}):
        assert run(halving, **tolerances).iterations == 10


def test_time_limit():
    def slow(x, F, k):
        time.sleep(0.3 if k == 1 else 0)
        return x + 1

    result = run(slow, time_limit=0.25)
    assert result.status == "time_limit"
    assert result.iterations <= 2


@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e308])
def test_an_iterate_out_of_range_diverges_and_is_not_returned(bad):
    result = run(lambda x, F, k: x + 1 if k == 0 else np.full(2, bad))
    assert (result.status, result.iterations, list(result.x)) == ("diverged", 1, [1, 1])


def test_infinity_in_an_unknown_that_no_equation_uses_is_no_solution():
    problem = Problem([[1, 0], [1, 0]], np.zeros((2, 2)), [1, 1])
    assert solve(problem, lambda p: lambda x, F, k: [1, np.inf]).status == "diverged"


def test_growth_diverges_but_one_huge_step_does_not():
    assert run(lambda x, F, k: 100 * x + 1).status == "diverged"
    assert run(lambda x, F, k: x + 1e30 if k == 0 else ANSWER).converged


def test_standing_still_stalls_unless_the_step_stops_itself():
    def waiting(x, F, k):
        return x if k < 20 else ANSWER

    assert run(waiting).status == "stalled"
    assert run(SelfStopping(waiting)).converged


def test_a_tolerance_below_rounding_level_stalls_and_says_so():
    result = solve(generate("random_ave", n=100, density=0.1), "dr", rtol=1e-19, max_iter=500)
    assert (result.status, result.message) == ("stalled", ROUNDING_LEVEL)
    assert result.reason is Reason.ROUNDING_LEVEL
    assert result.relative_residual < 1e-15


@pytest.mark.parametrize("method", ["gn", "picard", "dr", "sor_like"])
def test_a_matrix_that_is_singular_up_to_rounding(method, capfd):
    problem = Problem([[1, 2, 3], [4, 5, 6], [7, 8, 9]], None, [1, 0, 0])
    assert solve(problem, method).status == "singular"
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("groups", [1, 3])
def test_gn_meets_a_singular_matrix_on_the_bottleneck(groups, capfd):
    problem = generate("bottleneck_lcp", intervals=60, groups=groups)
    assert solve(problem, "gn").status == "singular"
    assert capfd.readouterr() == ("", "")


def test_a_singular_matrix_in_a_users_own_numpy_is_a_status():
    assert run(lambda x, F, k: np.linalg.solve(np.ones((2, 2)), F)).status == "singular"


def test_a_method_may_give_up_but_other_errors_reach_the_caller():
    def raising(error):
        def step(x, F, k):
            raise error

        return step

    result = run(raising(Stop("not_applicable", "no way")))
    assert (result.status, result.message) == ("not_applicable", "no way")
    with pytest.raises(RuntimeError, match="a bug"):
        run(raising(RuntimeError("a bug")))


@pytest.mark.parametrize("reason", [None, Reason.ROUNDING_LEVEL])
def test_the_reason_is_the_one_given_whatever_the_message_says(reason):
    def step(x, F, k):
        raise pickle.loads(pickle.dumps(Stop("stalled", NONE_FOUND, reason)))

    result = solve(Problem([[1]], None, [1]), lambda problem: step)  # it has no solution
    assert (result.status, result.message, result.reason) == ("stalled", NONE_FOUND, reason)


def test_a_step_may_work_in_place():
    def step(x, F, k):
        F /= 5
        x -= F
        return x

    assert run(step).history.tolist() == run(lambda x, F, k: x - F / 5).history.tolist()


@pytest.mark.parametrize("returned", [None, np.ones(3), np.ones((2, 1)), np.ones(2) * 1j])
def test_a_step_must_return_a_real_vector(returned):
    with pytest.raises(InputError, match="a step must return"):
        run(lambda x, F, k: returned)


def test_a_method_must_return_a_step():
    with pytest.raises(InputError, match="step function"):
        run(None)


def never_called(problem):
    pytest.fail("the loop needs no method for this")


@pytest.mark.parametrize("x0", [None, "random"])
def test_with_b_zero_the_answer_is_zero_at_once(x0):
    result = solve(Problem(PROBLEM.A, None, [0, 0]), never_called, x0=x0)
    assert result.converged
    assert not result.x.any()
    assert result.relative_residual == 0


def test_a_start_at_the_answer_takes_no_step():
    result = solve(PROBLEM, never_called, x0=ANSWER)
    assert (result.converged, result.iterations) == (True, 0)
    assert (result.x == ANSWER).all()


def test_with_b_zero_a_start_that_solves_the_equation_is_kept():
    assert list(solve(Problem([[1]], None, [0]), "gn", x0=[3]).x) == [3]


@pytest.mark.parametrize("scale", [1e-300, 1e300])
def test_the_scale_of_b_does_not_matter(scale):
    for method in ("gn", "irgn", "dr"):
        result = solve(Problem(PROBLEM.A, None, scale * PROBLEM.b), method)
        assert result.x / scale == pytest.approx(ANSWER)


def test_a_norm_of_b_that_overflows_is_no_convergence():
    problem = Problem(np.eye(4), np.zeros((4, 4)), np.full(4, 1e308))
    assert solve(problem, "gn", max_iter=0).status == "max_iter"


def test_count_adds_to_the_products_and_factorizations():
    def method(problem, *, extra):
        count("factorizations", extra)

        def step(x, residual, k):
            count("matvecs", 3 * extra)
            return x - residual / 4

        return step

    problem = Problem(4 * np.eye(2), None, [3, -5])
    without, more = (solve(problem, method, extra=extra) for extra in (0, 1))
    assert more.matvecs == without.matvecs + 3 * more.iterations
    assert (without.factorizations, more.factorizations) == (0, 1)
