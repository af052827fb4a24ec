"""The data frame of runs, which has a row for each solver on each instance.

A number that was not measured is NaN, and a text that is not known is "".
"""

from collections.abc import Mapping, Sequence
from typing import Any, get_args

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas import DataFrame, Series

from gave_core.config.report_settings import Cost
from gave_core.status import FAULTS, MISFITS, Status

BUILT_IN_COSTS = get_args(Cost)
MISSING = "missing"  # the status of a run of which there is no record
COUNTER = "counter:"  # begins the column of a method's own counter, or of a cost from elsewhere

# docs/results.md explains the columns of runs.csv. The others are:
#   reason        a value of `Reason`, where the status does not say why the run ended
#   round         equal for runs that were timed together
#   given_away    what the start has of the solution: "magnitudes" or "signs"
#   unread        what the method was given and never reads, such as "omega, x0"
#   rerun         the run's name for `gave rerun`
#   details       a failure's traceback or last output
#   waiting_time  the part of `wall_time` that was neither on a core nor in the queue for one
#   drift         of a previous version's run: new over old for the unchanged solvers
COUNTS = ("iterations", "repeats", "matvecs", "factorizations")
_REALS = ["cpu_time", "wall_time", "probe_time", "waiting_time"]
_REALS += ["residual", "relative_residual", "error", "drift"]
_TEXTS = ["cell", "solver", "status", "problem", "method", "options", "language", "message"]
_TEXTS += ["route", "measured_at", "cpu", "commit", "reason", "round", "given_away", "unread"]
_TEXTS += ["rerun", "details"]


def frame_of_rows(rows: Sequence[Mapping[str, Any]]) -> DataFrame:
    """From stored rows, which have their counters as a mapping under `counters`."""
    given = set[str]().union(*rows)
    known = given & {"instance", "at_rounding_level", *COUNTS, *_REALS, *_TEXTS}
    runs = frame_of_columns({name: [row.get(name) for row in rows] for name in known}, len(rows))
    is_finished = ~runs.status.isin(FAULTS) & runs.cpu_time.notna()
    for name in sorted({name for row in rows for name in row.get("counters", ())}):
        counts = Series([row.get("counters", {}).get(name) for row in rows], dtype=float)
        # A finished run that never came to count has 0, if its solver's other runs count.
        is_counting = runs.solver.isin(runs.solver[counts.notna()].unique())
        runs[COUNTER + name] = counts.mask(counts.isna() & is_finished & is_counting, 0)
    return runs


def frame_of_arrays(solvers: Sequence[str], arrays: Mapping[str, NDArray[Any]]) -> DataFrame:
    """Of one cell, named "all". `arrays` are columns, each as an array of problems by solvers."""
    problems = len(arrays["status"])
    columns = {name: array.ravel() for name, array in arrays.items()}
    columns["instance"] = np.repeat(np.arange(problems), len(solvers))
    columns["solver"] = np.tile(np.array(solvers, dtype=object), problems)
    size = problems * len(solvers)
    return frame_of_columns(columns | {"cell": np.full(size, "all", dtype=object)}, size)


def frame_of_columns(given: Mapping[str, Any], size: int) -> DataFrame:
    columns = {
        "instance": np.array(given.get("instance", ()), dtype=int),
        "at_rounding_level": np.array(given.get("at_rounding_level", np.zeros(size)), dtype=bool),
    }
    for name in (*COUNTS, *_REALS, *(name for name in given if name.startswith(COUNTER))):
        columns[name] = np.array(given.get(name, np.full(size, np.nan)), dtype=float)
    for name in _TEXTS:
        texts = np.array(given.get(name, np.full(size, None)), dtype=object)
        codes, categories = pd.factorize(np.where(pd.isna(texts), "", texts))
        columns[name] = pd.Categorical.from_codes(codes, list(map(str, categories)))
    return DataFrame(columns)


def column_of(cost: str) -> str:
    return cost if cost in BUILT_IN_COSTS else COUNTER + cost


def counters_of(runs: DataFrame) -> list[str]:
    """Those that a run has, but for additions to `matvecs` and `factorizations`."""
    names = (name.removeprefix(COUNTER) for name in runs if name.startswith(COUNTER))
    return [n for n in names if n not in BUILT_IN_COSTS and runs[COUNTER + n].notna().any()]


def is_solved(runs: DataFrame) -> Series:
    return runs.status == Status.CONVERGED.value


def distinct(runs: DataFrame, *columns: str) -> list[tuple[Any, ...]]:
    """The combinations of values in these columns, in the order in which they first occur."""
    return list(runs[list(columns)].drop_duplicates().itertuples(index=False, name=None))


def misfit_warnings(runs: DataFrame) -> dict[tuple[str, str], str]:
    """For each solver that does not fit its call, by solver and reason.

    The run that misses by most speaks, as its advice covers the rest.
    """
    misfits = runs[runs.reason.isin(MISFITS)].fillna({"relative_residual": 0})
    ordered = sorted(misfits.itertuples(), key=lambda run: (run.solver, run.relative_residual))
    return {(run.solver, run.reason): f"{run.solver}: {run.message}." for run in ordered}


def fault_lines(runs: DataFrame) -> list[str]:
    """For each solver, how often it raised an error or crashed, with the first message."""
    faults = runs[runs.status.isin(FAULTS) & ~runs.reason.isin(MISFITS)]
    groups = faults.groupby(["solver", "status"], observed=True, sort=False).message
    return [
        f"{solver}: {len(messages)} {status}, such as: {messages.iloc[0]}"
        for (solver, status), messages in groups
    ]
