"""Which way `auto` goes, and how it ends."""

import itertools
import time

import numpy as np
import pytest
import scipy.sparse as sp

from benchmarks import applications
from gave_core import Problem, generate, solve
from gave_core.solvers.auto import route
from gave_core.solvers.loop import ROUNDING_LEVEL
from tests.solvers.auto.hard_problems import arbitrary_gave, planted_gave, skew_symmetric


def bottleneck():
    """With the M that A and B hold, since rounding decides among its many solutions."""
    problem = generate("bottleneck_lcp", intervals=360)
    return Problem.from_lcp((problem.A + problem.B) / 2, problem.b)


ROUTES = {
    "trivial": lambda: generate("grid_lcp", m=20, mu=-4, solution="gaps"),
    "sweeps": lambda: generate("grid_lcp", m=40, mu=4, solution="random"),
    "sweeps > newton": lambda: generate("grid_lcp", m=60, mu=0),
    "krylov": lambda: generate("random_gave", n=1000, density=0.01, cond_a=1e3),
    "newton": lambda: generate("random_ave", n=320, density=1),
    "newton > interior_point": lambda: skew_symmetric(np.random.default_rng(0), 720),
    "newton > smoothing": bottleneck,
    "tableau": lambda: skew_symmetric(np.random.default_rng(0), 40),
    "active_sets": lambda: Problem.from_lcp(*applications.least_squares(120)),
}


@pytest.mark.parametrize("expected", ROUTES)
def test_route_is_reported_counted_silent_and_repeatable(expected, capfd):
    problem = ROUTES[expected]()
    result = solve(problem)
    assert (result.status, result.route) == ("converged", expected)
    assert (result.factorizations > 0) == ("newton" in expected or expected == "active_sets")
    assert result.matvecs > 2 * len(result.history) or expected in ("trivial", "tableau")
    bare = solve(Problem(problem.A, problem.B, problem.b), "auto")
    assert (bare.route, bare.x) == (result.route, pytest.approx(result.x, rel=1e-5, abs=1e-7))
    again = solve(problem)
    assert np.array_equal(again.x, result.x)
    assert (again.matvecs, again.factorizations) == (result.matvecs, result.factorizations)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("expected", ROUTES)
@pytest.mark.parametrize("scale", [1e-150, 1e150])
def test_the_size_of_b_does_not_matter(expected, scale):
    problem = ROUTES[expected]()
    assert solve(Problem(problem.A, problem.B, scale * problem.b)).converged


@pytest.mark.parametrize("expected", list(ROUTES)[1:])
def test_a_tolerance_below_rounding_stalls_at_rounding_level(expected):
    problem = ROUTES[expected]()
    noisy_b = problem.b * (1 + 1e-9 * np.sin(np.arange(problem.n)))
    result = solve(Problem(problem.A, problem.B, noisy_b), rtol=1e-30)
    assert (result.status, result.message) == ("stalled", ROUNDING_LEVEL)
    assert result.reason == "rounding_level"
    assert result.relative_residual < 1e-12
    assert result.residual == result.history.min()


def test_a_start_near_one_of_several_solutions_leads_to_it():
    problem = Problem.from_lcp(-np.eye(2), [1, 1])
    assert solve(problem).x == pytest.approx([0.5, 0.5])
    assert solve(problem, x0=[-0.51, 0.5]).x == pytest.approx([-0.5, 0.5])


@pytest.mark.parametrize(
    "problem",
    [
        Problem([[1]], None, [1]),
        Problem([[0]], [[0]], [1]),
        Problem(0.1 * np.eye(30), None, np.ones(30)),
        Problem.from_lcp([[1, -1], [-1, 1]], [-1, 0]),
        Problem.from_lcp([[0, 1], [-1, 0]], [-1, -1e-5]),
        Problem.from_lcp([[0, 1], [0, 1]], [-2, -1]),  # feasible, but never complementary
    ],
)
def test_a_small_problem_without_a_solution_is_searched_through(problem):
    result = solve(problem)
    assert result.status == "stalled" and "has no solution" in result.message
    assert result.route.endswith("search")
    assert result.factorizations < 300
    assert result.residual == result.history.min()


@pytest.mark.slow
def test_a_large_problem_without_a_solution_ends_within_the_default_steps():
    result = solve(Problem(sp.eye_array(2000), None, np.ones(2000)))
    assert result.status == "stalled" and "has no solution: row" in result.message


def test_rounding_far_out_is_not_taken_for_a_solution():
    for seed in range(20):
        rng = np.random.default_rng(seed)
        G = rng.integers(-3, 4, (5, 3))
        G[-1] = -G[:-1].sum(axis=0)  # then the entries of Mz sum to zero, and those of w to −1
        q = rng.integers(-3, 4, 5)
        q[-1] = -1 - q[:-1].sum()
        assert solve(Problem.from_lcp(G @ G.T, q)).status == "stalled"


@pytest.mark.parametrize(
    "problem",
    [
        lambda: generate("grid_lcp", m=60, mu=0, solution="random"),
        lambda: generate("random_ave", n=2000, density=0.01, cond_a=100),
        lambda: generate("bottleneck_lcp", intervals=360),
        lambda: arbitrary_gave(np.random.default_rng(0), 60),
    ],
)
def test_the_time_limit_is_checked_within_a_step(problem, monkeypatch):
    problem, ticks = problem(), itertools.count()
    unlimited = solve(problem, max_iter=4)
    monkeypatch.setattr(time, "perf_counter", lambda: float(next(ticks)))
    result = solve(problem, time_limit=6)
    assert result.status == "time_limit"
    assert result.matvecs < unlimited.matvecs / 2


def test_factors_that_would_not_fit_in_memory_are_not_attempted(monkeypatch):
    monkeypatch.setattr(route, "MOST_ENTRIES", 100)
    result = solve(arbitrary_gave(np.random.default_rng(0), 60))
    assert (result.message, result.factorizations) == (route.TOO_LARGE, 0)


def test_an_lcp_that_is_too_large_to_factorize_still_gets_krylov_steps(monkeypatch):
    rng = np.random.default_rng(0)
    K = sp.random_array((4000, 4000), density=0.0025, rng=rng, data_sampler=rng.standard_normal)
    M = sp.csr_array(K - K.T + 2 * sp.eye_array(4000))
    monkeypatch.setattr(route, "MOST_ENTRIES", 100)
    assert "krylov" in solve(Problem.from_lcp(M, rng.normal(size=4000))).route


def test_krylov_steps_suffice_near_the_limit_of_contraction():
    Q = generate("random_ave", n=4000, density=0.005, cond_a=1, contraction=0.95).A
    result = solve(planted_gave(np.random.default_rng(0), Q, sp.eye_array(4000)))
    assert (result.status, result.route) == ("converged", "krylov")


def test_a_solution_beyond_the_range_of_floats_gives_a_status():
    problem = Problem([[2e-200, 1e-200], [0, 3e-200]], np.zeros((2, 2)), [1e300, 1])
    assert solve(problem).status == "stalled"
