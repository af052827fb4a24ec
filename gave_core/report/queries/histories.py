"""Several runs' histories as one: the median at each step, with the quartiles."""

from collections.abc import Sequence
from itertools import zip_longest

import numpy as np
from pandas import DataFrame

from gave_core.report.comparison import Report
from gave_core.report.results import History
from gave_core.report.statistics.ratios import Floats


def quartiles(histories: Sequence[Sequence[float]]) -> Floats:
    """A row for each step: the median, and the lower and upper quartile. Empty if a history is.

    A run that has ended keeps its last value, and the rows end when more than half have ended.

    >>> quartiles([[8, 4], [6, 2, 1], [9, 5, 3, 0]]).tolist()
    [[8.0, 6.0, 9.0], [4.0, 2.0, 5.0], [3.0, 1.0, 4.0]]
    """
    lengths, count = sorted(map(len, histories)), len(histories)
    if not count or not lengths[0]:
        return np.empty((0, 3))
    steps = np.arange(lengths[count // 2])
    held = [np.asarray(history, dtype=float).take(steps, mode="clip") for history in histories]
    ordered = np.sort(held, axis=0)  # NaN, of a run that has diverged, comes last
    middle = ordered[count // 2]
    if count % 2 == 0:
        middle = middle / 2 + ordered[count // 2 - 1] / 2
    return np.column_stack([middle, ordered[count // 4], ordered[-1 - count // 4]])


def history_points(report: Report) -> tuple[DataFrame, DataFrame]:
    """The points of the figures against steps, and of those against time, which has fewer runs."""

    def points(runs: Sequence[History], name: str) -> list[list[float]]:
        return list(quartiles([getattr(run, name) for run in runs]).tolist())

    by_step, by_time = [], []
    for cell in report.cells:
        for solver, runs in cell.histories.items():
            for k, residual in enumerate(points(runs, "residuals")):
                by_step.append([cell.name, solver, k, *residual, len(runs)])
            timed = [run for run in runs if len(run.times) == len(run.residuals)]
            values = (points(timed, name) for name in ("times", "residuals", "errors"))
            steps = zip_longest(*values, fillvalue=[np.nan] * 3)
            for k, (time, residual, error) in enumerate(steps):
                by_time.append([cell.name, solver, k, time[0], *residual, *error, len(timed)])
    residuals, errors = ([m, f"{m}_low", f"{m}_high"] for m in ("relative_residual", "error"))
    front = ["cell", "solver", "iteration"]
    return (
        DataFrame(by_step, columns=[*front, *residuals, "runs"]),
        DataFrame(by_time, columns=[*front, "cpu_time", *residuals, *errors, "runs"]),
    )
