"""Time, iterations, error and robustness against each swept value."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from gave_core.errors import listed
from gave_core.report.comparison import Comparison, along
from gave_core.report.figures.plots import Curve, Panel, Sheet
from gave_core.report.figures.profiles import cost_notes
from gave_core.report.figures.scales import Scale, count_scale, log_scale, share_scale, value_scale
from gave_core.report.statistics.growth import FEWEST_SIZES, LEAST_SPAN
from gave_core.report.statistics.ratios import Floats
from gave_core.report.sweeps import Sweep
from gave_core.report.text.escaping import file_stems
from gave_core.report.text.headings import counted, symbol

_MOST_LINES = 6  # of slopes in a footnote

Points = Mapping[Comparison, Floats]


def sweep_sheets(sweep: Sweep) -> list[Sheet]:
    report = sweep.report
    if not report.swept:
        return []
    times = {cell: sweep.means(cell, "cpu_time") for cell in report.cells}
    steps = {cell: sweep.means(cell, "iterations") for cell in report.cells}
    errors = {cell: sweep.errors(cell) for cell in report.cells}
    robustness = {cell: sweep.robustness(cell) for cell in report.cells}
    least, most = _known(steps).min(initial=np.inf), _known(steps).max(initial=1)
    by_steps = log_scale(_known(steps)) if most > 20 * max(least, 1) else count_scale(most)
    # A figure's name, the cost that it compares, its points, their scale and their label.
    kinds = [
        ("time", "cpu_time", times, log_scale(_known(times)), "mean CPU time of solved (s)"),
        ("iterations", "iterations", steps, by_steps, "mean iterations of solved"),
        ("error", "", errors, log_scale(_known(errors)), "mean ‖x − x*‖/‖x*‖ of solved"),
        ("robustness", "", robustness, share_scale(100), "robustness (%)"),
    ]
    absent = [f"{s} ({a})" for s, a in zip(report.solvers, report.pooled.absent, strict=True) if a]
    sheets = []
    for axis, stem in zip(report.swept, file_stems(report.swept), strict=True):
        for kind, cost, points, y, label in kinds:
            if cost not in report.costs if cost else not len(_known(points)):
                continue
            notes = _on_slopes(sweep, axis) if kind == "time" else []
            notes += _on_errors(sweep, errors) if kind == "error" else cost_notes(report, cost)
            notes += [f"No curve: {listed(absent)}."] * bool(absent)
            is_log = axis in ("rtol", "atol") or (kind == "time" and axis in sweep.fits)
            panels = _panels(sweep, axis, points, y, cost, is_log)
            # error-vs-time is the figure of the histories.
            name = f"{kind}-vs-{stem}" + "-axis" * ((kind, stem.lower()) == ("error", "time"))
            title = f"{kind.title()} against {symbol(axis)}"
            sheets.append(Sheet(name, title, [panels], symbol(axis), label, notes))
    return sheets


def _known(points: Points) -> Floats:
    values = np.concatenate(list(points.values()))
    return values[np.isfinite(values)]


def _on_errors(sweep: Sweep, errors: Points) -> list[str]:
    others = Counter[str]()
    for (_, solver), count in sweep.other_solutions.items():
        others[solver] += count
    who = listed([f"{solver}: {count}" for solver, count in others.items() if count])
    note = f"Left out: {counted(others.total(), 'run')} that found another solution ({who})."
    return [note] * bool(who) + ["An error of 0 lies on the frame."] * (0 in _known(errors))


def _on_slopes(sweep: Sweep, axis: str) -> list[str]:
    report, lines, is_partial = sweep.report, [], False
    for heading, cells, fits in sweep.fits.get(axis, ()):
        slopes = []
        for solver, fit in zip(report.solvers, fits, strict=True):
            if any(report.has_curve(cell, solver, "cpu_time") for cell in cells):
                lacks = len(fit.cells) < len(cells)
                slope = "none" if fit.slope is None else f"{fit.slope:z.2f}".replace("-", "−")
                slopes.append(f"{solver} {slope}" + "†" * lacks)
                is_partial |= lacks
        if any(fit.slope is not None for fit in fits):
            lines.append(f"{heading}: " * bool(heading) + f"{listed(slopes, 12)}.")
    if not lines:
        return []
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES:] = ["sweeps.csv has the other slopes."]
    partial = (
        "† Only through the sizes at which it solved every instance. A slope needs "
        f"{FEWEST_SIZES} that span a factor of {LEAST_SPAN}."
    )
    return ["Fitted slope p in time ∝ nᵖ, where n is the order:", *lines, *[partial] * is_partial]


def _panels(
    sweep: Sweep, axis: str, points: Points, y: Scale, cost: str, is_log: bool
) -> Sequence[Panel]:
    report, panels = sweep.report, []
    for heading, cells in along(report.cells, axis):
        x, places = value_scale(axis, [cell.axes[axis] for cell in cells], is_log=is_log)
        order = np.argsort(places)
        values = np.array([points[cell] for cell in cells])[order]
        curves = [
            Curve(name, places[order], values[:, s])
            for s, name in enumerate(report.solvers)
            if not all(cell.absent[s] for cell in cells)
            if name not in report.left_out.get(cost, ())
        ]
        panels.append(Panel(heading, x, y, curves, fans_out=True))
    return panels
