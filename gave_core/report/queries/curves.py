"""The points of the performance profiles and of the data profiles."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas import DataFrame

from gave_core.report.comparison import Report
from gave_core.report.results import Cell
from gave_core.report.statistics.ratios import BEYOND, Floats, steps


class Steps(NamedTuple):
    """A solver's share holds from each x to the next."""

    solver: str
    x: Floats
    shares: Floats
    band: Floats | None  # a lower and an upper share for each x


def profiles(
    report: Report, cell: Cell, ratios: DataFrame, solvers: Sequence[str], end: float | None = None
) -> Iterator[Steps]:
    """ρ(τ) from 1 to `end`. Without an end, every jump is listed."""
    own, size = ratios.to_numpy()[report.rows_of[cell.name]], report.sizes[cell.name]
    end = end or own[own < BEYOND].max(initial=report.settings.failure_ratio)
    intervals = report.share_intervals(size)
    for solver in solvers:
        tau, counts = steps(own[:, report.solvers.index(solver)], end)
        yield Steps(solver, tau, counts / size, None if intervals is None else intervals[counts])


def without_winner(report: Report, cell: Cell) -> tuple[list[str], list[str]]:
    """The solver that is removed, if any, and the others. Of tied winners the first goes."""
    removed = report.winners[cell.name][:1] if len(report.solvers) > 1 else []
    return removed, [solver for solver in report.competitors(cell) if solver not in removed]


def data_profiles(report: Report, cell: Cell, costs: DataFrame) -> Iterator[Steps]:
    """The share solved within each budget (after Moré and Wild, SIAM J. Optim. 20, 2009)."""
    own, size = costs.to_numpy()[report.rows_of[cell.name]], report.sizes[cell.name]
    for solver in report.competitors(cell):
        column = own[:, report.solvers.index(solver)]
        budgets, counts = np.unique(column[np.isfinite(column)], return_counts=True)
        yield Steps(solver, budgets, counts.cumsum() / size, None)


def curve_points(report: Report) -> DataFrame:
    ratios = {cost: report.ratios(cost) for cost in report.profiled_costs}
    later_ratios, curves = report.ratios_among(~report.is_first_winner), []
    for cell in report.cells_and_pool:
        for cost, table in ratios.items():
            found = profiles(report, cell, table, report.competitors(cell, cost))
            curves += [((cell.name, cost, ""), curve) for curve in found]
        removed, others = without_winner(report, cell)
        if removed and len(report.solvers) > 2:
            found = profiles(report, cell, later_ratios, others)
            curves += [((cell.name, report.cost, removed[0]), curve) for curve in found]
    points = _points(curves, ["cell", "cost", "without"], "tau", "rho")
    bands = [np.full((len(c.x), 2), np.nan) if c.band is None else c.band for _, c in curves]
    points[["rho_low", "rho_high"]] = np.concatenate([np.empty((0, 2)), *bands])
    return points


def data_profile_points(report: Report) -> DataFrame:
    costs = report.compared()
    curves = [
        ((cell.name, report.cost), curve)
        for cell in report.samples_and_pool
        for curve in data_profiles(report, cell, costs)
    ]
    return _points(curves, ["cell", "cost"], "budget", "share")


def _points(
    curves: Iterable[tuple[Sequence[Any], Steps]], labels: Sequence[str], x: str, y: str
) -> DataFrame:
    """A row for each point. Each curve comes with its values of `labels`."""
    curves = list(curves)
    named = DataFrame([(*own, curve.solver) for own, curve in curves], columns=[*labels, "solver"])
    lengths = np.array([len(curve.x) for _, curve in curves], dtype=int)
    columns = {name: pd.Categorical(named[name]).repeat(lengths) for name in named}
    columns[x] = np.concatenate([[], *(curve.x for _, curve in curves)])
    columns[y] = np.concatenate([[], *(curve.shares for _, curve in curves)])
    return DataFrame(columns)
