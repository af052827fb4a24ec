"""Performance profiles, data profiles, and the winner of each cell."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache, partial

import numpy as np
from pandas import DataFrame

from gave_core.errors import listed
from gave_core.report.comparison import Report, title_of
from gave_core.report.figures.plots import Axis, Curve, Panel, Plot, Plots, lines_of, log_axis
from gave_core.report.queries import curves
from gave_core.report.results import Cell
from gave_core.report.tables.notes import left_out, who_ran_in_what
from gave_core.report.text.escaping import file_stems
from gave_core.report.text.headings import cost_name, percent

_SHARES = Axis("linear", 0, 1)


def profile_plots(report: Report) -> Plots:
    title = f"Profiles by {cost_name(report.cost)}"
    yield "profiles", lambda: profiles(report, title, report.cells, report.ratios())
    if len(report.cells) > 1:
        title_of_pool = "Profile of all cells"
        yield "pooled", lambda: profiles(report, title_of_pool, [report.pooled], report.ratios())
    if len(report.solvers) > 2:
        yield "profiles-without-winner", partial(_without_winner, report)
    costs = [cost for cost in report.profiled_costs if cost != report.cost]
    for cost, stem in zip(costs, file_stems(costs), strict=True):
        yield f"profiles-by-{stem}", partial(_by_cost, report, cost)
    yield "data-profiles", partial(_data_profiles, report)
    if report.swept:
        yield "winners", partial(_winners, report)


def cell_plots(report: Report) -> Plots:
    ratios = cache(report.ratios)

    def plot(cell: Cell) -> Plot:
        return profiles(report, title_of(cell), [cell], ratios())

    for stem, cell in zip(file_stems(c.name for c in report.cells), report.cells, strict=True):
        yield f"profile-{stem}", partial(plot, cell)


def profiles(
    report: Report, title: str, cells: Sequence[Cell], ratios: DataFrame, cost: str = ""
) -> Plot:
    def panel(cell: Cell) -> Panel:
        return _panel(report, cell, ratios, report.competitors(cell, cost))

    return Plot(title, lines_of(report, cells, panel), *_texts(report, cost or report.cost))


def _by_cost(report: Report, cost: str) -> Plot:
    return profiles(
        report, f"Profiles by {cost_name(cost)}", report.samples, report.ratios(cost), cost
    )


def _without_winner(report: Report) -> Plot:
    ratios = report.ratios_among(~report.is_first_winner)

    def panel(cell: Cell) -> Panel:
        removed, others = curves.without_winner(report, cell)
        return _panel(report, cell, ratios, others, [f"without {solver}" for solver in removed])

    lines = lines_of(report, report.samples, panel)
    return Plot("Profiles without the winner", lines, *_texts(report, report.cost))


def _panel(
    report: Report,
    cell: Cell,
    ratios: DataFrame,
    solvers: Sequence[str],
    remarks: Sequence[str] = (),
) -> Panel:
    settings = report.settings
    end = settings.failure_ratio if settings.failure_ratio > 1 else 2.0  # the axis needs a width
    found = [
        Curve(*own, is_stepped=True) for own in curves.profiles(report, cell, ratios, solvers, end)
    ]
    x = Axis(settings.tau_axis, 1, end, margin=0)
    return Panel(cell.axes, x, _SHARES, found, [*remarks, *_on_absences(report, cell)])


def _texts(report: Report, cost: str) -> tuple[str, str, list[str]]:
    scale = " (log₂ scale)" if report.settings.tau_axis == "log2" else ""
    return (
        f"τ, {cost_name(cost)} relative to the best{scale}",
        f"ρ(τ), share of {report.problem_noun}s",
        cost_notes(report, cost),
    )


def _on_absences(report: Report, cell: Cell) -> list[str]:
    absent, solvers = report.absent[cell.name], defaultdict(list)
    for solver, mark in absent.items():
        solvers[mark].append(solver)
    lines = [f"{mark}: {listed(names, 2)}" for mark, names in solvers.items()]
    if cell.name != report.pooled.name or len(report.cells) == 1:
        return lines
    # In the pool, a cell without a solver counts against it.
    somewhere = {solver for own in report.absent.values() for solver in own} - absent.keys()
    if partly := [solver for solver in report.solvers if solver in somewhere]:
        lines.append(f"not in every cell: {listed(partly, 2)}")
    return [cell.name, *lines]


def _data_profiles(report: Report) -> Plot:
    costs = report.compared()
    x = log_axis(costs)
    low, high = x.low / 1.2, x.high * 1.2
    x = Axis("log", low, high, margin=0)

    def panel(cell: Cell) -> Panel:
        found = []
        for solver, budgets, shares, _ in curves.data_profiles(report, cell, costs):
            shares = np.append(0, shares)
            budgets = np.concatenate([[low], budgets.clip(low, high), [high]])
            found.append(Curve(solver, budgets, np.append(shares, shares[-1]), is_stepped=True))
        return Panel(cell.axes, x, _SHARES, found, _on_absences(report, cell))

    return Plot(
        f"Data profiles by {cost_name(report.cost)}",
        lines_of(report, report.samples, panel),
        f"budget of {cost_name(report.cost)}{' (s)' if report.cost == 'cpu_time' else ''}",
        f"share of {report.problem_noun}s solved",
        cost_notes(report, report.cost),
    )


def _winners(report: Report) -> Plot:
    most = report.wins.max(axis=1).to_dict()
    doubted = {cell for cell, (_, rivals) in report.leads.items() if rivals} - {report.pooled.name}

    def panel(cell: Cell) -> Panel:
        if not (winners := report.winners[cell.name]):
            return Panel(cell.axes, text="none solved")
        names = f"tie: {listed(winners, 3)}" if len(winners) > 1 else winners[0]
        share = percent(most[cell.name], report.sizes[cell.name])
        mark = " †" if cell.name in doubted else ""
        return Panel(cell.axes, text=f"{names}\n{share}%{mark}", solvers=winners)

    caption = f"The most efficient solver by {cost_name(report.cost)}, and its efficiency."
    if doubted:
        caption += " † Its lead is not significant."
    notes = [caption, *cost_notes(report, report.cost)]
    return Plot("Winner in each cell", lines_of(report, report.cells, panel), notes=notes)


def on_languages(report: Report, cost: str) -> list[str]:
    who = who_ran_in_what(report) if cost == "cpu_time" else ""
    return [f"{who}: times compare implementations, not methods."] if who else []


def cost_notes(report: Report, cost: str) -> list[str]:
    """For a figure that compares by `cost`, and so lacks the solvers that are left out of it."""
    return [*left_out(report, cost), *on_languages(report, cost)]
