"""Profiles against cases worked out on paper."""

import doctest
import subprocess
import sys
from math import inf, nan

import numpy as np
import pytest

from gave_core.errors import InputError
from gave_core.report import profiles
from gave_core.report.profiles import performance_profile
from tests.report.samples import column

# A plain win, a tie, a failure, a problem that nobody solves, and a success 25 times slower.
COSTS = {"a": [1, 3, 8, None, 1], "b": [2, 3, None, None, 25], "c": [4, 6, 2, None, None]}


def test_ratios():
    expected = [[1, 2, 4], [1, 1, 2], [4, inf, 1], [inf, inf, inf], [1, 25, inf]]
    assert performance_profile(COSTS).ratios.tolist() == expected


def test_ties_all_win_and_an_unsolved_problem_stays_in_the_denominator():
    profile = performance_profile(COSTS)
    assert profile.efficiency == {"a": 0.6, "b": 0.2, "c": 0.2}
    assert profile.robustness == {"a": 0.8, "b": 0.6, "c": 0.6}


def test_a_slow_success_counts_and_a_failure_never_does():
    shares = performance_profile(COSTS).rho([0.5, 1, 1.99, 2, 20, 25, 1e308, inf])
    assert shares["b"].tolist() == [0, 0.2, 0.2, 0.4, 0.4, 0.6, 0.6, 0.6]


def test_a_ratio_counts_at_its_own_tau_despite_rounding():
    assert 0.07 / 0.01 > 7
    assert performance_profile([[0.01, 0.07]]).rho(7)["solver 2"] == 1


@pytest.mark.parametrize("failure", [nan, inf, None, ""])
def test_only_the_second_solver_failed(failure):
    profile = performance_profile([[1, failure]], solvers=["a", "b"])
    assert profile.efficiency == profile.robustness == {"a": 1, "b": 0}


def test_a_masked_cost_is_a_failure():
    costs = np.ma.array([[2.0, 1.0]], mask=[[False, True]])
    assert performance_profile(costs).ratios.tolist() == [[1, inf]]
    assert performance_profile({"a": costs[:, 0], "b": costs[:, 1]}).robustness["b"] == 0


def test_problems_are_matched_by_name_and_a_missing_one_is_a_failure():
    profile = performance_profile({"a": {"p": 1, "q": 9, "r": 1}, "b": {"q": 3, "p": 2}})
    assert profile.problems == ("p", "q", "r")
    assert profile.ratios.tolist() == [[1, 2], [3, 1], [1, inf]]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("row", "wins"),
    [([0, 5], [1, 0]), ([0, 0], [1, 1]), ([1, 1e25], [1, 0]), ([1e-300, 1e300], [1, 0])],
)
def test_extreme_costs_are_successes(row, wins):
    profile = performance_profile([row])
    assert list(profile.efficiency.values()) == wins
    assert list(profile.robustness.values()) == [1, 1]


def test_near_ties():
    profile = performance_profile([[1, 1.05, 1.06]], tie_tolerance=0.05)
    assert profile.ratios.tolist() == [[1, 1, 1.06]]


def test_selection_by_name():
    costs = {"a": {"p": 1, "q": 1}, "b": {"p": 2, "q": 6}, "c": {"p": 4, "q": 3}}
    assert performance_profile(costs, solvers=["c", "b"], problems=["q"]).ratios.tolist() == [
        [1, 2]
    ]


def test_equals_the_definition_on_random_costs():
    random = np.random.default_rng(1)
    costs = random.choice([1, 2, 3, 5, 8, 40, inf], size=(200, 4))
    for tau in (1, 1.5, 2, 7, 40):
        expected = [np.mean([inf > t[s] <= tau * min(t) for t in costs]) for s in range(4)]
        assert list(performance_profile(costs).rho(tau).values()) == expected


@pytest.mark.parametrize(
    ("costs", "options", "message"),
    [
        ({"a": {"p": -1}}, {}, "'a' on problem 'p', -1, is negative"),
        ({"a": [1, -inf]}, {}, "problem '2', -inf, is negative"),
        ({"a": ["fast"]}, {}, "not a real number"),
        (np.array([[1j]]), {}, "not a real number"),
        ({"a": [1, 2], "b": [1]}, {}, "'b' has 1 costs for 2 problems"),
        ({"a": [1], "b": {"p": 1}}, {}, "named by problem, or none"),
        ({"a": 1}, {}, "must be a sequence"),
        ([1, 2], {}, "a row for each problem"),
        ([[1, 2], [1]], {}, "a row for each problem"),
        ({}, {}, "no solvers"),
        ({"a": []}, {}, "no problems"),
        ({"a": {"p": 1}}, {"problems": []}, "no problems"),
        ({"alpha": [1]}, {"solvers": ["alfa"]}, "did you mean 'alpha'"),
        ([[1, 2]], {"solvers": ["a", "a"]}, "duplicate"),
        ([[1, 2]], {"solvers": ["a"]}, "2 columns"),
        ([[1]], {"tie_tolerance": -1}, "tie_tolerance"),
    ],
)
def test_bad_input(costs, options, message):
    with pytest.raises(InputError, match=message):
        performance_profile(costs, **options)


def test_write(tmp_path):
    written = performance_profile(COSTS).write(tmp_path / "new")
    assert set(written) == set((tmp_path / "new").iterdir())
    assert {"index.html", "profiles.pdf", "profiles-without-winner.svg"} <= {
        p.name for p in written
    }
    assert column(tmp_path / "new/summary.csv", "within_failure_ratio") == [80, 40, 60]


def test_the_docstring_is_right():
    outcome = doctest.testmod(profiles)
    assert outcome.attempted and not outcome.failed


def test_numbers_and_the_page_need_no_matplotlib():
    modules = "gave_core.report.profiles, gave_core.report.page"
    script = f"import sys, {modules}; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
