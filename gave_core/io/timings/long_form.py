"""Tables with a row for each run."""

import re
from collections.abc import Sequence
from itertools import compress

from gave_core.io.timings import column_names as names
from gave_core.io.timings.choices import Choices
from gave_core.io.timings.column_names import (
    PROBLEM,
    PROBLEM_AT_NEED,
    SOLVER,
    TIME,
    heading,
    is_measure,
    is_statistic,
    is_time,
)
from gave_core.io.timings.outcomes import (
    NO_COLUMN,
    ask_about_unused,
    is_outcome_heading,
    read_outcomes,
    warn_of_inaccuracy,
    within_bounds,
)
from gave_core.io.timings.reading_log import Question, quoted
from gave_core.io.timings.runs import Runs
from gave_core.io.timings.summaries import is_summary, without_summaries
from gave_core.io.timings.tables import Table, label
from gave_core.io.timings.words import CONVERGED, is_cost, is_measured, seconds_in, unit_in_heading
from gave_core.system.terminal import quoted_word


def may_name_runs(name: str) -> bool:
    return not any(kind(name) for kind in (is_outcome_heading, is_measure, is_statistic, is_time))


def require_single_runs(
    table: Table, keys: Sequence[object], by_problem: Sequence[int], by_solver: Sequence[int]
) -> None:
    """Refuse a repeated run, and name the column that tells it from the first."""
    rows: dict[object, int] = {}
    row = next((i for i, key in enumerate(keys) if rows.setdefault(key, i) != i), None)
    if row is None or not keys[row]:
        return
    first = rows[keys[row]]
    cause = f"a duplicate: {keys[row]!r:.120} is also on line {table.lines[first]}"
    differing = {
        (-len(set(zip(keys, cells, strict=True))), len(set(cells)), column)
        for column, cells in enumerate(table.columns)
        if cells[row] != cells[first]
        and may_name_runs(table.header[column])
        and 2 * len(set(cells)) <= max(len(keys), 8)
    }
    advice = "Of repeated runs give the mean"
    if differing:
        column = min(differing)[-1]
        name, values = table.header[column], list(dict.fromkeys(table.columns[column]))
        cause += f", and differs in the column {name!r:.60}, which has {quoted(values)}"
        problem, solver = (
            " ".join(f"--{kind}-column {quoted_word(table.header[c])}" for c in (*own, column))
            for kind, own in (("problem", by_problem), ("solver", by_solver))
        )
        advice = (
            f"If that column is a setting, choose one with --where "
            f"{quoted_word(f'{name}={values[0]}')}, or add it to the names with {problem} or "
            f"with {solver}.\n  {advice}"
        )
    raise table.error(
        f"{cause}. A solver must have one row for each problem.\n  {advice}. Of a convergence "
        "curve keep only the first point that meets your tolerance",
        row,
    )


def has_solvers_as_rows(table: Table, choices: Choices) -> bool:
    """Whether --solver-column names the first column, and all others may be problems."""
    if list(map(heading, choices.solver_columns)) != table.headings[:1] or choices.problem_columns:
        return False
    return (
        len(set(table.columns[0])) == len(table.lines)
        and all(may_name_runs(name) or is_summary(name) for name in table.header[1:])
        and all(all(map(is_cost, cells)) for cells in table.columns[1:])
        and {*PROBLEM, *PROBLEM_AT_NEED}.isdisjoint(table.headings)
    )


def is_long(table: Table, cost: str, choices: Choices) -> bool:
    if has_solvers_as_rows(table, choices):
        return False
    if choices.solver_columns or choices.status_column not in (None, NO_COLUMN):
        return True
    headings = set(table.headings).difference(map(heading, choices.problem_columns))
    kinds = PROBLEM, SOLVER, (*TIME, heading(cost))
    has_problem, has_solver, has_cost = (not headings.isdisjoint(kind) for kind in kinds)
    has_problem |= bool(choices.problem_columns)
    has_problem |= has_cost and not headings.isdisjoint((*PROBLEM_AT_NEED, ""))
    # A mean and a maximum are statistics of one run, unless there are solvers to sum up.
    measured = [name for name in table.numeric if not names.describes(name)]
    others = {name for name in measured if may_name_runs(name) or name in choices.spared}
    statistics = [name for name in measured if names.is_statistic(name) and name not in others]
    return has_problem + has_solver + has_cost >= 2 or len(others) < 2 <= len(statistics)


