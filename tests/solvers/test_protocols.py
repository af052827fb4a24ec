"""Starts, stopping rules, random streams and counters."""

import subprocess
import sys
from functools import partial, wraps
from itertools import count as ticks

import numpy as np
import pytest
from numpy.linalg import norm

from gave_core import InputError, Problem, count, generate, solve
from gave_core.solvers import loop
from gave_core.solvers.catalogue import METHODS
from gave_core.solvers.stopping import ROUNDED_AWAY, StoppingRule, check_answer
from gave_core.status import Reason

N = 12
M = np.eye(N) + (np.eye(N, k=1) - 2 * np.eye(N, k=-1)) / 16
ANSWER = -np.sqrt(np.arange(1.0, N + 1))
PROBLEM = Problem.from_lcp(M, 2 * M @ ANSWER, ANSWER)


def halving(problem):
    return lambda x, F, k: (x + ANSWER) / 2


def start(x0, **options):
    return solve(PROBLEM, "gn", x0=x0, max_iter=0, **options).x


def test_starts(tmp_path):
    (tmp_path / "my_starts.py").write_text("def ramp(rng, n, top=2):\n    return [top] * n\n")
    for x0, value in [("ones", 1), (-2.5, -2.5), (0, 0), (f"{tmp_path}/my_starts.py:ramp", 2)]:
        assert (start(x0) == value).all()
    assert (start(lambda p: p.b) == PROBLEM.b).all()
    assert (start("random") == np.random.default_rng(0).uniform(-100, 100, N)).all()
    drawn = start({"uniform": [2, 3]}, seed=4)
    assert (drawn == np.random.default_rng(4).uniform(2, 3, N)).all()
    with pytest.raises(InputError, match="has no function rump"):
        start(f"{tmp_path}/my_starts.py:rump")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"x0": "onse"}, "did you mean 'ones'"),
        ({"x0": np.nan}, "x0 must be"),
        ({"x0": {"uniform": [1, 0]}}, "lower end"),
        ({"x0": {"uniform": 1}}, "low, high"),
        ({"x0": {"unifrom": [0, 1]}}, "did you mean 'uniform'"),
        ({"x0": "absent.py:f"}, "no file absent.py"),
        ({"x0": "absent.py"}, "function's name"),
        ({"x0": lambda n: np.ones(n + 1)}, "length 12"),
        ({"x0": lambda problem, size: 0}, "asks for size"),
        ({"norm": 1}, "2 or inf"),
        ({"criterion": "steps"}, "criterion must be"),
        ({"seed": -1}, "seed must be"),
    ],
)
def test_bad_values_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        solve(PROBLEM, "gn", **arguments)


@pytest.mark.parametrize("order", [2, np.inf])
@pytest.mark.parametrize("criterion", ["residual", "error", "step"])
@pytest.mark.parametrize(("rtol", "atol"), [(1e-6, 0), (0, 1e-6)])
def test_a_run_ends_at_the_first_step_that_meets_the_rule(order, criterion, rtol, atol):
    x = np.full(N, 3.0)
    result = solve(PROBLEM, halving, x0=x, rtol=rtol, atol=atol, norm=order, criterion=criterion)
    for k in ticks(1):
        previous, x = x, (x + ANSWER) / 2
        measured, reference = {
            "residual": (PROBLEM.residual(x), PROBLEM.b),
            "error": (x - ANSWER, ANSWER),
            "step": (x - previous, x),
        }[criterion]
        if norm(measured, order) <= max(rtol * norm(reference, order), atol):
            assert (result.converged, result.iterations) == (True, k)
            break
    assert result.residual == pytest.approx(norm(PROBLEM.residual(x)))


@pytest.mark.parametrize("method", METHODS)
def test_every_method_meets_every_rule(method):
    for order, criterion in [("inf", "residual"), (2, "error"), ("inf", "step")]:
        result = solve(PROBLEM, method, norm=order, criterion=criterion, max_iter=1000)
        assert result.converged, (criterion, result.message)
        assert not check_answer(PROBLEM, result.x, StoppingRule(1e-7, 0, order, criterion)).miss


def test_auto_goes_on_where_a_small_residual_leaves_a_large_error():
    grid = generate("grid_lcp", m=40, mu=0)
    problem = Problem.from_lcp(grid.M / 100, grid.q / 100, grid.x_true)
    assert norm(solve(problem, rtol=0, atol=0.1).x - problem.x_true) > 0.1
    result = solve(problem, rtol=0, atol=0.1, criterion="error")
    assert result.converged and norm(result.x - problem.x_true) <= 0.1


def test_a_short_step_far_from_a_solution_is_not_convergence():
    result = solve(PROBLEM, lambda p: lambda x, F, k: x - 1e-9 * F, x0=1, criterion="step")
    assert (result.status, result.iterations) == ("stalled", 1)
    assert "far from a solution" in result.message
    verdict = check_answer(PROBLEM, result.x, StoppingRule(1e-7, 0, 2, "step"))
    assert verdict.miss == result.message
    assert verdict.reason is result.reason is Reason.FAR_FROM_SOLUTION
    assert check_answer(PROBLEM, result.x, StoppingRule(1e-7, 0)).reason is None
    for method in ("auto", "lemke", "interior_point"):
        assert not solve(Problem.from_lcp([[-1]], [-1]), method, criterion="step").converged


