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
from gave_core.report.results import Cell, History, Results, Trials
from gave_core.report.styles import styles_of
from tests.report.samples import (
    AWKWARD,
    column,
    draw_figure,
    many,
    one_cell,
    plots_of,
    report_of,
    runs_of,
    settings,
    svg_texts,
    sweep,
    write_experiment,
)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")


def first_panel(results):
    return plots_of(results)["profiles"].panels[0]


def places_on(ax, x):
    """From 0 at the frame's left side to 1 at its right."""
    return (ax.transData - ax.transAxes).transform([(own, 1) for own in x])[:, 0].tolist()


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
        "import sys, pathlib; "
        "from tests.report.samples import write_experiment, one_cell, replace, settings;"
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
    results = one_cell({"a": [1, 1, 1, 1], "b": [1, 3, 25, "error"]}, tau_axis=axis)
    panel, (ax,) = first_panel(results), draw_figure(results, "profiles").axes
    assert (panel.curves[1].x.tolist(), panel.curves[1].y.tolist()) == (
        [1, 3, 20],
        [0.25, 0.5, 0.5],
    )
    assert places_on(ax, [1, middle, 20]) == pytest.approx([0, 0.5, 1], abs=1e-9)


def test_when_every_ratio_is_1_a_failure_is_no_win():
    panel = first_panel(one_cell({"a": [1, 1], "b": [1, "error"]}))
    assert [curve.y.tolist() for curve in panel.curves] == [[1, 1], [0.5, 0.5]]
    assert panel.x.high > panel.x.low


def test_removing_the_winner_can_change_second_place():
    times = {"a": [1, 1, 1, 9], "b": [2, 2, 2, 8], "c": [3, 3, 3, 1]}
    sheets = {name: plot.panels[0] for name, plot in plots_of(one_cell(times)).items()}
    assert [curve.y[0] for curve in sheets["profiles"].curves] == [0.75, 0, 0.25]
    assert [curve.y[0] for curve in sheets["profiles-without-winner"].curves] == [0.75, 0.25]
    assert sheets["profiles-without-winner"].remarks == ["without a"]


def test_twenty_solvers_differ_without_colour():
    styles = styles_of(report_of(one_cell({str(k): [1] for k in range(20)}))).values()
    assert len({(style.marker, style.filled) for style in styles}) == 20
    assert len({(style.colour, style.dashes) for style in styles}) == 20


def test_a_solver_looks_the_same_in_every_experiment():
    first, second = (
        styles_of(report_of(replace(one_cell(times), all_solvers=["a", "b", "c"])))
        for times in ({"a": [1], "c": [1]}, {"c": [1], "b": [1]})
    )
    assert first["c"] == second["c"] != first["a"]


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
    styles = styles_of(report_of(replace(one_cell(times), all_solvers=every))).values()
    for kind in ("colour", "dashes", "marker"):
        assert len({getattr(style, kind) for style in styles}) == 6


def test_one_long_history_does_not_squeeze_the_rest():
    steps = {"a": 4, "b": 6, "c": 50}
    histories = {s: [History(0, np.logspace(0, -8, k + 1))] for s, k in steps.items()}
    results = replace(
        one_cell({s: [1] for s in steps}), cells=[Cell("only", {}, histories=histories)]
    )
    assert places_on(draw_figure(results, "histories").axes[0], [4])[0] > 1 / 3


