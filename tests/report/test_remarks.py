"""What a report says where a bare number would mislead."""

import json
from dataclasses import replace
from statistics import stdev

import numpy as np
import pytest

from gave_core import Problem, solve
from gave_core.config.report_section import View
from gave_core.errors import InputError
from gave_core.report.page import read_reports
from gave_core.report.results import Cell, History, Results
from tests.report.samples import (
    column,
    from_files,
    markdown_rows,
    one_cell,
    plots_of,
    read_csv,
    report_of,
    runs_of,
    settings,
    terminal_lines,
    write_experiment,
    write_tables,
)

OF_TIMES = ("efficiency", "summary", "means", "pairwise", "iterations")


def changed(results, solver, **fields):
    runs = [replace(run, **fields) if run.solver == solver else run for run in results.runs]
    return replace(results, runs=runs)


def text(path):
    return path.read_text(encoding="utf-8")


def curves(results, stem):
    return {curve.solver: curve.y[0] for curve in plots_of(results)[stem].panels[0].curves}


def test_every_table_of_times_has_the_rule_the_machine_the_cautions_and_the_languages(tmp_path):
    results = changed(from_files(), "SOR", language="Octave 7.3.0")
    cell = replace(results.cells[0], warnings=["gn keeps a cache."], stopping_rule="‖F‖ ≤ 1e-06")
    machines = [{"cpu": "Old CPU", "measured": "2020-01-02"}]
    write_tables(
        replace(results, cells=[cell], machines=machines, previous_runs=results.runs), tmp_path
    )
    for name in (*OF_TIMES, "problems", "changes"):
        for kind in ("md", "tex"):
            notes = text(tmp_path / f"{name}.{kind}")
            assert "gn keeps a cache." in notes and "Measured 2020-01-02 on Old CPU." in notes
            assert ("SOR ran in Octave 7.3.0" in notes) == (name != "changes")
        assert "solved once ‖F‖ ≤ 10⁻⁶." in text(tmp_path / f"{name}.md")
    assert "(profiles-by-iterations)" in text(tmp_path / "summary.md")
    assert [row["language"] for row in read_csv(tmp_path / "runs.csv")[:3]] == [
        "",
        "",
        "Octave 7.3.0",
    ]


def test_one_language_needs_no_note(tmp_path):
    write_tables(changed(one_cell({"a": [1]}), "a", language="Octave 7.3.0"), tmp_path)
    assert "languages" not in text(tmp_path / "summary.md")


@pytest.mark.parametrize("fields", [{"method": "auto", "iterations": 1}, {"iterations": None}])
def test_a_solver_without_true_iterations_neither_wins_by_them_nor_fails(tmp_path, fields):
    times = {"a": [2, 2], "b": [3, "error"], "c": [1, 1]}
    results = changed(one_cell(times), "c", **fields)
    assert curves(results, "profiles") == {"a": 0, "b": 0, "c": 1}
    assert curves(results, "profiles-by-iterations") == {"a": 1, "b": 0.5}
    write_tables(replace(results, settings=settings(cost="iterations")), tmp_path)
    assert column(tmp_path / "summary.csv", "efficiency") == [100, 50, None]
    assert column(tmp_path / "summary.csv", "robustness") == [100, 50, 100]
    assert ["c", "Efficiency (%)", "–"] in markdown_rows(tmp_path / "efficiency.md")
    assert "Not compared by iterations: c" in text(tmp_path / "efficiency.md")


def test_a_users_method_named_auto_is_compared():
    results = changed(one_cell({"a": [1], "c": [1]}), "c", method="auto", iterations=1)
    assert curves(replace(results, own_solvers=["c"]), "profiles-by-iterations") == {"a": 0, "c": 1}


@pytest.mark.parametrize("cost", ["matvecs", "factorizations"])
def test_work_that_was_not_counted_wins_no_comparison(tmp_path, cost):
    results = changed(one_cell({"gn": [1, 1], "mine": [2, 2]}), "gn", **{cost: 100})
    results = replace(changed(results, "mine", **{cost: 32}), own_solvers=["mine"])
    assert curves(results, f"profiles-by-{cost}") == {"gn": 1}
    assert "mine (it may do work" in plots_of(results)[f"profiles-by-{cost}"].notes[0]
    assert column(write_tables(results, tmp_path) / "summary.csv", f"mean_{cost}") == [100, 32]

    counting = changed(results, "mine", counters={cost: 20})
    assert curves(counting, f"profiles-by-{cost}") == {"gn": 0, "mine": 1}
    assert list(read_csv(write_tables(counting, tmp_path) / "runs.csv")[0])[-2:] == [
        "commit",
        "run",
    ]
    asked = replace(results, settings=settings(cost=cost))
    assert curves(asked, "profiles") == {"gn": 0, "mine": 1}
    assert "Of mine, only the" in text(write_tables(asked, tmp_path) / "efficiency.md")


