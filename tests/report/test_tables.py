from dataclasses import replace

import pytest

from gave_core.errors import InputError
from gave_core.report.results import Cell, Results
from gave_core.report.tables.perprof import write_perprof
from gave_core.report.text.headings import heading, percent
from tests.io.timings.conftest import read_timings
from tests.report.samples import (
    AWKWARD,
    column,
    markdown_rows,
    one_cell,
    read_csv,
    report_of,
    runs_of,
    sweep,
    write_tables,
)
from tests.runs import Run

TIMES = {
    "a": [1, 3, 8, "max_iter", 1],
    "b": [2, 3, "singular", "max_iter", 25],
    "c": [4, 6, 2, "crashed", "crashed"],
}


def test_summary(tmp_path):
    summary = write_tables(one_cell(TIMES), tmp_path) / "summary.csv"
    assert list(read_csv(summary)[0])[:4] == ["cell", "solver", "efficiency", "robustness"]
    assert column(summary, "efficiency") == [60, 20, 20]
    assert column(summary, "robustness") == [80, 60, 60]
    assert column(summary, "within_failure_ratio") == [80, 40, 60]
    assert column(summary, "efficiency_without_winner") == [None, 60, 20]
    assert column(summary, "mean_cpu_time") == [3.25, 10, 4]
    common = [8**0.5 - 1, 12**0.5 - 1, 35**0.5 - 1]  # the first two instances, shifted by 1
    assert column(summary, "shifted_geomean_common") == pytest.approx(common)
    ends = [column(summary, f"efficiency_{end}")[0] for end in ("low", "high")]
    assert ends == pytest.approx([14.66, 94.73], abs=0.005)  # as tabulated for 3 of 5


def test_settings(tmp_path):
    write_tables(one_cell(TIMES, failure_ratio=30, tie_tolerance=1, bootstrap=0), tmp_path)
    assert column(tmp_path / "summary.csv", "within_failure_ratio") == [80, 60, 60]
    assert column(tmp_path / "summary.csv", "efficiency") == [60, 40, 40]
    assert column(tmp_path / "summary.csv", "efficiency_low") == [None] * 3
    write_tables(one_cell(TIMES, cost="iterations"), tmp_path)
    assert column(tmp_path / "summary.csv", "efficiency") == [80, 60, 60]


def test_a_fast_failure_is_no_win(tmp_path):
    results = one_cell({"a": [5.0], "b": [0.1]})
    runs = [results.runs[0], replace(results.runs[1], status="diverged")]
    write_tables(replace(results, runs=runs), tmp_path)
    assert column(tmp_path / "summary.csv", "efficiency") == [100, 0]


def test_a_cost_that_was_not_measured_is_refused():
    with pytest.raises(InputError, match="matvecs was not measured"):
        report_of(one_cell(TIMES, cost="matvecs"))


def test_runs_keep_every_digit(tmp_path):
    results = sweep()
    rows = read_csv(write_tables(results, tmp_path) / "runs.csv")
    fixed = "cell cond_a n instance solver status iterations cpu_time relative_residual measured_at"
    assert list(rows[0])[:10] == fixed.split()
    assert (rows[0]["cond_a"], rows[0]["n"]) == ("10..100", "50")
    assert [float(row["cpu_time"]) for row in rows] == [run.cpu_time for run in results.runs]


def test_an_axis_never_hides_a_column(tmp_path):
    results = replace(one_cell(TIMES), cells=[Cell("only", {"status": -4})])
    row = read_csv(write_tables(results, tmp_path) / "runs.csv")[0]
    assert (row["axis_status"], row["status"]) == ("-4", "converged")


def test_the_papers_layout_has_the_best_in_bold(tmp_path):
    rows = markdown_rows(write_tables(one_cell(TIMES), tmp_path) / "efficiency.md")
    assert rows[1:4] == [
        ["a", "Efficiency (%)", "**60**"],
        ["a", "Robustness (%)", "**80**"],
        ["b", "Efficiency (%)", "20"],
    ]
    assert r"\textbf{60}" in (tmp_path / "efficiency.tex").read_text()


