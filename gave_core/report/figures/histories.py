"""The residual or the error, against steps or time."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from gave_core.report.comparison import Report
from gave_core.report.figures.plots import Axis, Curve, Panel, Plot, Plots, lines_of, log_axis
from gave_core.report.figures.profiles import on_languages
from gave_core.report.queries.histories import quartiles
from gave_core.report.results import Cell

_MOST_GROWTH = 1e4  # a diverging run leaves the panel, rather than flattening the others
_MEASURES = {"residuals": "‖F(x)‖ / ‖b‖", "errors": "‖x − x*‖ / ‖x*‖"}


def history_plots(report: Report) -> Plots:
    yield "histories", partial(_plot, report, "Convergence histories", "residuals", False)
    yield "residual-vs-time", partial(_plot, report, "Residual against time", "residuals", True)
    yield "error-vs-time", partial(_plot, report, "Error against time", "errors", True)


def _plot(report: Report, title: str, measure: str, is_timed: bool) -> Plot | None:
    every = ((cell, _curves(report, cell, measure, is_timed)) for cell in report.cells)
    curves = {cell: own for cell, own in every if own}
    if not (drawn := [curve for own in curves.values() for curve in own]):
        return None
    x_label = "CPU time (s)" if is_timed else "iteration"
    if is_timed and max(curve.x[-1] for curve in drawn) < 1:
        curves = {cell: [replace(c, x=1000 * c.x) for c in own] for cell, own in curves.items()}
        x_label = "CPU time (ms)"
    notes = []
    if any(curve.band is not None for curve in drawn):
        notes.append("Each curve is the median of several runs, within their quartiles.")
    if is_timed and len({report.languages.get(curve.solver) for curve in drawn}) > 1:
        notes += on_languages(report, "cpu_time")
    notes += _left_out(report, curves, is_timed)
    if not is_timed and (partly := _partly_recorded(report)):
        notes.append(f"Drawn from fewer runs, as some gave no history: {', '.join(partly)}.")
    lines = lines_of(report, list(curves), lambda cell: _panel(cell, curves[cell], is_timed))
    return Plot(title, lines, x_label, _MEASURES[measure], notes)


def _left_out(report: Report, curves: Mapping[Cell, list[Curve]], is_timed: bool) -> list[str]:
    """Names each solver that lacks a curve in a panel."""
    panels = {cell.name: {curve.solver for curve in own} for cell, own in curves.items()}
    groups = defaultdict(list)
    unseen = f"no {'times' if is_timed else 'residuals'} were recorded step by step"
    for solver in report.solvers:
        if lacking := [cell for cell, drawn in panels.items() if solver not in drawn]:
            where = "" if len(lacking) == len(panels) else " in every panel"
            causes = dict.fromkeys(report.absent[cell].get(solver, unseen) for cell in lacking)
            groups[where, ", or ".join(causes)].append(solver)
    return [
        f"Not shown{where}: {', '.join(names)} ({cause})."
        for (where, cause), names in groups.items()
    ]


def _partly_recorded(report: Report) -> list[str]:
    """Those runs are often the failures, without which the median flatters."""
    counts = [{s: len(runs) for s, runs in cell.histories.items()} for cell in report.cells]
    return [s for s in report.solvers if any(s in n and n[s] < max(n.values()) for n in counts)]


def _curves(report: Report, cell: Cell, measure: str, is_timed: bool) -> list[Curve]:
    curves = []
    for solver in report.solvers:
        runs = [run for run in cell.histories.get(solver, ()) if len(getattr(run, measure))]
        runs = [run for run in runs if not is_timed or len(run.times) == len(getattr(run, measure))]
        if runs and solver not in report.absent[cell.name]:
            y = quartiles([getattr(run, measure) for run in runs])
            x = quartiles([run.times for run in runs])[:, 0] if is_timed else np.arange(len(y))
            has_band = (y[:, 1] < y[:, 2]).any()
            curves.append(Curve(solver, x.astype(float), y[:, 0], y[:, 1:] if has_band else None))
    return curves


def _panel(cell: Cell, curves: list[Curve], is_timed: bool) -> Panel:
    shown = [np.minimum(curve.y, _MOST_GROWTH * max(1, float(curve.y[0]))) for curve in curves]
    ends = sorted(float(curve.x[-1]) for curve in curves)
    # One long history must not squeeze the others.
    is_wide = ends[-1] > 5 * ends[(len(ends) - 1) // 2] or ends[-1] > 15 * ends[len(ends) // 4]
    if not is_timed:
        x = Axis("symlog" if is_wide and ends[-1] > 25 else "count", 0, max(ends[-1], 1))
    elif is_wide:
        x = log_axis(np.concatenate([curve.x for curve in curves]))
    else:
        x = Axis("linear", 0, ends[-1] or 1.0)
    return Panel(cell.axes, x, log_axis(np.concatenate([[1.0], *shown])), curves)
