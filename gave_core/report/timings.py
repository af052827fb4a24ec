"""Timings that were read from files, matched by the names of their problems."""

from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gave_core.config.report_settings import ReportSettings
from gave_core.errors import InputError, listed, unknown
from gave_core.formats.timings.runs import Timing
from gave_core.report.results import Cell, Results
from gave_core.report.runs import MISSING, column_of, frame_of_arrays
from gave_core.report.statistics.ratios import Floats


def results_of_arrays(
    solvers: Sequence[str],
    statuses: NDArray[Any],
    costs: Mapping[str, Floats],
    settings: ReportSettings,
    warnings: Sequence[str] = (),
) -> Results:
    """The arrays are problems by solvers. The first of the costs is the main one."""
    arrays = {"status": statuses, **{column_of(name): own for name, own in costs.items()}}
    runs, cells = frame_of_arrays(solvers, arrays), [Cell("all", {}, warnings=warnings)]
    return Results("Comparison", solvers, cells, runs, settings, given_costs=list(costs))


def results_of_timings(
    timings: Mapping[str, Sequence[Timing]],
    settings: ReportSettings,
    chosen: Sequence[str] = (),
    patterns: Sequence[str] = (),
) -> Results:
    """`timings` has the same runs for each cost, the main one first."""
    main = next(iter(timings.values()))
    known = dict.fromkeys(timing.solver for timing in main)
    for solver in chosen:
        if solver not in known:
            raise InputError(unknown("solver", solver, known))
    solvers = list(dict.fromkeys(chosen or known))
    # Sorted, so that the resampling does not depend on the order of the rows.
    problems = _matching(sorted({timing.problem for timing in main}), patterns)

    row = {problem: index for index, problem in enumerate(problems)}
    column = {solver: index for index, solver in enumerate(solvers)}
    statuses = np.full((len(problems), len(solvers)), MISSING, dtype=object)
    costs = {name: np.full(statuses.shape, np.inf) for name in timings}
    for name, runs in timings.items():
        for run in runs:
            if run.problem in row and run.solver in column:
                place = row[run.problem], column[run.solver]
                if runs is main:
                    statuses[place] = run.status
                if run.cost is not None:
                    costs[name][place] = run.cost

    missing = dict(zip(solvers, (statuses == MISSING).sum(axis=0).tolist(), strict=True))
    absent = [f"{solver}: {count}" for solver, count in missing.items() if count]
    warnings = [f"runs that no file lists count as failures ({listed(absent)})."] if absent else []
    return results_of_arrays(solvers, statuses, costs, settings, warnings)


def _matching(problems: list[str], patterns: Sequence[str]) -> list[str]:
    if not problems:
        raise InputError("the files list no problems")
    selected = set() if patterns else set(problems)
    for pattern in patterns:
        matches = [name for name in problems if name == pattern or fnmatchcase(name, pattern)]
        if not matches:
            raise InputError(
                f"the selection {pattern!r} has no problems; the files have {listed(problems, 3)}"
            )
        selected.update(matches)
    return [name for name in problems if name in selected]
