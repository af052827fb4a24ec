from dataclasses import replace

import numpy as np
import pytest

from gave_core.report.results import Cell, Results
from gave_core.status import Reason
from tests.report.samples import (
    column,
    draw_figure,
    one_cell,
    plots_of,
    read_csv,
    runs_of,
    settings,
    write_tables,
)
from tests.runs import Run


def by_side(sides=(10, 20, 40, 80)):
    """Times are n and n². `b` fails on one of the two largest instances, and `c` gives no count."""
    runs = []
    for m in sides:
        times = {"a": [m**2] * 2, "b": [1, "max_iter"] if m == 80 else [m**4] * 2, "c": [1, 1]}
        runs += runs_of(times, str(m))
    runs = [replace(run, iterations=None) if run.solver == "c" else run for run in runs]
    cells = [Cell(str(m), {"m": m}, achieved={"n": [m * m] * 2}) for m in sides]
    return Results("grid", ["a", "b", "c"], cells, runs)


def test_the_slope_is_in_the_order_and_avoids_failures(tmp_path):
    sheet = plots_of(by_side())["time-vs-m"]
    assert sheet.notes[2] == "a 1.00, b 2.00†, c 0.00."
    assert "solved every instance" in sheet.notes[3]
    slopes = column(write_tables(by_side(), tmp_path) / "sweeps.csv", "slope_along_m")
    assert slopes[:3] == pytest.approx([1, 2, 0]) and slopes[-2] is None
    panel = plots_of(by_side((10, 20, 30)))["time-vs-m"].lines[0][0]
    assert panel.x.scale == panel.y.scale == "log"


@pytest.mark.parametrize("sides", [(10, 40), (30, 31, 32)])
def test_too_few_or_too_like_sizes_have_no_slope(sides):
    assert not plots_of(by_side(sides))["time-vs-m"].notes


def test_a_figure_names_the_solver_that_it_leaves_out():
    results = replace(by_side(), settings=settings(cost="iterations"))
    sheets, note = plots_of(results), "Not compared by iterations: c (it gives no count)."
    for name in ("iterations-vs-m", "profiles", "pooled", "data-profiles"):
        assert note in sheets[name].notes
        assert [curve.solver for curve in sheets[name].lines[0][0].curves] == ["a", "b"]
    assert note not in [*sheets["time-vs-m"].notes, *sheets["robustness-vs-m"].notes]
    assert "Not compared by" in draw_figure(results, "winners").texts[-1].get_text()
    assert "error-vs-m" not in sheets


def test_accuracy_against_tolerance_is_without_other_solutions(tmp_path):
    cells = [Cell(str(rtol), {"rtol": rtol}) for rtol in (1e-8, 1e-4)]
    endings = [("converged", ""), ("converged", Reason.ANOTHER_SOLUTION), ("max_iter", "")]
    runs = [
        Run(c.name, k, "a", status, 3, 1.0, error=k or 2 * c.axes["rtol"], reason=reason)
        for c in cells
        for k, (status, reason) in enumerate(endings)
    ]
    results = Results("accuracy", ["a"], cells, runs, settings(y_label={"error-vs": "ERR"}))
    sheet = plots_of(results)["error-vs-rtol"]
    (panel,) = sheet.lines[0]
    assert panel.x.scale == panel.y.scale == "log"
    assert panel.curves[0].y.tolist() == [2e-8, 2e-4]
    assert sheet.notes[1:] == ["Left out: 2 runs that found another solution (a: 2)."]
    assert column(write_tables(results, tmp_path) / "sweeps.csv", "mean_error") == [2e-8, 2e-4]
    assert draw_figure(results, "error-vs-rtol").get_supylabel() == "ERR"
    look = settings(figures=["error-vs", "iterations-vs-n", "data-profiles"]).look
    assert look.wants("error-vs-rtol") and not look.wants("error-vs-time")


def test_a_data_profile_counts_what_is_solved_within_a_budget(tmp_path):
    results = one_cell({"a": [0, 2, 2, "error"], "b": [1, 3, 4, 5]})
    a, b = plots_of(results)["data-profiles"].lines[0][0].curves
    np.testing.assert_equal([a.x[2:-1], a.y[1:]], [[2], [0.25, 0.75, 0.75]])
    np.testing.assert_equal([b.x[1:-1], b.y], [[1, 3, 4, 5], [0, 0.25, 0.5, 0.75, 1, 1]])
    rows = read_csv(write_tables(results, tmp_path) / "data-profiles.csv")
    points = [(float(row["budget"]), float(row["share"])) for row in rows if row["solver"] == "a"]
    assert points == [(0, 0.25), (2, 0.75)]
