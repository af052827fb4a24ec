"""Timings that were read from files, matched by the names of their problems."""

import unicodedata
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase

import numpy as np

from gave_core.errors import InputError, listed, unknown
from gave_core.formats.timings.runs import Timing
from gave_core.report.comparison import MISSING, Comparison, Report
from gave_core.report.statistics.means import mean_shift, means_with_failures
from gave_core.report.text.escaping import one_line
from gave_core.report.text.headings import counted, percent, plain, rounded


def as_comparison(
    timings: Mapping[str, Sequence[Timing]],
    chosen: Sequence[str] = (),
    patterns: Sequence[str] = (),
) -> tuple[list[str], Comparison]:
    """The solvers and their runs. `timings` has the same runs for each cost, the main one first."""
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
    caution = f"runs that no file lists count as failures ({listed(absent)})."
    return solvers, Comparison("all", problems, statuses, costs, cautions=[caution] * bool(absent))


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


def overview(report: Report) -> str:
    """Efficiency and robustness, and the means if a failure has a cost, for the terminal."""
    cell, settings = report.pooled, report.settings
    standing = report.standing(cell)
    names = [counted(cell.size, "problem"), *map(one_line, report.solvers)]
    columns = [
        ["efficiency", *(f"{percent(count, cell.size)}%" for count in standing.wins)],
        ["robustness", *(f"{percent(count, cell.size)}%" for count in standing.solved)],
    ]
    notes = [f"Warning: {one_line(caution)}" for caution in cell.cautions]
    costs = cell.costs[report.cost]
    if settings.failure_cost is not None:
        means = means_with_failures(costs, settings)
        columns.append(["mean", *(rounded(mean) for mean, _ in means)])
        columns.append(["relative", *(rounded(relative, 4) for _, relative in means)])
        if dearer := int((np.isfinite(costs) & (costs > settings.failure_cost)).sum()):
            notes.append(f"Warning: a failure costs less than {counted(dearer, 'solved run')}.")
        notes[:0] = [
            f"The mean is geometric, with a shift of {plain(mean_shift(costs, settings))} and "
            f"{plain(settings.failure_cost)} for a failure; relative is that over the least."
        ]
    width = max(map(_width, names))
    lines = [
        name + " " * (width - _width(name)) + "".join(f"  {entry:>10}" for entry in entries)
        for name, *entries in zip(names, *columns, strict=True)
    ]
    return "\n".join([*lines, *notes])


def _width(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(sign) in "WF" else 1 for sign in text)
