"""A data frame with a row for each run, read by the same rules as a file of timings."""

import warnings
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from gave_core.errors import InputError, listed
from gave_core.io.timings.choices import Choices
from gave_core.io.timings.column_names import (
    PROBLEM,
    PROBLEM_AT_NEED,
    SOLVER,
    TIME,
    heading,
    is_statistic,
)
from gave_core.io.timings.long_form import read_long
from gave_core.io.timings.reading import require_comparable_units, require_shared_problems
from gave_core.io.timings.reading_log import Question, ReadingLog
from gave_core.io.timings.runs import as_timings
from gave_core.io.timings.tables import Table
from gave_core.io.timings.words import seconds_in, unit_in_heading


def has_a_row_a_run(frame: Any) -> bool:
    """In the other form every column is a solver's costs, whatever the solver is called."""
    names = {heading(str(name)): name for name in _names(frame)}
    columns = [frame[names[word]] for word in SOLVER if word in names]
    if not columns or not isinstance(columns[0], Iterable):
        return False
    has_problem = not names.keys().isdisjoint((*PROBLEM, *PROBLEM_AT_NEED))
    has_words = any(isinstance(value, str) and value[:1].isalpha() for value in columns[0])
    return has_problem or (has_words and not names.keys().isdisjoint(TIME))


def costs_of_runs(frame: Any, cost: str | None) -> dict[str, dict[str, float | None]]:
    """Solver → problem → its cost, or None for a failure."""
    if any(getattr(getattr(frame, "index", None), "names", ())):
        frame = frame.reset_index(drop=set(frame.index.names) <= set(frame.columns))
    columns = [list(map(_as_text, frame[name])) for name in _names(frame)]
    if len(set(map(len, columns))) > 1:
        raise InputError("the columns of the runs differ in length")
    log = ReadingLog("the data frame")
    lines = range(2, len(columns[0]) + 2)  # as in the file that it would be saved as
    table = Table(log, 1, list(map(str, _names(frame))), lines, columns, ",")
    choices = Choices(is_cost_named=cost is not None)
    try:
        (runs,) = read_long(table, [cost or "time"], "solver", choices)
        timings = as_timings(runs, "cost", log, choices)
        require_comparable_units([log], "cost")
        require_shared_problems(timings, [log])
    except Question as question:  # of the command's flags, only --cost is a keyword here
        flags = [flags[0].partition("=") for flags in question.readings.values()]
        ways = " or ".join(f"cost={name!r}" for flag, _, name in flags if flag == "--cost")
        advice = f"give {ways}" if ways else "save it as CSV for `gave profile`, which has flags"
        raise InputError(f"{question.cause}; {advice}") from None
    costs: dict[str, dict[str, float | None]] = defaultdict(dict)
    for line, run in zip(runs.lines, timings, strict=True):
        if not run.solver or not run.problem:
            raise InputError(f"{log.name}, line {line}: the problem or the solver has no name")
        if run.problem in costs[run.solver]:
            raise InputError(
                f"{log.name}, line {line}: a duplicate: solver {run.solver!r:.60} on problem "
                f"{run.problem!r:.60}"
            )
        costs[run.solver][run.problem] = run.cost
    for doubt in log.doubts:
        warnings.warn(doubt, stacklevel=3)
    return dict(costs)


def require_solvers(names: Iterable[str]) -> None:
    """Refuse a frame's columns that cannot be compared as they are."""
    names = list(names)
    if len(statistics := list(filter(is_statistic, names))) > 1:
        raise InputError(
            f"the columns {listed(statistics)} look like statistics, not solvers; "
            "name the solvers with solvers=[…]"
        )
    units = list(map(unit_in_heading, names))
    if len({seconds_in(unit or "s") or unit for unit in units}) > 1:
        raise InputError(
            f"the columns {listed(names)} differ in their units; convert them, or name the "
            "solvers with solvers=[…] to compare them as they are"
        )


def _names(frame: Any) -> list[Any]:
    return list(frame if isinstance(frame, Mapping) else getattr(frame, "columns", ()))


def _as_text(value: Any) -> str:
    is_nan = isinstance(value, float) and value != value
    return "" if value is None or is_nan or str(value) == "<NA>" else str(value).strip()
