"""The residual or the error, against steps or time."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from gave_core.report.comparison import Comparison, Report
from gave_core.report.figures.plots import Curve, Panel, Sheet
from gave_core.report.figures.profiles import footnotes, lines_of
from gave_core.report.figures.scales import count_scale, log_scale, time_scale
from gave_core.report.results import Cell
from gave_core.report.statistics.histories import quartiles

_MOST_GROWTH = 1e4  # a diverging run leaves the panel, rather than flattening the others
_FIGURES = (
    ("histories", "Convergence histories", "residuals", False),
    ("residual-vs-time", "Residual against time", "residuals", True),
    ("error-vs-time", "Error against time", "errors", True),
)
_MEASURES = {"residuals": "‖F(x)‖ / ‖b‖", "errors": "‖x − x*‖ / ‖x*‖"}


def history_sheets(report: Report, cells: Mapping[str, Cell]) -> list[Sheet]:
    sheets = []
    for stem, title, measure, is_timed in _FIGURES:
        curves = {c: _curves(report, c, cells[c.name], measure, is_timed) for c in report.cells}
        drawn = [curve for own in curves.values() for curve in own]
        if not drawn:
            continue
        is_brief = is_timed and max(curve.x[-1] for curve in drawn) < 1
        panels = {
            cell: _panel(
                report, cell, [replace(c, x=c.x * (1000 if is_brief else 1)) for c in own], is_timed
            )
            for cell, own in curves.items()
            if own
        }
        is_mixed = len({report.languages.get(curve.solver) for curve in drawn}) > 1
        notes = footnotes(report, "cpu_time") if is_timed and is_mixed else []
        if any(curve.band is not None for curve in drawn):
            notes.insert(0, "Each curve is the median of several runs, within their quartiles.")
        notes += _left_out(report, curves, is_timed)
        if not is_timed and (partly := _partly_recorded(report, cells)):
            notes.append(f"Drawn from fewer runs, as some gave no history: {', '.join(partly)}.")
        lines = lines_of(report, list(panels), panels.__getitem__)
        x_label = f"CPU time ({'ms' if is_brief else 's'})" if is_timed else "iteration"
        sheets.append(Sheet(stem, title, lines, x_label, _MEASURES[measure], notes))
    return sheets


def _left_out(
    report: Report, curves: Mapping[Comparison, list[Curve]], is_timed: bool
) -> list[str]:
    """Names each solver that lacks a curve in a panel."""
    panels = {cell: {curve.solver for curve in own} for cell, own in curves.items() if own}
    groups = defaultdict(list)
    unseen = f"no {'times' if is_timed else 'residuals'} were recorded step by step"
    for s, solver in enumerate(report.solvers):
        if lacking := [cell for cell, drawn in panels.items() if solver not in drawn]:
            where = "" if len(lacking) == len(panels) else " in every panel"
            causes = dict.fromkeys(cell.absent[s] or unseen for cell in lacking)
            groups[where, ", or ".join(causes)].append(solver)
    return [
        f"Not shown{where}: {', '.join(names)} ({cause})."
        for (where, cause), names in groups.items()
    ]


def _partly_recorded(report: Report, cells: Mapping[str, Cell]) -> list[str]:
    """Those runs are often the failures, without which the median flatters."""
    counts = [{s: len(runs) for s, runs in cell.histories.items()} for cell in cells.values()]
    return [s for s in report.solvers if any(s in n and n[s] < max(n.values()) for n in counts)]


def _curves(
    report: Report, cell: Comparison, recorded: Cell, measure: str, is_timed: bool
) -> list[Curve]:
    curves = []
    for solver, absent in zip(report.solvers, cell.absent, strict=True):
        runs = [run for run in recorded.histories.get(solver, ()) if len(getattr(run, measure))]
        runs = [run for run in runs if not is_timed or len(run.times) == len(getattr(run, measure))]
        if runs and not absent:
            y = quartiles([getattr(run, measure) for run in runs])
            x = quartiles([run.times for run in runs])[:, 0] if is_timed else np.arange(len(y))
            has_band = (y[:, 1] < y[:, 2]).any()
            curves.append(
                Curve(solver, x.astype(float), y[:, 0], band=y[:, 1:] if has_band else None)
            )
    return curves


def _panel(report: Report, cell: Comparison, curves: list[Curve], is_timed: bool) -> Panel:
    shown = [np.minimum(curve.y, _MOST_GROWTH * max(1, float(curve.y[0]))) for curve in curves]
    ends = sorted(float(curve.x[-1]) for curve in curves)
    is_wide = ends[-1] > 5 * ends[(len(ends) - 1) // 2] or ends[-1] > 15 * ends[len(ends) // 4]
    if is_timed:
        x = time_scale(np.concatenate([curve.x for curve in curves]), is_wide=is_wide)
    else:
        x = count_scale(ends[-1], is_wide=is_wide and ends[-1] > 25)
    y = log_scale(np.concatenate([[1.0], *shown]))
    return Panel(cell.title if report.axes else "", x, y, curves)