def test_failures_by_status(tmp_path):
    results = one_cell(TIMES)
    write_tables(replace(results, runs=results.runs[1:]), tmp_path)
    found = [(r["solver"], r["status"], r["runs"]) for r in read_csv(tmp_path / "failures.csv")]
    assert found == [
        ("a", "max_iter", "1"),
        ("a", "missing", "1"),
        ("b", "max_iter", "1"),
        ("b", "singular", "1"),
        ("c", "crashed", "2"),
    ]


@pytest.mark.parametrize("at_rounding_level", [False, True])
def test_stalls_at_rounding_level_are_explained(tmp_path, at_rounding_level):
    times = {"a": ["stalled", "stalled", 1]}
    runs = runs_of(times, at_rounding_level=at_rounding_level)
    write_tables(replace(one_cell(times), runs=runs), tmp_path)
    for name in ("summary.md", "failures.tex"):
        text = (tmp_path / name).read_text(encoding="utf-8")
        assert ("2 runs stalled because the tolerance" in text) == at_rounding_level


@pytest.mark.parametrize(
    ("probes", "cpu", "warning"),
    [
        ([1.2, 1.2, 1.2], "one", ""),
        ([1.0, 1.0, 9.0], "one", ""),
        ([1.3, 1.3, 1.0], "one", "30% longer beside b than beside a"),
        ([None, None, None], "two", "different CPU models: one; two"),
    ],
)
def test_machine_speed_warning(tmp_path, probes, cpu, warning):
    runs = runs_of({"a": [1, 1, 1]}, probe_time=1.0, cpu="one")
    slower = runs_of({"b": [1, 1, 1]}, cpu=cpu)
    runs += [replace(run, probe_time=probe) for run, probe in zip(slower, probes, strict=True)]
    write_tables(Results("trial", ["a", "b"], [Cell("only", {})], runs), tmp_path)
    for name in ("summary.csv", "summary.md", "efficiency.md", "iterations.md", "pairwise.md"):
        text = (tmp_path / name).read_text(encoding="utf-8")
        assert warning in text if warning else "different" not in text


@pytest.mark.parametrize(("rtol", "residual"), [(1e-7, "1.2346e-08"), (0, "5.0000e-06")])
def test_it_cpu_res(tmp_path, rtol, residual):
    cells = [
        Cell(f"{m} {mu}", {"m": m, "mu": mu}, {}, {"rtol": rtol}, tuned={"a": {"omega": m / 100}})
        for m in (30, 60)
        for mu in (4, -1)
    ]
    runs = [
        Run(cell.name, 0, "a", status, 17, 0.04567, 1.23456e-8, residual=5e-6)
        for cell, status in zip(cells, ["converged", "max_iter"] * 2, strict=True)
    ]
    write_tables(Results("grid", ["a"], cells, runs), tmp_path)
    assert [row[1:] for row in markdown_rows(tmp_path / "iterations.md")] == [
        ["", "μ = 4, m = 30", "μ = 4, m = 60", "μ = −1, m = 30", "μ = −1, m = 60"],
        ["ω", "0.3", "0.6", "0.3", "0.6"],
        ["IT", "17", "17", "–", "–"],
        ["CPU", "0.0457", "0.0457", "–", "–"],
        ["RES", residual, residual, "–", "–"],
    ]
    assert column(tmp_path / "pooled.csv", "robustness") == [50]
    assert read_csv(tmp_path / "summary.csv")[0]["tuned"] == "ω = 0.3"


def test_achieved_properties(tmp_path):
    row = read_csv(write_tables(sweep(instances=3), tmp_path) / "instances.csv")[1]
    assert list(row.values())[-4:] == ["cond_a", "30.0", "10.0", "60.0"]


