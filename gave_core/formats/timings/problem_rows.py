"""Which rows of a table are problems, and that none of them is there twice."""

from collections.abc import Sequence

from gave_core.formats.timings.column_names import is_measure, is_statistic, is_time
from gave_core.formats.timings.outcomes import is_outcome_heading
from gave_core.formats.timings.reading_log import quoted
from gave_core.formats.timings.tables import Table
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
