import os
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import matplotlib
import numpy as np
import pytest

from gave_core.errors import InputError
from gave_core.report.experiment import draw_figure, tabulate, write_experiment
from gave_core.report.figures.by_parameter import sweep_sheets
from gave_core.report.figures.histories import history_sheets
from gave_core.report.figures.profiles import profile_sheets
from gave_core.report.figures.scales import log_scale
from gave_core.report.figures.tuning import tuning_sheets
from gave_core.report.results import Cell, History, Results, Trials
from gave_core.report.styles import styles_for
from gave_core.report.sweeps import Sweep
from tests.report.samples import AWKWARD, column, one_cell, runs_of, settings, svg_texts, sweep

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")


def first_panel(results):
    return profile_sheets(tabulate(results)[0])[0].lines[0][0]


@pytest.mark.slow
def test_everything_is_written_and_listed(tmp_path):
    with matplotlib.rc_context({"text.usetex": True, "pdf.fonttype": 3, "savefig.bbox": "tight"}):
        written = write_experiment(sweep(AWKWARD, instances=3), tmp_path)
    assert sorted(written) == sorted(path for path in tmp_path.rglob("*") if path.is_file())

    figures = {path.stem for path in written if path.suffix == ".pdf"}
    panels = {stem for stem in figures if stem.startswith("profile-")}
    assert len(panels) == 4
    assert figures - panels == {
        *("profiles", "pooled", "profiles-without-winner", "winners", "histories"),
        *(f"profiles-by-{cost}" for cost in ("iterations", "matvecs", "factorizations")),
        *(f"{y}-vs-{x}" for y in ("time", "iterations", "robustness") for x in ("cond_a", "n")),
        *("data-profiles", "tuning-x-omega"),
    }
    for stem in figures:
        pdf = (tmp_path / f"{stem}.pdf").read_bytes()
        assert b"/FontFile2" in pdf and b"/Type3" not in pdf
        points = float(re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", pdf)[1])
        assert round(points / 72 * 25.4) in (84, 174)
        assert (tmp_path / f"{stem}.png").read_bytes().startswith(b"\x89PNG")
    assert {*AWKWARD, "cond(A) ≈ 10², n = 50"} <= set(svg_texts(tmp_path / "profiles.svg"))


def test_the_same_results_give_the_same_bytes(tmp_path):
    script = (
        "import sys, pathlib; from gave_core.report.experiment import write_experiment;"
        "from tests.report.samples import one_cell, replace, settings;"
        "chosen = settings(figures=['profiles'], formats=['pdf', 'png', 'svg', 'eps']);"
        "results = replace(one_cell({'a': [1, 2], 'Ж': [2, 'error']}), settings=chosen);"
        "write_experiment(results, pathlib.Path(sys.argv[1]))"
    )
    elsewhere = {**os.environ, "PYTHONHASHSEED": "7", "SOURCE_DATE_EPOCH": "0"}
    command = [sys.executable, "-c", script, tmp_path / "a"]
    subprocess.run(command, env=elsewhere, cwd=Path(__file__).parents[2], check=True)
    chosen = settings(figures=["profiles"], formats=["pdf", "png", "svg", "eps"])
    results = replace(one_cell({"a": [1, 2], "Ж": [2, "error"]}), settings=chosen)
    for path in write_experiment(results, tmp_path / "b"):
        assert path.read_bytes() == (tmp_path / "a" / path.relative_to(tmp_path / "b")).read_bytes()


@pytest.mark.parametrize(
    ("times", "efficiency", "robustness"),
    [
        ({"a": [1, 2], "b": ["error", "error"]}, [100, 0], [100, 0]),
        ({"a": [1, "error"], "b": [2, "error"]}, [50, 0], [50, 50]),
        ({"a": ["error"], "b": ["error"], "c": ["error"]}, [0, 0, 0], [0, 0, 0]),
        ({"a": [1, 2, 3, "error"]}, [75], [75]),
        ({"a": [0], "b": [1e25]}, [100, 0], [100, 100]),
        ({"a": [sys.float_info.max] * 2, "b": [5e-324, "error"]}, [50, 50], [100, 50]),
    ],
)
def test_degenerate_cases(tmp_path, times, efficiency, robustness):
    write_experiment(replace(one_cell(times), settings=settings(formats=["svg"])), tmp_path)
    assert set(times) <= set(svg_texts(tmp_path / "profiles.svg"))
    assert column(tmp_path / "summary.csv", "efficiency") == efficiency
    assert column(tmp_path / "summary.csv", "robustness") == robustness


@pytest.mark.parametrize(("axis", "middle"), [("log2", 20**0.5), ("linear", 10.5)])
def test_curves_are_exact_and_reach_the_right_edge(axis, middle):
    panel = first_panel(one_cell({"a": [1, 1, 1, 1], "b": [1, 3, 25, "error"]}, tau_axis=axis))
    assert (panel.curves[1].x.tolist(), panel.curves[1].y.tolist()) == (
        [1, 3, 20],
        [0.25, 0.5, 0.5],
    )
    assert panel.x.place([1, middle, 20]) == pytest.approx([0, 0.5, 1])


def test_when_every_ratio_is_1_a_failure_is_no_win():
    panel = first_panel(one_cell({"a": [1, 1], "b": [1, "error"]}))
    assert [curve.y.tolist() for curve in panel.curves] == [[1, 1], [0.5, 0.5]]
    assert panel.x.high > panel.x.low


def test_removing_the_winner_can_change_second_place():
    times = {"a": [1, 1, 1, 9], "b": [2, 2, 2, 8], "c": [3, 3, 3, 1]}
    sheets = {
        sheet.stem: sheet.lines[0][0] for sheet in profile_sheets(tabulate(one_cell(times))[0])
    }
    assert [curve.y[0] for curve in sheets["profiles"].curves] == [0.75, 0, 0.25]
    assert [curve.y[0] for curve in sheets["profiles-without-winner"].curves] == [0.75, 0.25]
    assert sheets["profiles-without-winner"].heading == "without a"


def test_twenty_solvers_differ_without_colour():
    styles = styles_for(map(str, range(20))).values()
    assert len({(style.marker, style.filled) for style in styles}) == 20
    assert len({(style.colour, style.dashes) for style in styles}) == 20


def test_a_solver_looks_the_same_in_every_experiment():
    first, second = (
        tabulate(replace(one_cell(times), all_solvers=["a", "b", "c"]))[0]
        for times in ({"a": [1], "c": [1]}, {"c": [1], "b": [1]})
    )
    assert first.styles["c"] == second.styles["c"] != first.styles["a"]


def test_the_legend_lies_below_the_curves_and_within_the_figure():
    names = [f"solver number {index}" for index in range(19)] + ["long " * 30]
    figure = draw_figure(
        one_cell({name: [1 + s, 30 - s] for s, name in enumerate(names)}), "profiles"
    )
    figure.draw_without_rendering()
    (legend,), (ax,) = figure.legends, figure.axes
    box = legend.get_window_extent()
    assert len(legend.get_texts()) == 20
    assert 0 <= box.x0 < box.x1 <= figure.bbox.x1 and 0 <= box.y0 < box.y1 < ax.get_tightbbox().y0


def test_solvers_of_a_long_config_still_differ_within_a_figure():
    every = [f"m{k}" for k in range(45)]
    times = {name: [1] for name in ("m0", "m7", "m10", "m20", "m30", "m40")}
    styles = tabulate(replace(one_cell(times), all_solvers=every))[0].styles.values()
    for kind in ("colour", "dashes", "marker"):
        assert len({getattr(style, kind) for style in styles}) == 6


def test_one_long_history_does_not_squeeze_the_rest():
    steps = {"a": 4, "b": 6, "c": 50}
    histories = {s: [History(0, np.logspace(0, -8, k + 1))] for s, k in steps.items()}
    report, _ = tabulate(one_cell({solver: [1] for solver in steps}))
    (sheet,) = history_sheets(report, {"only": Cell("only", {}, histories=histories)})
    assert sheet.lines[0][0].x.place(4) > 1 / 3


def test_sweeps_and_winners():
    times = {
        100: {"a": [1, 3], "b": [4, "error"]},
        10: {"a": ["error", "error"], "b": [5, 7]},
        1000: {"a": ["error"] * 2, "b": ["error"] * 2},
    }
    cells = [Cell(str(n), {"n": n}) for n in times]
    runs = [run for n in times for run in runs_of(times[n], str(n))]
    report, _ = tabulate(results := Results("sizes", ["a", "b"], cells, runs))
    time, _, robustness = (s.lines[0][0].curves for s in sweep_sheets(Sweep(report, results)))
    assert time[0].x.tolist() == [10, 100, 1000]
    np.testing.assert_equal([c.y for c in time], [[np.nan, 2, np.nan], [6, 4, np.nan]])
    assert [curve.y.tolist() for curve in robustness] == [[0, 100, 0], [100, 50, 0]]
    (ax,) = draw_figure(Results("sizes", ["a", "b"], cells, runs), "winners").axes
    assert [text.get_text() for text in ax.texts] == ["a\n100%", "b\n100%", "none solved"]
    assert [text.get_text() for text in ax.get_xticklabels()] == ["100", "10", "1000"]


def test_a_large_sweep_takes_several_pages():
    cells = [Cell(f"{m} {n}", {"m": m, "n": n}) for m in range(7) for n in range(3)]
    runs = [run for cell in cells for run in runs_of({"a": [1]}, cell.name)]
    results = Results("large", ["a"], cells, runs)
    pages = [draw_figure(results, name) for name in ("profiles", "profiles--page-2")]
    assert len({ax.get_title() for page in pages for ax in page.axes}) == 21
    with pytest.raises(InputError, match="has 2 pages"):
        draw_figure(results, "profiles--page-3")


def test_two_tuned_options_get_a_map_and_a_plot_each():
    candidates = [(omega, inner) for omega in (2, 1) for inner in ("cg", "lsqr")]
    cell = Cell(
        "only", {}, trials=[Trials("a", ("omega", "inner"), candidates, [9, 8, 7, 3], (1, "lsqr"))]
    )
    report, _ = tabulate(one_cell({"a": [1]}))
    both, omega, inner = (sheet.lines[0][0] for sheet in tuning_sheets(report, {"only": cell}))
    assert both.map.counts.tolist() == [[7, 9], [3, 8]]
    assert both.map.best.tolist() == [[False, False], [True, False]]
    assert (omega.curves[0].y.tolist(), omega.marked_x) == ([3, 8], 1)
    assert (inner.curves[0].y.tolist(), inner.x.ticks) == ([7, 3], ((0, "cg"), (1, "lsqr")))


@pytest.mark.parametrize(
    ("values", "ticks"),
    [
        ([0.0008, 0.004], ["0.0005", "0.001", "0.002", "0.005"]),
        ([0.002, 0.002], ["0.002", "0.005"]),
        ([0, np.nan, np.inf], ["1", "2"]),
        ([2e-8, 1], ["10⁻⁸", "10⁻⁶", "10⁻⁴", "10⁻²", "10⁰"]),
    ],
)
def test_a_log_scale_holds_its_values(values, ticks):
    assert [label for _, label in log_scale(np.array(values, dtype=float)).ticks] == ticks
