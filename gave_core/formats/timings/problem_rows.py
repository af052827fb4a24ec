"""Which rows of a table are problems, and that none of them is there twice."""

from collections.abc import Sequence

from gave_core.formats.timings.column_names import is_measure, is_statistic, is_time
from gave_core.formats.timings.outcomes import is_outcome_heading
from gave_core.formats.timings.reading_log import Question, quoted
from gave_core.formats.timings.tables import Table


def may_name_runs(name: str) -> bool:
    return not any(kind(name) for kind in (is_outcome_heading, is_measure, is_statistic, is_time))


def require_single_runs(
    table: Table, keys: Sequence[object], by_problem: Sequence[int], by_solver: Sequence[int]
) -> None:
    """Ask about the column that tells a repeated run from the first."""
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
    if not differing:
        raise table.error(f"{cause}; remove one, or give the mean of repeated runs", row)
    column = min(differing)[-1]
    name, values = table.header[column], list(dict.fromkeys(table.columns[column]))
    problem = [f"--problem-column={table.header[c]}" for c in by_problem]
    readings = {"it is part of the problem": [*problem, f"--problem-column={name}"]}
    solver = [f"--solver-column={table.header[c]}" for c in (*by_solver, column)]
    if by_solver or name not in table.numeric:
        readings["it tells solvers apart"] = solver if by_solver else problem + solver
    elif isinstance(keys[row], tuple):  # a long table, such as JMH's
        swapped = [flag.replace("problem", "solver", 1) for flag in problem]
        readings["it names the problems"] = [*swapped, f"--problem-column={name}"]
    readings |= {f"only {value!r:.60}": [f"--where={name}={value}"] for value in values[:4]}
    cause += f"; they differ in the column {name!r:.60}, which has {quoted(values)}"
    raise Question(table.error(cause, row), readings)
