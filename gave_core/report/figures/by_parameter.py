"""Time and robustness against each swept value."""

from collections.abc import Callable, Sequence

import numpy as np

from gave_core.report.comparison import Comparison, Report, along
from gave_core.report.figures.plots import Curve, Panel, Sheet
from gave_core.report.figures.profiles import footnotes
from gave_core.report.figures.scales import Scale, log_scale, share_scale, value_scale
from gave_core.report.statistics.means import mean_of_solved
from gave_core.report.statistics.ratios import Floats
from gave_core.report.text.escaping import file_stems
from gave_core.report.text.headings import symbol


def sweep_sheets(report: Report) -> list[Sheet]:
    def robustness(cell: Comparison) -> Floats:
        shares = 100 * np.logical_not(np.isinf(cell.costs[report.cost])).mean(axis=0)
        return np.where(np.array(cell.absent) == "", shares, np.nan)

    sheets = []
    for axis, stem in zip(report.swept, file_stems(report.swept), strict=True):
        name = symbol(axis)
        if "cpu_time" in report.costs:
            scale = log_scale(np.array([_mean_times(cell) for cell in report.cells]))
            panels = _panels(report, axis, _mean_times, scale)
            label = "mean CPU time of solved (s)"
            title, notes = f"Time against {name}", footnotes(report, "cpu_time")
            sheets.append(Sheet(f"time-vs-{stem}", title, [panels], name, label, notes))
        panels = _panels(report, axis, robustness, share_scale(100))
        title = f"Robustness against {name}"
        sheets.append(Sheet(f"robustness-vs-{stem}", title, [panels], name, "robustness (%)"))
    return sheets


def _mean_times(cell: Comparison) -> Floats:
    return np.array([mean_of_solved(times) for times in cell.costs["cpu_time"].T], dtype=float)


def _panels(
    report: Report, axis: str, measure: Callable[[Comparison], Floats], y: Scale
) -> Sequence[Panel]:
    panels = []
    for heading, cells in along(report.cells, axis):
        x, places = value_scale(axis, [cell.axes[axis] for cell in cells])
        order = np.argsort(places)
        values = np.array([measure(cell) for cell in cells])[order]
        curves = [
            Curve(name, places[order], values[:, s])
            for s, name in enumerate(report.solvers)
            if not all(cell.absent[s] for cell in cells)
        ]
        panels.append(Panel(heading, x, y, curves, fans_out=True))
    return panels