def read_long(table: Table, costs: Sequence[str], solver: str, choices: Choices) -> list[Runs]:
    """The runs, once for each cost. `solver` names those of a table that has no such column."""
    by_solver = [table.named(name) for name in choices.solver_columns]
    by_problem = [table.named(name) for name in choices.problem_columns]
    column = None if by_solver else table.find(*SOLVER)
    if column is not None and column not in by_problem:
        by_solver = [column]
    by_problem, problems = _problems(table, by_problem, by_solver)
    cost_columns = [_cost_column(table, cost, choices) for cost in costs]
    # A row without a problem may have its title in the first column.
    kept, problems = without_summaries(problems, "problem", choices, table.log, table.columns[0])
    table = table.rows(kept)
    solvers = [solver] * len(problems)
    if by_solver:
        kept, solvers = without_summaries(table.labels(by_solver), "solver", choices, table.log)
        table, problems = table.rows(kept), list(compress(problems, kept))

    note = table.log.note
    note(f"problem: {table.names(by_problem)}")
    note(f"solver: {table.names(by_solver) if by_solver else f'no column, so {solver!r}'}")
    note(f"cost: {table.names(cost_columns)}")
    require_single_runs(table, list(zip(problems, solvers, strict=True)), by_problem, by_solver)
    bounded = [table.named(name) for name, _, _ in choices.bounds()]
    taken = {*by_problem, *by_solver, *cost_columns, *table.unit_columns, *bounded}
    free = [column for column in range(len(table.header)) if column not in taken]
    main = table.columns[cost_columns[0]]
    statuses, used = read_outcomes(table, free, main, choices)
    statuses, used = within_bounds(table, statuses, choices), used + bounded
    taken |= {*used, *(table.named(name) for name, _ in choices.conditions())}
    if not set(free) <= set(used):
        solved = [s == CONVERGED and is_measured(c) for s, c in zip(statuses, main, strict=True)]
        if choices.status_column is None:
            ask_about_unused(table, free, used, solved, (problems, solvers))
        if not bounded and not _is_ours(table):
            warn_of_inaccuracy(table, free, solved)
    if unused := [column for column in free if column not in taken]:
        is_numeric = any(table.header[column] in table.numeric for column in unused)
        advice = "; --success-if can require a bound on a number" if is_numeric else ""
        note(f"not used: {table.names(unused)}{advice}")
        table.log.unused_columns = _may_name_problems(table, unused)
    return [
        Runs(table.lines, problems, solvers, statuses, table.columns[column], _units(table, column))
        for column in cost_columns
    ]


def _is_whole(table: Table, name: str) -> bool:
    return all(map(str.isdigit, table.numeric[name]))


def _may_name_problems(table: Table, columns: Sequence[int]) -> list[str]:
    """Columns of words come first."""
    found = [
        name
        for name in filter(may_name_runs, (table.header[column] for column in columns))
        if name not in table.numeric or _is_whole(table, name) or names.describes(name)
    ]
    return sorted(found, key=lambda name: name in table.numeric)


def _is_ours(table: Table) -> bool:
    return {"cell", "instance", "solver", "cpu_time"} <= set(table.header)  # runs.csv


def _cost_column(table: Table, cost: str, choices: Choices) -> int:
    word = heading(cost)
    is_there = cost in table.header or (word != "time" and word in table.headings)
    if (is_there and (cost != "time" or choices.is_cost_named)) or not names.is_time(cost):
        return table.named(cost)
    if _is_ours(table):
        return table.named("cpu_time" if word == "time" else cost)
    times = [n for n in filter(names.is_time, table.numeric) if n != "s" or not _is_whole(table, n)]
    if word not in TIME[:2]:
        return table.named(times[0] if list(map(heading, times)) == ["time"] else cost)
    if not times and (column := table.find(*TIME)) is not None:
        return column
    if len(times) == 1 and heading(times[0]) in TIME:
        return table.named(times[0])
    times += [name for name in table.numeric if heading(name) in ("min", "minimum", "score")]
    times = times or [name for name in table.numeric if not names.describes(name)]
    cause = "more than one column could be" if len(times) > 1 else "no column is plainly"
    readings = {f"by {name!r:.60}": [f"--cost={name}"] for name in times}
    raise Question(table.error(f"{cause} the time"), readings)


def _units(table: Table, column: int) -> Sequence[str]:
    name = table.header[column]
    if _is_ours(table) or names.is_measure(name):
        return ["s" if name.endswith("_time") else ""] * len(table.lines)
    is_minimum = name.endswith("min") and re.search("max|mean|median", " ".join(table.headings))
    unit = "" if is_minimum else unit_in_heading(name)
    other = re.search(r"[(\[](.+)[)\]]$", name[-40:])  # time (ticks)
    return table.units(column, unit or (other[1] if other and not seconds_in(other[1]) else ""))


def _problems(table: Table, named: list[int], by_solver: list[int]) -> tuple[list[int], list[str]]:
    """The columns that name the problem, and each row's problem."""
    if named:
        return named, table.labels(named)
    spoken_for = {table.headings[column] for column in by_solver}
    words = (*PROBLEM, *PROBLEM_AT_NEED, "", "unnamed_0")  # pandas gives its index no name
    column = table.find(*(word for word in words if word not in spoken_for))
    if column is None:
        others = [i for i in range(len(table.header)) if i not in by_solver]
        readings = {
            f"{name!r:.60} does": [f"--problem-column={name}"]
            for name in _may_name_problems(table, others)
        }
        lack = "no problem" if by_solver else "neither problem nor solver"
        raise Question(table.error(f"the file names {lack} in its columns"), readings)
    instances = table.find("instance")
    cells = None if instances is None else table.find("cell")
    if instances is None or (cells is None and instances == column):
        return [column], table.labels([column])
    # The pipeline's runs.csv, where a problem is an instance of a cell.
    used = [i for i in (cells, column) if i is not None and i != instances]
    rows = zip(table.columns[instances], *(table.columns[i] for i in used), strict=True)
    return [*used, instances], [
        ", ".join(filter(None, [*map(label, parts), number and f"instance {number}"]))
        for number, *parts in rows
    ]