def swept(times):
    """`times` has those of the solvers for each n."""
    runs = [run for n, own in times.items() for run in runs_of(own, str(n))]
    cells = [Cell(str(n), {"n": n}) for n in times]
    return Results("sizes", ["mine", "gn"], cells, runs, settings(figures=[]))


def test_the_terminal_shows_each_cell(tmp_path):
    results = swept({10: {"mine": [1, 2], "gn": [20, 40]}, 90: {"mine": [3.9, 1.95], "gn": [2, 1]}})
    lines = [line.split() for line in terminal_lines(results, tmp_path)]
    assert lines[3:10] == [
        ["n", "10", "90"],
        ["efficiency", "%"],
        ["mine", "100", "0"],
        ["gn", "0", "100"],
        ["CPU", "time", "/", "best"],
        ["mine", "1.00", "1.95"],
        ["gn", "20.0", "1.00"],
    ]


def test_the_terminal_says_who_wins_where_in_a_large_sweep(tmp_path):
    results = swept({n: {"mine": [n, n], "gn": [3.5, 3.5]} for n in range(1, 31)})
    lines = terminal_lines(results, tmp_path)
    assert "  mine is the most efficient in 3 of 30 cells, for n = 1, 2, 3." in lines
    assert "  gn is the most efficient in 27 of 30 cells" in "".join(lines)
    assert max(map(len, lines)) <= 100


def test_not_applicable_on_a_whole_cell_is_no_failure(tmp_path):
    times = {"a": [1, 2], "b": ["not_applicable"] * 2, "c": ["not_applicable", 1]}
    results = replace(one_cell(times), solvers=[*times, "d"])
    assert curves(results, "profiles") == {"a": 0.5, "c": 0.5}
    write_tables(results, tmp_path)
    shares = [row[2] for row in markdown_rows(tmp_path / "efficiency.md")[3:]]
    assert shares == ["n/a", "n/a", "**50**", "50", "not run", "not run"]
    assert markdown_rows(tmp_path / "failures.md")[1:] == [["c", "not_applicable", "1", "2"]]
    assert column(tmp_path / "summary.csv", "robustness") == [100, None, 50, None]
    remarks = [row["remark"] for row in read_csv(tmp_path / "summary.csv")]
    assert remarks == ["", "not_applicable", "", "not run"]


def test_a_stop_far_from_a_solution_is_marked(tmp_path):
    problem = Problem(4 * np.eye(2), np.eye(2), np.ones(2))
    result = solve(problem, lambda _: lambda x, residual, k: x + 1e-12, criterion="step", x0="ones")
    results = one_cell({"a": [1], "b": [result.status]})
    write_tables(changed(results, "b", reason=result.reason.value), tmp_path)
    for name, measure in ("efficiency", "Robustness (%)"), ("iterations", "RES"):
        marked = [row[:2] for row in markdown_rows(tmp_path / f"{name}.md") if "‡" in row[2]]
        assert marked == [["b", measure]]
        assert "‡ 1 run stopped on a short step" in text(tmp_path / f"{name}.md")
    assert "reason" not in read_csv(tmp_path / "runs.csv")[0]


def test_a_counter_is_a_column_and_a_cost(tmp_path):
    results = one_cell({"a": [1, 1], "b": [2, 2], "c": [3, 3]}, cost="inner")
    counts = [{"inner": 9}, {}, {"inner": 4, "sweeps": 0.5}, {"inner": 4}, {}, {}]
    runs = [replace(run, counters=own) for run, own in zip(results.runs, counts, strict=True)]
    write_tables(replace(results, runs=runs), tmp_path)
    assert list(read_csv(tmp_path / "runs.csv")[0])[-4:] == ["commit", "inner", "sweeps", "run"]
    assert column(tmp_path / "runs.csv", "inner") == [9, 0, 4, 4, None, None]
    assert column(tmp_path / "summary.csv", "efficiency") == [50, 50, None]
    assert column(tmp_path / "summary.csv", "mean_inner") == [4.5, 4, None]
    with pytest.raises(InputError, match=r"iner was not measured.* inner, sweeps"):
        report_of(replace(results, runs=runs, settings=settings(cost="iner")))