def test_the_error_needs_x_true_and_tells_another_solution_from_it():
    with pytest.raises(InputError, match="x_true"):
        solve(Problem([[2]], None, [1]), criterion="error")
    result = solve(Problem([[0]], None, [-1], [1]), x0=-1, criterion="error")
    assert (result.status, result.message) == ("stalled", loop.ANOTHER_SOLUTION)
    assert result.reason is Reason.ANOTHER_SOLUTION


def test_an_answer_that_only_the_rounded_equation_accepts():
    problem = Problem.from_lcp(1.3e-15 * np.eye(25), -np.ones(25))
    result = solve(problem, "gn")
    assert (result.status, result.message) == ("stalled", ROUNDED_AWAY)
    assert result.reason is Reason.ROUNDED_AWAY
    assert result.residual == pytest.approx(5 * abs(1 + 2 * 1.3e-15 * result.x[0]))
    assert not check_answer(problem, np.full(25, -0.5 / 1.3e-15), StoppingRule(1e-7, 0)).miss


def test_a_dense_lcp_is_judged_by_m_at_every_step():
    result = solve(Problem.from_lcp([[1.3e-15]], [-1]), "gn")
    assert result.converged and -2 * result.x[0] == pytest.approx(1 / 1.3e-15, rel=1e-7)


def test_the_rule_in_words():
    assert StoppingRule(0, 1e-8, 2, "error").in_words() == "‖x − x*‖₂ ≤ 1e-08"
    assert StoppingRule(1e-6, 1e-9, "inf", "step").in_words() == (
        "‖x⁺ − x‖∞ ≤ max(1e-06·‖x⁺‖∞, 1e-09), provided that ‖F(x⁺)‖∞ ≤ 0.001·‖b‖∞"
    )


def test_a_parameter_named_rng_gets_a_seeded_generator():
    def drawing(problem, *, rng):
        return lambda x, F, k: rng.random(N)

    def draws(method=drawing, **options):
        return list(solve(PROBLEM, method, max_iter=1, **options).x)

    assert draws() == draws(seed=0) != draws(seed=1)
    assert draws(wraps(drawing)(lambda *a, **k: drawing(*a, **k))) == draws()
    own = list(np.random.default_rng(7).random(N))
    assert draws(rng=np.random.default_rng(7)) == own
    assert draws(partial(drawing, rng=np.random.default_rng(7))) == own


def test_a_method_keeps_its_own_options_of_the_same_names():
    seen = []

    def own(problem, seed=None, norm=None, criterion=None):
        seen.append((seed, norm, criterion))
        return halving(problem)

    assert solve(PROBLEM, own, seed="a", norm=1, criterion="mine").converged
    assert solve(PROBLEM, lambda problem, **options: own(problem, **options), seed=5).converged
    assert seen == [("a", 1, "mine"), (5, None, None)]


def test_counters_belong_to_their_solve():
    def counting(problem):
        count("setups")
        assert solve(problem, "gn").counters == {}
        return lambda x, F, k: count("inner", np.int64(3)) or count("work", 0.5) or x + 1

    count("inner", 100)
    for _ in range(2):
        assert solve(PROBLEM, counting, max_iter=2).counters == {"setups": 1, "inner": 6, "work": 1}


@pytest.mark.parametrize(
    "arguments",
    [("iterations",), ("CPU_time",), ("a b",), ("=x",), ([],), ("a", -1), ("a", np.nan), ("a", "")],
)
def test_bad_counters_are_refused(arguments):
    with pytest.raises(InputError, match="counter"):
        solve(PROBLEM, lambda problem: count(*arguments))


def test_the_record_of_times_leaves_out_its_own(monkeypatch):
    now = [100.0]

    def taking(seconds, function):
        def slow(*arguments):
            now[0] += seconds
            return function(*arguments)

        return slow

    monkeypatch.setattr(loop, "relative_error", taking(50, loop.relative_error))
    method = taking(5, lambda problem: taking(1, halving(problem)))
    limits = {"rtol": 0, "atol": 0, "max_iter": 2, "time_limit": None, "x_true": ANSWER}
    result = loop.iterate(PROBLEM, method, np.zeros(N), **limits, clock=lambda: now[0])
    assert list(result.times) == [0, 6, 7]
    assert result.errors == pytest.approx([1, 0.5, 0.25])
    assert loop.iterate(PROBLEM, method, np.zeros(N), **limits).times is None


def test_a_problem_keeps_its_lcp_and_offers_dense_arrays():
    assert (PROBLEM.M.toarray() == M).all() and PROBLEM.q is PROBLEM.b
    assert Problem(M, None, ANSWER).M is Problem(M, None, ANSWER).q is None
    assert generate("grid_lcp", m=2).M.shape == (4, 4)
    assert np.array_equal(PROBLEM.dense.A, M + np.eye(N)) and not PROBLEM.dense.B.flags.writeable


def test_the_checks_need_no_numpy_and_the_rule_no_numba():
    code = (
        "import sys, gave_core.solvers.protocol, gave_core.solvers.counters\n"
        "assert 'numpy' not in sys.modules\n"
        "import gave_core.solvers.stopping, gave_core.solvers.starts\n"
        "assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
