"""No difference is claimed that was not measured. The times are made up."""

from dataclasses import replace

import numpy as np
import pytest

from gave_core.config.report_settings import ReportSettings
from gave_core.report.results import Cell, Results
from tests.report.samples import markdown_rows, one_cell, read_csv, report_of, write_tables
from tests.runs import Run


def timed(factor=1.0, machine=1.0, round="now", noise=0.03, instances=100, seed=0, **settings):
    """b's work is `factor` times a's, and it meets a machine that is `machine` times slower."""
    random, runs = np.random.default_rng(seed), []
    for instance in range(instances):
        size = random.lognormal(-6, 1)
        for solver, work, speed, when in (("a", 1, 1, "now"), ("b", factor, machine, round)):
            time, probe = speed * random.lognormal(0, noise, 2) * [work * size, 2e-4]
            run = Run("only", instance, solver, "converged", 3, float(time), 1e-9)
            runs.append(replace(run, probe_time=float(probe), round=when))
    return Results("trial", ["a", "b"], [Cell("only", {})], runs, ReportSettings(**settings))


def pair_of(results):
    return report_of(results).pairs.iloc[0]


@pytest.mark.parametrize(
    ("how", "verdict"),
    [
        ({"factor": 1.15}, "faster"),
        ({"factor": 1 / 1.15}, "slower"),
        ({"factor": 1.015, "noise": 0.001}, "undecided"),  # as a process's own speed can give
        ({"machine": 1.1}, "undecided"),
        ({"machine": 1.4, "round": "later"}, "undecided"),
        ({"factor": 3, "machine": 1.4, "round": "later"}, "faster"),
        ({"factor": 1.2, "round": ""}, "undecided"),  # by an earlier release
        ({"factor": 9, "instances": 1}, "undecided"),
        ({"factor": 1.15, "bootstrap": 0}, "faster"),
    ],
)
def test_verdicts(tmp_path, how, verdict):
    (row,) = read_csv(write_tables(timed(**how), tmp_path) / "pairwise.csv")
    assert row["verdict"] == verdict
    assert ("**" in (tmp_path / "pairwise.md").read_text("utf-8")) == (verdict != "undecided")
    if row["resolution"]:
        difference = max(float(row["ratio"]), 1 / float(row["ratio"])) - 1
        assert (difference > float(row["resolution"])) == (verdict != "undecided")


@pytest.mark.parametrize("instances", [3, 10, 100])
def test_twins_seldom_get_a_verdict(instances):
    twins = [timed(noise=0.2, instances=instances, seed=seed, bootstrap=0) for seed in range(100)]
    assert sum(pair_of(results).verdict != "undecided" for results in twins) <= 5


def test_counts_need_no_allowance_for_the_machine():
    results = timed(machine=2, round="later", cost="iterations")
    runs = [replace(run, iterations=100 + (run.solver == "b")) for run in results.runs]
    assert pair_of(replace(results, runs=runs)).verdict == "faster"


@pytest.mark.parametrize(("round", "is_advised"), [("later", True), ("now", False)])
def test_the_command_that_would_settle_it(tmp_path, round, is_advised):
    results = timed(factor=1.02, machine=1.15, round=round)
    text = (write_tables(results, tmp_path) / "pairwise.md").read_text("utf-8")
    assert ("To time them together, type: gave run" in text) == is_advised


@pytest.mark.parametrize(
    ("how", "sentence"),
    [
        # a wins nearly all, by less than the clock can show
        ({"factor": 1.01, "noise": 0.002}, "a is not significantly faster than b"),
        ({"factor": 1.2}, "a is significantly faster than every other solver"),
        ({"factor": 3, "instances": 1}, ""),
    ],
)
def test_only_the_best_is_bold_and_one_sentence_judges_its_lead(tmp_path, how, sentence):
    text = (write_tables(timed(**how), tmp_path) / "efficiency.md").read_text("utf-8")
    assert sentence in text and text.count("significantly") == bool(sentence)
    assert sum("Efficiency (%) | **" in line for line in text.splitlines()) == 1


def test_a_solver_that_mostly_fails_is_never_bold(tmp_path):
    times = {"a": [1.0] * 9 + [2.0], "b": ["max_iter"] * 7 + [1.01, 1.01, 1.0]}
    write_tables(one_cell(times), tmp_path)
    assert [row[2] for row in markdown_rows(tmp_path / "efficiency.md")[1:]] == [
        "**90**",
        "**100**",
        "10",
        "30",
    ]
    assert [row[4].startswith("**") for row in markdown_rows(tmp_path / "means.md")[1:]] == [
        False,
        True,
    ]


@pytest.mark.parametrize(
    ("how", "verdict"),
    [
        ({"machine": 1.1, "round": "before"}, "undecided"),
        ({"factor": 1.5, "machine": 1.1, "round": "before"}, "faster"),
    ],
)
def test_changes(tmp_path, how, verdict):
    runs = timed(**how).runs
    before = [replace(run, solver="a") for run in runs if run.solver == "b"]
    results = Results("trial", ["a"], [Cell("only", {})], runs[::2], previous_runs=before)
    (row,) = read_csv(write_tables(results, tmp_path) / "changes.csv")
    assert row["verdict"] == verdict
    assert ("**" in (tmp_path / "changes.md").read_text("utf-8")) == (verdict != "undecided")
