"""Performance profiles: of each cell and all cells, by each cost, and without the winner.

Also data profiles (Moré and Wild, SIAM J. Optim. 20, 2009), whose budget is absolute.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from gave_core.errors import listed
from gave_core.report.comparison import Comparison, Report, along
from gave_core.report.figures.plots import Curve, Panel, Sheet
from gave_core.report.figures.scales import log_scale, share_scale, tau_scale
from gave_core.report.statistics.bootstrap import count_intervals, has_intervals
from gave_core.report.statistics.ratios import Floats, steps
from gave_core.report.tables.notes import left_out, who_ran_in_what
from gave_core.report.text.escaping import file_stems
from gave_core.report.text.headings import cost_name


def cell_profiles(report: Report) -> list[Sheet]:
    stems = file_stems(cell.name for cell in report.cells)
    return [
        _sheet(report, f"profile-{stem}", cell.title, [cell], report.cost)
        for stem, cell in zip(stems, report.cells, strict=True)
    ]


def profile_sheets(report: Report) -> list[Sheet]:
    def title(cost: str) -> str:
        return f"Profiles by {cost_name(cost)}"

    def without_winner(cell: Comparison) -> Panel:
        others, ratios = report.without_winner(cell)
        removed = [f"without {solver}" for solver in report.solvers if solver not in others]
        return _panel(report, cell, report.cost, others, ratios, removed)

    sheets = [_sheet(report, "profiles", title(report.cost), report.cells, report.cost)]
    if len(report.cells) > 1:
        sheets.append(
            _sheet(report, "pooled", "Profile of all cells", [report.pooled], report.cost)
        )
    if len(report.solvers) > 2:
        lines = lines_of(report, report.samples, without_winner)
        name = "Profiles without the winner"
        sheets.append(Sheet("profiles-without-winner", name, lines, *_texts(report, report.cost)))
    costs = [cost for cost in report.profiled_costs if cost != report.cost]
    for cost, stem in zip(costs, file_stems(costs), strict=True):
        sheets.append(_sheet(report, f"profiles-by-{stem}", title(cost), report.samples, cost))
    return [*sheets, _data_profiles(report)]


def _data_profiles(report: Report) -> Sheet:
    x = log_scale(report.compared(report.pooled))
    if len(report.samples) > 1 and len(x.ticks) > 2:  # the first would touch its neighbour's last
        x = replace(x, ticks=x.ticks[1:])

    def panel(cell: Comparison) -> Panel:
        curves = []
        for solver, costs in zip(report.solvers, np.sort(report.compared(cell).T), strict=True):
            if report.has_curve(cell, solver):
                budgets = np.unique([x.low, x.high, *costs.clip(x.low, x.high).tolist()])
                shares = np.searchsorted(costs, budgets, side="right") / cell.size
                curves.append(Curve(solver, budgets, shares, is_stepped=True))
        return Panel(_heading(report, cell), x, share_scale(1), curves)

    return Sheet(
        "data-profiles",
        f"Data profiles by {cost_name(report.cost)}",
        lines_of(report, report.samples, panel),
        f"budget of {cost_name(report.cost)}" + " (s)" * (report.cost == "cpu_time"),
        f"share of {report.problem_noun}s solved",
        cost_notes(report, report.cost),
    )


def lines_of(
    report: Report, cells: Sequence[Comparison], panel: Callable[[Comparison], Panel]
) -> list[list[Panel]]:
    """A panel for each cell, with the last swept axis running across."""
    across = report.swept[-1] if report.swept else ""
    return [list(map(panel, line)) for _, line in along(cells, across)]


def _sheet(report: Report, stem: str, title: str, cells: Sequence[Comparison], cost: str) -> Sheet:
    def panel(cell: Comparison) -> Panel:
        return _panel(report, cell, cost, report.solvers, report.ratios(cell, cost))

    return Sheet(stem, title, lines_of(report, cells, panel), *_texts(report, cost))


def footnotes(report: Report, cost: str) -> list[str]:
    who = who_ran_in_what(report) if cost == "cpu_time" else ""
    return [f"{who}: times compare implementations, not methods."] * bool(who)


def cost_notes(report: Report, cost: str) -> list[str]:
    """For a figure that compares by `cost`, and so lacks the solvers that are left out of it."""
    return [*left_out(report, cost), *footnotes(report, cost)]


def _texts(report: Report, cost: str) -> tuple[str, str, list[str]]:
    scale = " (log₂ scale)" if report.settings.tau_axis == "log2" else ""
    return (
        f"τ, {cost_name(cost)} relative to the best{scale}",
        f"ρ(τ), share of {report.problem_noun}s",
        cost_notes(report, cost),
    )


def _panel(
    report: Report,
    cell: Comparison,
    cost: str,
    solvers: Sequence[str],
    ratios: Floats,
    remarks: Sequence[str] = (),
) -> Panel:
    size, settings = len(ratios), report.settings
    end = settings.failure_ratio if settings.failure_ratio > 1 else 2.0  # the axis needs a width
    intervals = count_intervals(size, settings) if has_intervals(size, settings) else None
    curves = []
    for solver, column in zip(solvers, ratios.T, strict=True):
        if not report.has_curve(cell, solver, cost):
            continue
        tau, counts = steps(column, end)
        band = None if intervals is None else intervals[counts] / size
        curves.append(Curve(solver, tau, counts / size, is_stepped=True, band=band))
    x = tau_scale(settings.tau_axis, end)
    return Panel(_heading(report, cell, remarks), x, share_scale(1), curves)


def _heading(report: Report, cell: Comparison, remarks: Sequence[str] = ()) -> str:
    lines = [cell.title] * bool(report.axes) + list(remarks)
    for mark in dict.fromkeys(filter(None, cell.absent)):
        names = [s for s, own in zip(report.solvers, cell.absent, strict=True) if own == mark]
        lines.append(f"{mark}: {listed(names, 2)}")
    if cell not in report.cells:  # in the pool, a cell without a solver counts against it
        marks = zip(report.solvers, cell.absent, *(c.absent for c in report.cells), strict=True)
        partly = [solver for solver, wholly, *own in marks if any(own) and not wholly]
        lines += [f"not in every cell: {listed(partly, 2)}"] * bool(partly)
    return "\n".join(lines)
