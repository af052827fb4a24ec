"""The points of a sweep's figures, and how fast the time grows with the order n."""

import math
from collections.abc import Sequence
from statistics import linear_regression

import numpy as np
from pandas import DataFrame

from gave_core.report.comparison import Report
from gave_core.report.queries.summary import rows_of, sizes_of
from gave_core.report.results import Cell, along
from gave_core.report.runs import is_solved
from gave_core.report.statistics.means import means
from gave_core.report.text.headings import is_number
from gave_core.status import Reason

FEWEST_SIZES, LEAST_SPAN = 3, 2


def sweep_points(report: Report) -> DataFrame:
    """A row for each cell and solver. Means are over the solved instances."""
    runs, orders = report.runs, _orders(report.cells)
    found_another = is_solved(runs) & (runs.reason == Reason.ANOTHER_SOLUTION.value)
    errors = report.problem_table(runs.error.where(is_solved(runs) & ~found_another))
    is_absent = [[s in own for s in report.solvers] for own in report.absent.values()]
    columns = {
        "order": [[orders.get(cell.name, np.nan)] for cell in report.cells_and_pool],
        "mean_cpu_time": means(report.compared("cpu_time"), "cell"),
        "mean_iterations": means(report.compared("iterations"), "cell"),
        "mean_error": means(errors, "cell"),
        "robustness": (100 * report.solved / sizes_of(report)).mask(np.array(is_absent)),
        "another_solution": report.count_runs(found_another),
    }
    # A mean over a part of the instances is that of the easy ones, and would bend the line.
    times = columns["mean_cpu_time"]
    times = times.where((times > 0) & (report.solved == sizes_of(report)))
    for axis in axes_of_order(report):
        columns[f"slope_along_{axis}"] = _slopes(report, axis, times, orders)
    points = rows_of(report, columns).astype({"order": "Int64"})
    return points[points.cell != report.pooled.name]


def axes_of_order(report: Report) -> list[str]:
    """The swept axes that set the order n."""
    orders = _orders(report.cells)
    return [
        axis
        for axis in report.swept
        if all(is_number(cell.axes[axis]) and cell.name in orders for cell in report.cells)
        if any(len({orders[c.name] for c in line}) > 1 for _, line in along(report.cells, axis))
    ]


def _orders(cells: Sequence[Cell]) -> dict[str, float]:
    """Of the cells whose instances all have one."""
    orders = {cell.name: set(cell.achieved.get("n", ())) for cell in cells}
    return {name: min(own) for name, own in orders.items() if len(own) == 1}


def _slopes(report: Report, axis: str, times: DataFrame, orders: dict[str, float]) -> DataFrame:
    """p in time ≈ c·nᵖ, by least squares on the logarithms, in the cells that the fit takes."""
    known = times.to_dict()
    slopes: dict[str, dict[str, float]] = {solver: {} for solver in report.solvers}
    for _, line in along(report.cells, axis):
        for solver in report.solvers:
            cells = [cell.name for cell in line if math.isfinite(known[solver][cell.name])]
            sizes = [orders[cell] for cell in cells]
            if len(set(sizes)) >= FEWEST_SIZES and max(sizes) >= LEAST_SPAN * min(sizes):
                logs = [math.log(known[solver][cell]) for cell in cells]
                slope = linear_regression(list(map(math.log, sizes)), logs).slope
                slopes[solver] |= dict.fromkeys(cells, slope)
    return DataFrame(slopes, list(report.sizes), dtype=float)
