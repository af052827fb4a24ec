"""The statistics of the CSV files, against SciPy and against cases worked out on paper."""

from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from benchmarks.statistics import false_verdicts, share_coverage
from tests.report.samples import contents_of, one_cell

FAILS = "error"


def table(name, times, **settings):
    return contents_of(one_cell(times, **settings)).documents[name].data


@pytest.mark.parametrize(
    ("wins", "problems", "confidence"), [(10, 10, 0.95), (0, 7, 0.9), (113, 300, 0.5)]
)
def test_a_shares_interval_is_exact(wins, problems, confidence):
    times = {"a": [1] * wins + [3] * (problems - wins), "b": [2] * problems}
    row = table("summary", times, confidence=confidence).iloc[0]
    exact = stats.binomtest(wins, problems).proportion_ci(confidence)
    assert (row.efficiency_low, row.efficiency_high) == pytest.approx(
        100 * np.array(exact), abs=1e-7
    )
    start = table("curves", times, confidence=confidence).iloc[0]
    assert (start.rho_low, start.rho_high) == pytest.approx(exact, abs=1e-9)


@pytest.mark.parametrize("problems", [3, 10, 100])
def test_a_shares_interval_covers_every_true_share(problems):
    assert share_coverage(problems, np.linspace(0, 1, 201)).min() >= 0.95


def test_a_p_value_is_students_with_holms_correction():
    random = np.random.default_rng(3)
    times = {name: random.lognormal(k / 3, 0.5, 15).tolist() for k, name in enumerate("abcde")}
    alone = [
        stats.ttest_rel(np.log(a), np.log(b)).pvalue for a, b in combinations(times.values(), 2)
    ]
    ascending = sorted(alone)
    expected = [min(1, max((10 - k) * q for k, q in enumerate(ascending) if q <= p)) for p in alone]
    pairs = table("pairwise", times)
    assert list(pairs.p_value) == pytest.approx(expected, rel=1e-3)
    assert list(pairs.verdict != "undecided") == [p < 0.05 for p in expected]
    assert 0 < sum(p < 0.05 for p in expected) < sum(p < 0.05 for p in alone)


@pytest.mark.parametrize("solvers", [5, 7])
def test_identical_solvers_seldom_get_any_verdict(solvers):
    assert false_verdicts(solvers, 10, "counts", cells=400) < 0.075


def test_a_ratios_interval_equals_scipys_and_skips_failures():
    random = np.random.default_rng(0)
    logs = random.exponential(size=200)
    expected = stats.bootstrap([logs], np.mean, method="percentile", rng=random).confidence_interval
    times = {"a": np.exp(logs).tolist() + [FAILS] * 100, "b": [1] * 300}
    row = table("pairwise", times, bootstrap=4000).iloc[0]
    assert np.log([row.ratio_low, row.ratio_high]) == pytest.approx(expected, abs=0.015)


def test_the_seed_decides_the_resamples():
    times = {"a": np.random.default_rng(0).lognormal(size=30).tolist(), "b": [1] * 30}
    first, again, other = (table("pairwise", times, seed=s).ratio_low[0] for s in (1, 1, 2))
    assert first == again != other


def test_shifted_geometric_mean():
    times = {"a": [0, 3, FAILS, 15], "b": [0.3] * 4, "c": [FAILS] * 4}
    a, b, c = table("summary", times, shift=1).shifted_geomean
    assert (a, b) == (pytest.approx(3), 0.3) and np.isnan(c)  # ∛(1·4·16) − 1


@pytest.mark.parametrize(("unit", "shift"), [(1, 10), (1e-3, 0.01), (0, 1)])
def test_the_shift_follows_the_unit(unit, shift):
    times = {"a": [2 * unit, FAILS, 70 * unit, 0], "b": [90 * unit, 30 * unit, 50 * unit, unit]}
    assert table("summary", times)["shift"][0] == shift


def test_a_solver_that_solves_nothing_leaves_the_common_problems_alone():
    rows = table("summary", {"a": [1, 3, FAILS], "b": [2, FAILS, FAILS], "c": [FAILS] * 3})
    assert list(rows.shifted_geomean_common[:2]) == [1, 2] and set(rows.common_instances) == {1}


def test_a_pair_is_compared_where_both_solved():
    times = {"a": [2, 8, 1, 1, 5, FAILS, FAILS], "b": [1, 1, 2, FAILS, FAILS, 1, FAILS]}
    row = table("pairwise", times, bootstrap=4000).iloc[0]
    assert (row.ratio_low, row.ratio, row.ratio_high) == pytest.approx((0.5, 2, 8))  # ∛(2 · 8 · ½)
    assert (row.both_solved, row.cheaper, row.dearer) == (3, 1, 2)
    assert (row.only_solver, row.only_against, row["shift"]) == (2, 1, 0)


def test_the_interval_is_paired():
    hardness = np.random.default_rng(0).lognormal(0, 3, size=50)
    row = table("pairwise", {"a": (1.1 * hardness).tolist(), "b": hardness.tolist()}).iloc[0]
    assert (row.ratio_low, row.ratio_high) == pytest.approx((1.1, 1.1))


@pytest.mark.filterwarnings("error")
def test_pairs_with_a_zero_or_little_in_common():
    rows = table("pairwise", {"a": [0, FAILS], "b": [3, 1], "c": [FAILS, 1]})
    assert (rows.ratio[0], rows["shift"][0]) == (pytest.approx(1 / 4), 1)
    assert np.isnan(rows.ratio[1]) and rows.ratio_low.isna().all()
