"""Tables with a row for each run."""

from collections.abc import Sequence
from itertools import compress

from gave_core.formats.timings.choices import Choices
from gave_core.formats.timings.column_names import (
    PROBLEM,
    PROBLEM_AT_NEED,
    SOLVER,
    TIME,
    heading,
    seconds_in_unit,
)
from gave_core.formats.timings.outcomes import NO_COLUMN, read_outcomes
from gave_core.formats.timings.problem_rows import require_single_runs, without_summaries
from gave_core.formats.timings.reading_log import quoted
from gave_core.formats.timings.runs import Runs
from gave_core.formats.timings.summaries import is_summary_of_solvers
from gave_core.formats.timings.tables import Table, label


def is_long(table: Table, cost: str, choices: Choices) -> bool:
    if choices.solver_columns or choices.status_column not in (None, NO_COLUMN):
        return True
    headings = set(table.headings).difference(map(heading, choices.problem_columns))
    kinds = PROBLEM, SOLVER, (*TIME, heading(cost))
    has_problem, has_solver, has_cost = (not headings.isdisjoint(kind) for kind in kinds)
    has_problem |= bool(choices.problem_columns)
    has_problem |= has_cost and not headings.isdisjoint(PROBLEM_AT_NEED)
    return has_problem + has_solver + has_cost >= 2


def read_long(table: Table, costs: Sequence[str], solver: str, choices: Choices) -> list[Runs]:
    """The runs, once for each cost. `solver` names those of a table that has no such column."""
    cost_columns = [_cost_column(table, cost) for cost in costs]
    by_solver = [table.named(name) for name in choices.solver_columns]
    by_problem = [table.named(name) for name in choices.problem_columns]
    column = None if by_solver else table.find(*SOLVER)
    if column is not None and column not in by_problem:
        by_solver = [column]
    if by_problem:
        problems = table.labels(by_problem)
    else:
        by_problem, problems = _problems(table, by_solver)
    table, problems = without_summaries(table, problems, choices)
    solvers = table.labels(by_solver) if by_solver else [solver] * len(problems)
    summaries = [
        s for s in dict.fromkeys(solvers) if is_summary_of_solvers(s) and s not in choices.solvers
    ]
    if by_solver and summaries:
        table.log.note(f"left out as a summary of the solvers: {quoted(summaries)}")
        kept = list(map(set(solvers).difference(summaries).__contains__, solvers))
        table, problems = table.rows(kept), list(compress(problems, kept))
        solvers = table.labels(by_solver)

    note = table.log.note
    note(f"problem: {table.names(by_problem)}")
    note(f"solver: {table.names(by_solver) if by_solver else f'no column, so {solver!r}'}")
    units = []
    for cost, column in zip(costs, cost_columns, strict=True):
        units.append((heading(cost) in TIME and seconds_in_unit(table.header[column])) or 1.0)
        note(f"cost: {table.names([column])}{', converted to seconds' * (units[-1] != 1)}")

    taken = {*by_problem, *by_solver, *cost_columns}
    free = [column for column in range(len(table.header)) if column not in taken]
    require_single_runs(table, problems, solvers, by_problem, free, has_solvers=bool(by_solver))
    main = table.columns[cost_columns[0]]
    statuses, used = read_outcomes(table, free, main, (problems, solvers), choices)
    taken |= {*used, *(table.named(name) for name, _ in choices.conditions())}
    if unused := [column for column in free if column not in taken]:
        note(f"not used: {table.names(unused)}")
    return [
        Runs(table.lines, problems, solvers, statuses, table.columns[column], [unit] * len(main))
        for column, unit in zip(cost_columns, units, strict=True)
    ]


def _cost_column(table: Table, cost: str) -> int:
    if cost == "time" and table.find(*TIME) is None:
        columns = table.names(range(len(table.header)))
        raise table.error(f"unknown column 'time'; give --cost with one of {columns}")
    return table.named(cost, *(TIME if heading(cost) in TIME[:2] else ()))


def _problems(table: Table, taken: Sequence[int]) -> tuple[list[int], list[str]]:
    """The columns that name the problem, and each row's problem."""
    spoken_for = {table.headings[column] for column in taken}
    column = table.find(*(word for word in (*PROBLEM, *PROBLEM_AT_NEED) if word not in spoken_for))
    if column is None:
        raise table.error(
            "there is no column named problem; give --problem-column with one of "
            + table.names(range(len(table.header)))
        )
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
