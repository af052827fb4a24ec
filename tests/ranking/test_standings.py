"""Ranks and verdicts, on times that are made up."""

from dataclasses import replace

import numpy as np
import pytest

from gave_core.ranking.outputs import standings_tables
from gave_core.ranking.standings import Field
from gave_core.ranking.verdicts import duel_rows, standings_rows, summary
from gave_core.report.results import Trials

STATUSES = {"x": "max_iter", "-": "not_applicable", "!": "error"}


def field(name="e", probes=None, waiting=(), **columns):
    """A solver's runs are times, or keys of STATUSES."""
    rows = list(zip(*columns.values(), strict=True))
    statuses = np.array([[STATUSES.get(run, "converged") for run in row] for row in rows], object)
    times = np.array([[np.inf if run in STATUSES else run for run in row] for row in rows], float)
    messages = np.where(statuses == "error", "NameError: oops", "")
    controls = np.ones(times.shape) * (probes or 1), np.full(times.shape, "now", object)
    return Field(name, list(columns), statuses, messages, times, *controls, waiting)


def verdicts(field, method="mine"):
    return {duel.rival: duel.verdict for duel in field.duels(method)}


def test_ranks_go_by_robustness_then_efficiency_then_time():
    places = field(
        quick=[1, 1, "x"],
        slow=[9, 9, 9],
        steady=[2, 2, 3],
        once=[8, 8, 2],
        lost="xxx",
        faulty="!!!",
        other="---",
    ).places()
    ranks = {"once": 1, "steady": 2, "slow": 3, "quick": 4, "lost": 5, "faulty": 5}
    assert {place.solver: place.rank for place in places} == ranks
    assert places[1].slowdown == pytest.approx((2 * 2 * 1.5) ** (1 / 3))


def test_a_verdict_needs_a_clear_and_steady_difference():
    assert verdicts(
        field(
            mine=[2] * 10,
            slower=[3] * 10,
            faster=[1] * 10,
            close=[2.1] * 10,
            mixed=[1] * 4 + [3] * 6,
            failing="x" * 10,
            other="-" * 10,
        )
    ) == {
        "slower": "beats",
        "faster": "is beaten",
        "close": "undecided",
        "mixed": "undecided",
        "failing": "beats",
    }


def test_more_rivals_need_more_evidence():
    mine, rival = [1] * 10, [1.1, 2.2] * 5
    assert verdicts(field(mine=mine, rival=rival)) == {"rival": "beats"}
    others = {f"other{k}": [9] * 10 for k in range(43)}
    assert verdicts(field(mine=mine, rival=rival, **others))["rival"] == "undecided"


def test_a_method_that_waits_beats_nobody_by_time():
    waiting = field(waiting=["mine"], mine=[1] * 10, rival=[5] * 10, failing="x" * 10)
    assert verdicts(waiting) == {"rival": "undecided", "failing": "beats"}
    assert any("ranked by wall time" in line for line in summary([waiting], "mine"))


def test_two_failures_are_a_draw():
    assert verdicts(field(mine="x" * 10, rival="!" * 10)) == {"rival": "undecided"}


@pytest.mark.parametrize(("times", "probes"), [((1, 2), (1, 2)), ((2, 1), (2, 1))])
def test_a_change_in_the_machines_speed_decides_nothing(times, probes):
    drifted = field(probes=probes, mine=[times[0]] * 10, rival=[times[1]] * 10)
    assert verdicts(drifted) == {"rival": "undecided"}


FIELDS = [
    field("lcp", mine=[1, 1, 1, "!"], gn=[2, 2, 2, 2], psor=[3, 3, 3, "x"]),
    field("ave", mine="----", gn=[2, 2, 2, 2], psor="----"),
]


def test_the_tables_pool_all_problems_and_always_list_the_method():
    assert list(standings_rows(FIELDS, "mine")) == [
        ("experiment", "solver", "efficiency", "robustness", "rank"),
        ("lcp", "gn", 25, 100, 1),
        ("lcp", "mine", 75, 75, 2),
        ("lcp", "psor", 0, 75, 3),
        ("ave", "gn", 100, 100, 1),
        ("ave", "mine", 0, 0, 2),
        ("all", "gn", 62.5, 100, 1),
        ("all", "mine", 37.5, 37.5, 2),
        ("all", "psor", 0, 37.5, 3),
    ]
    assert ("all", "mine", "gn", 4, 3, 1, "undecided") in duel_rows(FIELDS, "mine")


def test_the_account_tells_a_failure_from_a_problem_outside_the_class():
    lines = list(summary(FIELDS, "mine"))
    assert lines[1].split()[:5] == ["lcp", "2", "of", "3", "3/4"]
    assert lines[2].split() == ["ave", "n/a", "gn"]
    assert lines[-3:] == ["mine fails in:", "  lcp: 1 error", "The first error: NameError: oops"]


def test_unconfirmed_baselines_are_marked_except_in_the_files():
    fields = [field(mine=[2] * 10, traub=[1] * 10, fpi=[5] * 10)]
    text = "\n".join(summary(fields, "mine"))
    assert text.count("traub") == text.count("traub†") == 5 and "fpi†" not in text
    assert text.count("\n† ") == 1
    for table in standings_tables(fields, "mine").values():
        assert "traub†" in str(table.rows) and "† Its formula" in str(table.notes)
    assert "†" not in str([*standings_rows(fields, "mine"), *duel_rows(fields, "mine")])
    assert "†" not in "".join(summary(FIELDS, "mine"))


def tuned(name, iterations, on_edge=(), mine=(1,) * 10, solver="mine"):
    trials = Trials(solver, ("omega",), [(1,), (2,)], iterations, (2,), on_edge=on_edge)
    return replace(field(name, mine=mine, mn=[5] * 10), trials=[trials])


def test_a_tuning_that_found_no_inner_optimum_is_named():
    sound = [tuned("inner", [9, 5]), tuned("outside", [None, None], mine="-" * 10)]
    assert not any("grid" in line or "(" in line for line in summary(sound, "mine"))
    fields = [*sound, tuned("a", [9, 5], ("omega",)), tuned("b", [None, None], mine="x" * 10)]
    lines = list(summary(fields, "mine"))
    failed, edge = (line for line in lines if line.startswith("Warning"))
    assert "no candidate of mine" in failed and "(b)" in failed and "max_iter" not in failed
    assert "edge of its grid (a)" in edge
    rows = next(iter(standings_tables(fields, "mine").values())).rows
    assert [row[0] for row in rows] == ["inner", "outside", "a (edge)", "b (no optimum)", "all"]


@pytest.mark.parametrize(("time", "is_named"), [(1, True), (9, False)])
def test_a_beaten_baseline_at_its_grids_edge_is_named(time, is_named):
    lines = summary([tuned("a", [9, 5], ("omega",), [time] * 10, "mn")], "mine")
    assert any(line.endswith("edge of their grids: mn.") for line in lines) == is_named