def test_changes(tmp_path):
    results = one_cell({"a": [1, 2, 3, "error", 5], "b": [1] * 5})
    assert not (write_tables(results, tmp_path) / "changes.csv").exists()
    runs = [replace(run, probe_time=1.0) for run in results.runs]
    before = runs_of({"a": [2, 16, "max_iter", 4]}, probe_time=2.0)
    write_tables(replace(results, runs=runs, previous_runs=before), tmp_path)
    (row,) = read_csv(tmp_path / "changes.csv")
    ratios = [float(row[key]) for key in ("ratio_low", "ratio", "ratio_high")]
    assert ratios == pytest.approx([1 / 8, 1 / 4, 1 / 2])
    assert (row["newly_solved_instances"], row["lost_instances"]) == ("2", "3")
    assert "different machine speeds" in (tmp_path / "changes.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(("probe", "shown"), [(1.0, "**0.500**"), (2.0, "0.500")])
def test_a_change_is_bold_only_if_the_machine_kept_its_speed(tmp_path, probe, shown):
    results = one_cell({"a": [1, 2, 3]})
    runs = [replace(run, probe_time=1.0, iterations=3) for run in results.runs]
    before = [replace(r, iterations=4) for r in runs_of({"a": [2, 4, "error"]}, probe_time=probe)]
    write_tables(replace(results, runs=runs, previous_runs=before), tmp_path)
    assert f"| a | {shown} |" in (tmp_path / "changes.md").read_text(encoding="utf-8")
    (row,) = read_csv(tmp_path / "changes.csv")
    assert (float(row["iterations_ratio"]), float(row["probe_ratio"])) == (0.75, 1 / probe)


def test_curves_list_every_jump(tmp_path):
    rows = read_csv(write_tables(one_cell(TIMES), tmp_path) / "curves.csv")

    def points(without):
        wanted = [
            r for r in rows if (r["cost"], r["without"], r["solver"]) == ("cpu_time", without, "b")
        ]
        return [(float(r["tau"]), float(r["rho"])) for r in wanted]

    assert points("") == [(1, 0.2), (2, 0.4), (25, 0.6)]
    assert points("a") == [(1, 0.6), (20, 0.6)]
    assert all(float(r["rho_low"]) <= float(r["rho"]) <= float(r["rho_high"]) for r in rows)


def test_exports_read_back(tmp_path):
    results = sweep(AWKWARD, instances=2)
    exported = write_perprof(report_of(results), tmp_path / "perprof")
    assert all(path.parent == tmp_path / "perprof" for path in exported)
    expected = sorted(
        (r.solver, r.cpu_time if r.status == "converged" else 0) for r in results.runs
    )
    tables = [path for path in exported if path.suffix == ".table"]
    for paths in tables, [write_tables(results, tmp_path) / "runs.csv"]:
        assert sorted((t.solver, t.cost or 0) for t in read_timings(paths)) == expected


def test_perprof_gets_only_positive_finite_costs(tmp_path):
    report = report_of(one_cell({"a": [0, "error", 2]}))
    (path,) = write_perprof(report, tmp_path)
    rows = [line.split() for line in path.read_text().splitlines()[3:]]
    assert [row[1:] for row in rows] == [["c", "1e-09"], ["d", "2.0"], ["c", "2.0"]]


@pytest.mark.parametrize(
    ("axes", "text"),
    [
        ({"cond_a": {"between": [100, 1000]}, "cond_b": 1e4}, "cond(A) ≈ 10², cond(B) = 10⁴"),
        ({"cond_a": {"between": [100, 500]}}, "cond(A) ∈ [10², 500]"),
        (
            {"n": 10000, "density": 0.003, "symmetric": False},
            "n = 10000, density = 0.003, nonsymmetric",
        ),
    ],
)
def test_headings(axes, text):
    assert heading(axes) == text


def test_a_share_is_never_rounded_to_all_or_none():
    assert [percent(count, 10000) for count in (1, 9999)] == ["0.01", "99.99"]
