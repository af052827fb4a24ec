"""What was recorded: every run, the failures, the instances' properties and the tunings."""

from itertools import zip_longest
from statistics import fmean

import numpy as np
from pandas import DataFrame, concat

from gave_core.report.comparison import Report
from gave_core.report.queries.summary import rows_of, sizes_of
from gave_core.report.runs import COUNTER, COUNTS, MISSING, is_solved
from gave_core.report.text.headings import is_number, plain
from gave_core.status import Status

_OF_RUNS = ["cell", "instance", "solver", "status", "iterations", "cpu_time", "relative_residual"]
_OF_RUNS += ["measured_at", "problem", "method", "options", "residual", "error", "wall_time"]
_OF_RUNS += ["repeats", "matvecs", "factorizations", "at_rounding_level", "message", "route"]
_OF_RUNS += ["probe_time", "cpu", "commit"]


def every_run(report: Report) -> DataFrame:
    columns = [*_OF_RUNS, "language"] if any(report.languages.values()) else _OF_RUNS
    runs = report.runs[columns].astype(dict.fromkeys(COUNTS, "Int64"))
    for name in report.counters:
        counts = report.runs[COUNTER + name]
        is_whole = ((counts % 1 == 0) & (counts < 2**53) | counts.isna()).all()
        runs[f"counter_{name}" if name in (*columns, "run") else name] = (
            counts.astype("Int64") if is_whole else counts
        )
    return runs.assign(run=report.runs.rerun)


def failed_runs(report: Report) -> DataFrame:
    """A solver that takes no part in a cell has not failed there."""
    failed = report.runs[~is_solved(report.runs)]
    places = zip(failed.cell, failed.solver, strict=True)
    failed = failed[np.array([solver not in report.absent[cell] for cell, solver in places], bool)]
    commands = [f"gave rerun {name}" if name else "" for name in failed.rerun]
    columns = ["cell", "instance", "problem", "solver", "status", "relative_residual", "message"]
    return failed[columns].assign(command=commands)


def failure_counts(report: Report) -> DataFrame:
    """A row for each cell, solver and status that occurs."""
    runs, sizes, parts = report.runs, sizes_of(report), []
    for status in sorted({*runs.status.unique(), MISSING} - {Status.CONVERGED.value}):
        counts = report.count(report.problem_table(runs.status == status, status == MISSING))
        stalled = runs.at_rounding_level & (runs.status == status) & (status == Status.STALLED)
        columns = {"status": status, "runs": counts, "of": sizes}
        parts.append(rows_of(report, columns | {"at_rounding_level": report.count_runs(stalled)}))
    rows = concat(parts).sort_index(kind="stable")
    return rows[(rows.runs > 0) & rows.cell.isin([cell.name for cell in report.cells])]


def instance_properties(report: Report) -> DataFrame:
    """What the generated instances achieved, as in Tables 4 and 6 of the irgn paper."""
    rows = []
    for cell in report.cells:
        for quantity, every in cell.achieved.items():
            if values := [float(value) for value in every if value == value]:
                rows.append([cell.name, quantity, fmean(values), min(values), max(values)])
    return DataFrame(rows, columns=["cell", "quantity", "mean", "least", "greatest"])


def tuning_trials(report: Report) -> DataFrame:
    columns = [
        "cell",
        "solver",
        "options",
        "values",
        "iterations",
        "chosen",
        "status",
        "guaranteed",
    ]
    taken, rows = {*columns, *report.axes}, []
    for cell in report.cells:
        for trials in cell.trials:
            names = [f"option_{name}" if name in taken else name for name in trials.options]
            columns += [name for name in names if name not in columns]
            for candidate, iterations, status, is_guaranteed in zip_longest(
                trials.candidates, trials.iterations, trials.statuses, trials.guaranteed
            ):
                row = {
                    "cell": cell.name,
                    "solver": trials.solver,
                    "options": ", ".join(trials.options),
                    "values": ", ".join(map(plain, candidate)),
                    "iterations": iterations,
                    "chosen": tuple(candidate) == tuple(trials.chosen),
                    "status": status,
                    "guaranteed": is_guaranteed,
                }
                values = (value if is_number(value) else plain(value) for value in candidate)
                rows.append(row | dict(zip(names, values, strict=True)))
    return DataFrame(rows, columns=columns, dtype=object)