def test_the_spread_is_of_the_solved_runs(tmp_path):
    write_tables(one_cell({"a": [1, 2, 6, "error"], "b": [1, *["error"] * 3]}), tmp_path)
    assert column(tmp_path / "summary.csv", "std_cpu_time") == [
        pytest.approx(stdev([1, 2, 6])),
        None,
    ]
    rows = markdown_rows(tmp_path / "iterations.md")
    assert rows[3:5] == [["a", "CPU", "3.00"], ["a", "CPU sd", "±2.65"]]


def test_histories_are_a_median_with_a_band(tmp_path):
    residuals = [[1, 1e-2, 1e-8], [1, 1e-1, 1e-3, 1e-9], [1, 1e3, np.nan, np.nan, np.nan]]
    runs = [History(i, r, times=np.arange(len(r)) * (i + 1.0)) for i, r in enumerate(residuals)]
    results = replace(one_cell({"a": [1]}), cells=[Cell("only", {}, histories={"a": runs})])
    by_step, by_time = map(plots_of(results).get, ("histories", "residual-vs-time"))
    (curve,), (timed,) = by_step.lines[0][0].curves, by_time.lines[0][0].curves
    assert curve.y.tolist() == [1, 1e-1, 1e-3, 1e-8] == timed.y.tolist()
    assert (curve.band[1].tolist(), timed.x.tolist()) == ([1e-2, 1e3], [0, 2, 4, 6])
    write_tables(results, tmp_path)
    assert column(tmp_path / "histories.csv", "relative_residual") == curve.y.tolist()
    assert column(tmp_path / "histories-by-time.csv", "cpu_time") == timed.x.tolist()


def test_files_get_a_row_each(tmp_path):
    rows = markdown_rows(write_tables(from_files(["gn", "picard"]), tmp_path) / "problems.md")
    assert rows[0][:3] == ["Problem", "n", "gn, IT"] and len(rows) == 4
    assert rows[1] == ["bcsstk01", "48", "2", "0.0100", "1.5e-09", "–", "–", "–"]
    assert rows[3] == ["1138_bus", "144", "4", "0.0300", "1.5e-09", "5", "0.0400", "1.5e-09"]


def test_changes_after_a_tuned_value_has_moved(tmp_path):
    results = changed(one_cell({"a": [1, 1]}), "a", options="omega=0.2")
    for old, is_moved in ("omega=0.2", False), ("omega=0.9", True):
        before = runs_of({"a": [2, 2]}, options=old)
        notes = text(write_tables(replace(results, previous_runs=before), tmp_path) / "changes.md")
        assert ("its own options, tuned or given. a: omega=0.9 → omega=0.2" in notes) == is_moved


def test_a_view_is_the_report_of_its_solvers_alone(tmp_path):
    results = one_cell({"a": [1, 1], "b": [2, 5], "c": [3, 4]})
    plain = settings(figures=["profiles"], formats="svg")
    views = [View("paper", ("c", "b"), plain), View("empty", ("gone",), plain)]
    results = replace(results, settings=plain, views=views, notes=["x was never measured."])
    written = write_experiment(results, tmp_path)
    assert sorted(written) == sorted(path for path in tmp_path.rglob("*") if path.is_file())
    assert column(tmp_path / "summary.csv", "efficiency") == [100, 0, 0]
    assert column(tmp_path / "paper/summary.csv", "efficiency") == [50, 50]
    (_, view), (_, whole) = read_reports(tmp_path)
    assert view["profiles"]["solvers"] == whole["profiles"]["solvers"][:0:-1]
    assert "The view empty is left out" in json.dumps(whole["notes"])
    told = {p.name for p in written if b"never measured" in p.read_bytes()}
    assert told == {"README.md", "report.json"}
    first = text(tmp_path / "README.md").split("\n\n")[1].splitlines()
    names = [line.split("](")[1].split(")")[0] for line in first]
    assert names == ["profiles.svg", "tabular/efficiency.tex", "setup.tex", "runs.csv"]
