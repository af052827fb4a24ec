"""Efficiency, robustness, means and order: a row for each cell and solver."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pandas import DataFrame, MultiIndex, Series

from gave_core.report.comparison import NOT_APPLICABLE, Report
from gave_core.report.statistics.means import (
    deviations,
    exp,
    log,
    means,
    natural_shift,
    shifted_geometric_means,
)
from gave_core.report.statistics.ratios import BEYOND, limits
from gave_core.report.text.headings import heading
from gave_core.status import Reason

_BY_COST = ["efficiency", "within_failure_ratio", "efficiency_low", "efficiency_high"]
_BY_COST += ["efficiency_without_winner", "shifted_geomean_all", "shifted_geomean_relative"]


def rows_of(report: Report, columns: Mapping[str, Any]) -> DataFrame:
    """A row for each cell and solver. Each column is a cell table, or broadcasts to one."""
    shape = len(report.sizes), len(report.solvers)
    index = MultiIndex.from_product([list(report.sizes), report.solvers], names=["cell", "solver"])
    flat = {name: np.broadcast_to(own, shape).ravel() for name, own in columns.items()}
    return DataFrame(flat, index).reset_index()


def sizes_of(report: Report) -> Any:
    return np.array(list(report.sizes.values()))[:, None]


def summary(report: Report) -> DataFrame:
    """Shares are percentages. One that means nothing is NaN, and `remark` says why."""
    sizes, settings = sizes_of(report), report.settings
    within = report.count(report.ratios() <= limits(settings.failure_ratio))
    later_wins = report.count(report.ratios_among(~report.is_first_winner) == 1)
    low, high = _efficiency_intervals(report)
    columns = {
        "efficiency": 100 * report.wins / sizes,
        "robustness": 100 * report.solved / sizes,
        "within_failure_ratio": 100 * within / sizes,
        "efficiency_low": 100 * low,
        "efficiency_high": 100 * high,
        "efficiency_without_winner": 100 * later_wins.mask(report.is_first_winner) / sizes,
        "instances": sizes,
        "solved": report.solved,
        "cost": report.cost,
        **_geometric_means(report),
        "tuned": [
            [heading(cell.tuned.get(solver, {})) for solver in report.solvers]
            for cell in report.cells_and_pool
        ],
    }
    for prefix, statistic in (("mean", means), ("std", deviations)):
        columns |= {f"{prefix}_{c}": statistic(report.measured(c), "cell") for c in report.costs}
    columns["far"] = report.count_runs(report.runs.reason == Reason.FAR_FROM_SOLUTION.value)
    columns["absent"] = [[own.get(s, "") for s in report.solvers] for own in report.absent.values()]
    return _with_remarks(report, rows_of(report, columns))


def _efficiency_intervals(report: Report) -> Any:
    ends = np.full((*report.wins.shape, 2), np.nan)
    for own, size, wins in zip(ends, report.sizes.values(), report.wins.to_numpy(), strict=True):
        if (intervals := report.share_intervals(size)) is not None:
            own[:] = intervals[wins]
    return np.moveaxis(ends, -1, 0)


def _geometric_means(report: Report) -> dict[str, Any]:
    costs, settings = report.compared(), report.settings
    array = costs.to_numpy()
    shift = Series([settings.shift or natural_shift(array[own]) for own in report.rows_of.values()])
    shifts = report.for_each_problem(shift)
    # The common problems are those solved by every solver that solved any in the cell.
    solved = np.isfinite(costs)
    solves_any = report.for_each_problem(report.count(solved) > 0)
    is_common = solved.any(axis=1) & (solved | ~solves_any).all(axis=1)
    common = report.like_problems(np.where(is_common.to_numpy()[:, None], array, np.inf))
    columns = {
        "shifted_geomean": shifted_geometric_means(costs, shifts, "cell"),
        "shifted_geomean_common": shifted_geometric_means(common, shifts, "cell"),
        "common_instances": report.by_cell(is_common).sum().to_numpy()[:, None],
        "shift": shift.to_numpy()[:, None],
    }
    if settings.failure_cost is not None:  # as in Mittelmann's benchmarks
        overall = shifted_geometric_means(
            costs.where(solved, settings.failure_cost), shifts, "cell"
        )
        least = overall.min(axis=1)
        relative = overall.div(least, axis=0).mask(overall.eq(least, axis=0), 1.0)
        columns |= {"shifted_geomean_all": overall, "shifted_geomean_relative": relative}
        columns["failure_cost"] = settings.failure_cost
    return columns


def _with_remarks(report: Report, rows: DataFrame) -> DataFrame:
    reasons, remarks = report.left_out[report.cost], []
    for solver, absent, far in zip(rows.solver, rows.absent, rows.far, strict=True):
        parts = []
        if absent:
            parts.append("not_applicable" if absent == NOT_APPLICABLE else absent)
        elif solver in reasons:
            parts.append(f"not compared: {reasons[solver]}")
        if far:
            parts.append(f"{far} stopped far from a solution")
        remarks.append("; ".join(parts))
    is_absent = rows.absent != ""
    rows.loc[is_absent | rows.solver.isin(list(reasons)), rows.columns.isin(_BY_COST)] = np.nan
    rows.loc[is_absent, "robustness"] = np.nan
    return rows.assign(remark=remarks)


def slowdowns(report: Report) -> DataFrame:
    """The cell table of the geometric mean of r(p, s), over the problems that s solved."""
    ratios = report.ratios().to_numpy()
    logs = means(report.like_problems(log(np.where(ratios < BEYOND, ratios, np.nan))), "cell")
    return DataFrame(exp(logs), logs.index, logs.columns)


def order(report: Report) -> DataFrame:
    """The most efficient solvers take the next place, and leave (Gould and Scott, 2016)."""
    competing = [report.competitors(cell) for cell in report.cells_and_pool]
    rest = np.array([[solver in own for solver in report.solvers] for own in competing])
    places, later_wins, is_tied = np.zeros((3, *rest.shape), dtype=int)
    while rest.any():
        wins = report.count(report.ratios_among(DataFrame(rest)) == 1).to_numpy()
        is_best = rest & (wins == wins.max(axis=1, keepdims=True))
        places += is_best * (1 + (places > 0).sum(axis=1, keepdims=True))
        later_wins += is_best * wins
        is_tied += is_best & (is_best.sum(axis=1, keepdims=True) > 1)
        rest &= ~is_best

    overtaken = []
    for own, wins in zip(places.tolist(), report.wins.to_numpy().tolist(), strict=True):
        ordered = sorted(zip(own, wins, report.solvers, strict=True), key=lambda entry: entry[0])
        overtaken.append(
            [
                "; ".join(name for later, more, name in ordered if later > place and more > won)
                for place, won in zip(own, wins, strict=True)
            ]
        )
    columns = {
        "place": places,
        "tied": is_tied.astype(bool),
        "efficiency_among_rest": 100 * later_wins / sizes_of(report),
        "efficiency": 100 * report.wins / sizes_of(report),
        "overtakes": overtaken,
        "position": np.arange(len(places))[:, None],
    }
    rows = rows_of(report, columns).sort_values(["position", "place"], kind="stable")
    rows = rows[(rows.place > 0) & rows.cell.isin([cell.name for cell in report.samples_and_pool])]
    return rows[["cell", "place", "solver", *list(columns)[1:-1]]]