def test_sweeps_and_winners():
    times = {
        100: {"a": [1, 3], "b": [4, "error"]},
        10: {"a": ["error", "error"], "b": [5, 7]},
        1000: {"a": ["error"] * 2, "b": ["error"] * 2},
    }
    cells = [Cell(str(n), {"n": n}) for n in times]
    runs = [run for n in times for run in runs_of(times[n], str(n))]
    plots = plots_of(results := Results("sizes", ["a", "b"], cells, runs))
    time, robustness = (plots[f"{kind}-vs-n"].panels[0].curves for kind in ("time", "robustness"))
    assert time[0].x.tolist() == [10, 100, 1000]
    np.testing.assert_equal([c.y for c in time], [[np.nan, 2, np.nan], [6, 4, np.nan]])
    assert [curve.y.tolist() for curve in robustness] == [[0, 100, 0], [100, 50, 0]]
    assert {
        ax.get_title(): ax.texts[0].get_text() for ax in draw_figure(results, "winners").axes
    } == {
        "n = 100": "a\n100% †",  # they have solved only one instance in common
        "n = 10": "b\n100%",
        "n = 1000": "none solved",
    }


@pytest.mark.parametrize(
    ("cells", "solvers", "name"),
    [
        (8, 2, "profiles"),
        (40, 20, "winners"),
        *(
            pytest.param(c, 20, n, marks=pytest.mark.slow)
            for c in (40, 200)
            for n in ("profiles", "histories")
        ),
    ],
)
def test_a_figure_is_one_page_on_which_nothing_overlaps(cells, solvers, name):
    figure = draw_figure(many(cells, solvers, instances=2), name)
    assert len({ax.get_title() for ax in figure.axes}) == cells
    assert 25.4 * figure.get_figheight() < 185
    with figure.theme.applied():
        boxes = [own.get_tightbbox() for own in (*figure.axes, *figure.legends, *figure.texts)]
        boxes += [ax.title.get_window_extent() for ax in figure.axes]
    boxes, titles = [box for box in boxes[:-cells] if box and box.width > 0], boxes[-cells:]
    assert all(
        figure.bbox.padded(1).contains(*corner)
        for box in boxes + titles
        for corner in box.corners()
    )
    for group in boxes, titles:
        assert [box.padded(-0.5).count_overlaps(group) for box in group] == [1] * len(group)


def test_an_unknown_figure_is_named():
    with pytest.raises(InputError, match="unknown figure 'histories'"):
        draw_figure(one_cell({"a": [1]}), "histories")


def test_two_tuned_options_get_a_map_and_a_plot_each():
    candidates = [(omega, inner) for omega in (2, 1) for inner in ("cg", "lsqr")]
    cell = Cell(
        "only", {}, trials=[Trials("a", ("omega", "inner"), candidates, [9, 8, 7, 3], (1, "lsqr"))]
    )
    plots = plots_of(replace(one_cell({"a": [1]}), cells=[cell]))
    both, omega, inner = (
        plot.panels[0] for name, plot in plots.items() if name.startswith("tuning")
    )
    assert both.map.counts.tolist() == [[7, 9], [3, 8]]
    assert both.map.best.tolist() == [[False, False], [True, False]]
    assert (omega.curves[0].y.tolist(), omega.marked_x) == ([3, 8], 1)
    assert (inner.curves[0].y.tolist(), inner.x.ticks) == ([7, 3], ((0, "cg"), (1, "lsqr")))


@pytest.mark.parametrize(
    ("values", "ticks"),
    [
        ([0.0008, 0.005], ["0.001", "0.002", "0.005"]),
        ([0.002, 0.002], ["0.0015", "0.002", "0.0025", "0.003"]),
        ([1.9e-8, 2e-7], ["2·10⁻⁸", "5·10⁻⁸", "10⁻⁷", "2·10⁻⁷"]),
        ([1e-8, 1], ["10⁻⁸", "10⁻⁶", "10⁻⁴", "10⁻²", "10⁰"]),
    ],
)
def test_a_log_scale_holds_its_values(values, ticks):
    cells = [Cell(str(k), {"k": k}) for k in range(2)]
    runs = [run for k, time in enumerate(values) for run in runs_of({"a": [time]}, str(k))]
    (ax,) = draw_figure(Results("times", ["a"], cells, runs), "time-vs-k").axes
    assert [label.get_text() for label in ax.get_yticklabels()] == ticks
    assert ax.get_ylim()[0] < min(values) <= max(values) < ax.get_ylim()[1]
