"""Time, iterations, error and robustness against each swept value."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from pandas import DataFrame

from gave_core.errors import listed
from gave_core.report.comparison import Report
from gave_core.report.figures.plots import Axis, Curve, Panel, Plot, Plots, log_axis, parameter_axis
from gave_core.report.figures.profiles import cost_notes
from gave_core.report.queries.sweeps import FEWEST_SIZES, LEAST_SPAN
from gave_core.report.results import along
from gave_core.report.statistics.ratios import Floats
from gave_core.report.text.escaping import file_stems
from gave_core.report.text.headings import counted, symbol

_MOST_LINES = 6  # of slopes in a footnote
# A figure's name → its column of sweeps.csv, the cost that it compares, and its label.
_KINDS = {
    "time": ("mean_cpu_time", "cpu_time", "mean CPU time (s)"),
    "iterations": ("mean_iterations", "iterations", "mean iterations"),
    "error": ("mean_error", "", "mean ‖x − x*‖/‖x*‖"),
    "robustness": ("robustness", "", "robustness (%)"),
}


def sweep_plots(report: Report, points: DataFrame) -> Plots:
    for axis, stem in zip(report.swept, file_stems(report.swept), strict=True):
        for kind, (column, cost, _) in _KINDS.items():
            if cost in report.costs if cost else points[column].notna().any():
                name = f"{kind}-vs-{stem}"
                if name == "error-vs-time":  # that is the figure of the histories
                    name += "-axis"
                yield name, partial(_plot, report, points, axis, kind)


def _plot(report: Report, points: DataFrame, axis: str, kind: str) -> Plot:
    column, cost, label = _KINDS[kind]
    values = _by_cell(report, points, column)
    least, most = points[column].min(), points[column].max()
    y = log_axis(points[column])
    if kind == "robustness":
        y = Axis("linear", 0, 100)
    elif kind == "iterations" and not most > 20 * max(least, 1):
        y = Axis("count", 0, max(1, most))

    has_slopes = kind == "time" and f"slope_along_{axis}" in points
    panels = []
    for _, cells in along(report.cells, axis):
        is_log = has_slopes or axis in ("rtol", "atol")
        x, places = parameter_axis(axis, [cell.axes[axis] for cell in cells], is_log=is_log)
        order = np.argsort(places)
        line = np.array([values[cell.name] for cell in cells])[order]
        curves = [
            Curve(solver, places[order], line[:, s])
            for s, solver in enumerate(report.solvers)
            if not all(solver in report.absent[cell.name] for cell in cells)
            if solver not in report.left_out.get(cost, ())
        ]
        others = {name: value for name, value in cells[0].axes.items() if name != axis}
        panels.append(Panel(others, x, y, curves, is_dodged=True))

    notes = []
    if kind != "robustness" and (points.robustness < 100).any():
        notes.append("Each mean is over the solved instances.")
    if has_slopes:
        notes += _on_slopes(report, points, axis)
    notes += _on_errors(points) if kind == "error" else cost_notes(report, cost)
    if absent := [f"{s} ({mark})" for s, mark in report.absent[report.pooled.name].items()]:
        notes.append(f"No curve: {listed(absent)}.")
    return Plot(f"{kind.title()} against {symbol(axis)}", [panels], symbol(axis), label, notes)


def _by_cell(report: Report, points: DataFrame, column: str) -> dict[str, Floats]:
    """A value for each solver."""
    values = points[column].to_numpy().reshape(len(report.cells), len(report.solvers))
    return {cell.name: own for cell, own in zip(report.cells, values, strict=True)}


def _on_errors(points: DataFrame) -> list[str]:
    others, notes = points.groupby("solver", sort=False).another_solution.sum(), []
    if others.any():
        whose = listed([f"{solver}: {count}" for solver, count in others.items() if count])
        runs = counted(others.sum(), "run")
        notes.append(f"Left out: {runs} that found another solution ({whose}).")
    if (points.mean_error == 0).any():
        notes.append("An error of 0 lies on the frame.")
    return notes


def _on_slopes(report: Report, points: DataFrame, axis: str) -> Sequence[str]:
    slopes, lines = _by_cell(report, points, f"slope_along_{axis}"), []
    is_partial = False
    for heading, cells in along(report.cells, axis):
        of_line, texts = np.array([slopes[cell.name] for cell in cells]), []
        shown = {solver for cell in cells for solver in report.competitors(cell, "cpu_time")}
        for solver, own in zip(report.solvers, of_line.T, strict=True):
            if solver in shown:
                known = own[np.isfinite(own)]
                slope = f"{known[0]:z.2f}".replace("-", "−") if len(known) else "none"
                texts.append(f"{solver} {slope}{'†' if 0 < len(known) < len(own) else ''}")
        if np.isfinite(of_line).any():
            lines.append(f"{heading}{': ' if heading else ''}{listed(texts, 12)}.")
            is_partial |= any(text.endswith(("†", " none")) for text in texts)
    if not lines:
        return []
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES:] = ["sweeps.csv has the other slopes."]
    if is_partial:
        lines.append(
            "† Only through the sizes at which it solved every instance. A slope needs "
            f"{FEWEST_SIZES} that span a factor of {LEAST_SPAN}."
        )
    return ["Fitted slope p in time ∝ nᵖ, where n is the order:", *lines]
