"""Which rows of a table are problems, and that none of them is there twice."""

import shlex
from collections.abc import Sequence
from itertools import compress

from gave_core.formats.numerals import is_number
from gave_core.formats.timings.choices import Choices
from gave_core.formats.timings.column_names import TIME, is_measure
from gave_core.formats.timings.outcomes import is_outcome_heading
from gave_core.formats.timings.reading_log import quoted
from gave_core.formats.timings.summaries import note_summaries, summaries_by_name
from gave_core.formats.timings.tables import Table


def without_summaries(
    table: Table, problems: list[str], choices: Choices
) -> tuple[Table, list[str]]:
    """A row without a problem may have its title in the first column."""
    titles = [name or first for name, first in zip(problems, table.columns[0], strict=True)]
    found = summaries_by_name(titles, choices.problems)
    if not found:
        return table, problems
    lines: dict[str, int] = {}
    for title, line in zip(titles, table.lines, strict=True):
        if title in found:
            lines.setdefault(title, line)
    note_summaries(table.log, lines, table.lines[-1])
    kept = [title not in found for title in titles]
    return table.rows(kept), list(compress(problems, kept))


def require_single_runs(
    table: Table,
    problems: Sequence[str],
    solvers: Sequence[str] | None,
    by_problem: Sequence[int],
    free: Sequence[int],
    *,
    has_solvers: bool,
) -> None:
    """Refuse a repeated run, and name the `free` column that tells it from the first."""
    first_rows: dict[object, int] = {}
    keys = problems if solvers is None else list(zip(problems, solvers, strict=True))
    if len(set(keys)) == len(keys):
        return
    for row, key in enumerate(keys):
        first = first_rows.setdefault(key, row)
        if first != row and problems[row]:
            break
    else:
        return

    def rank(column: int) -> tuple[int, int]:
        cells = table.columns[column]
        return -len(set(zip(keys, cells, strict=True))), len(set(cells))

    differing = [
        column
        for column in free
        if table.columns[column][row] != table.columns[column][first]
        and not (is_outcome_heading(table.header[column]) or is_measure(table.header[column]))
        and table.headings[column] not in TIME
        and 2 * len(set(table.columns[column])) <= max(len(keys), 8)
    ]
    advice = "remove one, or give the mean of repeated runs"
    if differing:
        column = min(differing, key=rank)
        name, cells = table.header[column], table.columns[column]
        both = (f"--problem-column {shlex.quote(table.header[c])}" for c in (*by_problem, column))
        advice = (
            f"they differ in the column {name!r:.60}, which has {quoted(dict.fromkeys(cells))}. "
            f"Choose rows with --where {shlex.quote(f'{name}={cells[first]}')}, "
            f"or count them as different problems with {' '.join(both)}"
        )
        if not has_solvers and not is_number(cells[row]):
            advice += f". If it names the solvers, give --solver-column {shlex.quote(name)}"
    run = "" if solvers is None else f"solver {solvers[row]!r:.60} on "
    raise table.error(
        f"a duplicate: {run}problem {problems[row]!r:.60} is also on line {table.lines[first]}; "
        + advice,
        row,
    )
