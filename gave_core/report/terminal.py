"""What the terminal says of a comparison: who wins, where, and what failed."""

import textwrap
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import groupby, pairwise
from pathlib import Path

from pandas import DataFrame

from gave_core.errors import listed
from gave_core.report.comparison import Report
from gave_core.report.prose.phrases import parameter, where
from gave_core.report.queries.changes import whole_change
from gave_core.report.queries.summary import slowdowns
from gave_core.report.results import Cell, Results, along
from gave_core.report.runs import fault_lines, is_solved
from gave_core.report.tables.layout import numbers, values_of_axes
from gave_core.report.tables.notes import left_out, on_leads
from gave_core.report.tables.summary import shares
from gave_core.report.text.escaping import one_line
from gave_core.report.text.headings import cost_name, counted, plain, symbol, value_text
from gave_core.report.text.mathematics import as_plain
from gave_core.report.text.table import Table
from gave_core.status import Status

_WIDTH = 100
_MOST_LINES = 40  # no further part of a table is begun
_LONGEST_ENTRY = 30


def standings(report: Report, summary: DataFrame) -> Iterator[str]:
    """Efficiency and robustness on all instances, and then in each cell."""
    pooled = summary[summary.cell == report.pooled.name]
    first = _aligned([report.name, "  efficiency %", "  robustness %"])
    columns = zip(
        report.solvers, shares(pooled, "efficiency"), shares(pooled, "robustness"), strict=True
    )
    yield from _beside(first, list(columns), [" " * len(first[0]), *first[1:]])
    if len(report.cells) > 1 and len(report.solvers) > 1:
        lines = _by_cell(report, summary)
        yield from lines if max(map(_width, lines)) <= _WIDTH else _who_wins_where(report)
    for note in (*on_leads(report, report.cells), *left_out(report, report.cost)):
        yield from _wrapped(note)


def _by_cell(report: Report, summary: DataFrame) -> list[str]:
    rows, count = summary[summary.cell != report.pooled.name], len(report.solvers)
    blocks = {
        "efficiency %": shares(rows, "efficiency"),
        f"{cost_name(report.cost)} / best": numbers(slowdowns(report).to_numpy()[:-1].ravel()),
    }
    if (rows.robustness < 100).any():
        blocks["robustness %"] = shares(rows, "robustness")
    among, blank = values_of_axes(report.cells), [""] * len(report.cells)
    table = [
        [f"  {symbol(axis)}", *(value_text(axis, c.axes[axis], among[axis]) for c in report.cells)]
        for axis in report.swept
    ]
    for title, entries in blocks.items():
        table.append([f"  {title}", *blank])
        table += [[f"    {name}", *entries[s::count]] for s, name in enumerate(report.solvers)]
    names, *columns = ([_cut(text) for text in column] for column in zip(*table, strict=True))
    aligned = [_aligned(names), *(_aligned(column, is_right=True) for column in columns)]
    return ["  ".join(line).rstrip() for line in zip(*aligned, strict=True)]


def _who_wins_where(report: Report) -> Iterator[str]:
    won = defaultdict(list)
    for cell in report.cells:
        for solver in report.winners[cell.name]:
            won[solver].append(cell)
    for solver, cells in sorted(won.items(), key=lambda item: -len(item[1])):
        count = f"{solver} is the most efficient in {len(cells)} of {len(report.cells)} cells"
        yield from _wrapped(f"{count}{_places(report, cells)}.")


def _places(report: Report, cells: Sequence[Cell]) -> str:
    if len(cells) == len(report.cells):
        return ""
    if (by_one_axis := where(cells, report.cells)).startswith(" for ") and len(
        by_one_axis
    ) < _WIDTH:
        return f",{by_one_axis}"
    axis, lines = report.swept[-1], []
    for others, line in along(cells, axis):
        values = textwrap.shorten(
            parameter(axis, [c.axes[axis] for c in line]), _WIDTH, placeholder=" …"
        )
        lines.append(f"{values} at {others}" if others else values)
    return f": {listed(lines, 5, '; ')}"


def table_lines(report: Report, table: Table, stem: str) -> Iterator[str]:
    """A table whose columns are the cells, with the notes that explain its marks."""
    solvers, names, *columns = (
        list(map(_cut, column)) for column in zip(table.short_header, *table.rows, strict=True)
    )
    once = ["" if solver == above else solver for above, solver in pairwise(["", *solvers])]
    first = [f"  {a}  {b}" for a, b in zip(_aligned(once), _aligned(names), strict=True)]
    lines = []
    for group, members in groupby(
        zip(table.groups[2:], columns, strict=True), lambda pair: pair[0]
    ):
        lines += _wrapped(group)
        lines += _beside(first, [column for _, column in members], first)
    starts = [k for k, line in enumerate(lines) if line.startswith(first[0]) and k > _MOST_LINES]
    yield report.name
    if starts:
        end = starts[0] if lines[starts[0] - 1].startswith(first[-1]) else starts[0] - 1
        lines[end:] = [f"  The table goes on in {stem}.md."]
    yield from lines
    entries = {entry for row in table.rows for entry in row[table.labels :]}
    for note in table.notes:
        if any(entry.endswith(note.split()[0].rstrip(":")) for entry in entries):
            yield from _wrapped(note)
    for note in left_out(report, report.cost):
        yield from _wrapped(note)


def failure_lines(runs: DataFrame, log: Path) -> Iterator[str]:
    solved = int(is_solved(runs).sum())
    failed = Counter(runs.status[~is_solved(runs) & (runs.status != Status.NOT_APPLICABLE.value)])
    if failed:
        tally = ", ".join(f"{count} {status}" for status, count in failed.most_common())
        yield f"  {failed.total()} of {len(runs)} runs failed ({tally}); see {log}"
        yield from (f"  {line}" for line in fault_lines(runs))
    elif solved < len(runs):
        yield f"  {counted(solved, 'run')} converged, and {len(runs) - solved} did not apply"
    else:
        yield f"  {'all ' if solved > 1 else ''}{counted(solved, 'run')} converged"


def outside_standings(report: Report, summary: DataFrame) -> str:
    """Of timings from elsewhere. They include the means, if a failure has a cost."""
    columns = [[counted(len(report.problems), "problem"), *map(one_line, report.solvers)]]
    for name in ("efficiency", "robustness"):
        columns.append(
            [name, *(f"{text}%" if text[0].isdigit() else text for text in shares(summary, name))]
        )
    notes = [f"Warning: {one_line(warning)}" for warning in report.pooled.warnings]
    if (failure_cost := report.settings.failure_cost) is not None:
        columns.append(["mean", *numbers(summary.shifted_geomean_all)])
        columns.append(["relative", *numbers(summary.shifted_geomean_relative, 4)])
        notes[:0] = [
            f"The mean is geometric, with a shift of {plain(float(summary['shift'].iloc[0]))} and "
            f"{plain(failure_cost)} for a failure; relative is that over the least."
        ]
        costs = report.measured(report.cost).to_numpy()
        if slower := int(((costs > failure_cost) & (costs < float("inf"))).sum()):
            notes.append(f"Warning: a failure costs less than {counted(slower, 'solved run')}.")
    lines = [
        name + "".join(f"  {entry:>10}" for entry in entries)
        for name, *entries in zip(_aligned(columns[0]), *columns[1:], strict=True)
    ]
    return "\n".join([*lines, *notes])


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(as_plain(text), _WIDTH, initial_indent="  ", subsequent_indent="    ")


def _cut(text: str) -> str:
    text = as_plain(text)
    return text if len(text) <= _LONGEST_ENTRY else text[: _LONGEST_ENTRY - 1] + "…"


def _beside(first: list[str], columns: Sequence[Sequence[str]], again: list[str]) -> Iterator[str]:
    """The columns to the right of `first`. Those without room go on below, beside `again`."""
    lines = first
    for texts in columns:
        column = _aligned(list(map(_cut, texts)), is_right=True)
        if lines is not first and _width(lines[0] + column[0]) + 2 > _WIDTH:
            yield from lines
            lines = again
        lines = [f"{line}  {entry}" for line, entry in zip(lines, column, strict=True)]
    yield from lines


def _aligned(texts: Sequence[str], *, is_right: bool = False) -> list[str]:
    widest = max(map(_width, texts))
    spaces = (" " * (widest - _width(text)) for text in texts)
    return [pad + text if is_right else text + pad for text, pad in zip(texts, spaces, strict=True)]


def _width(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(sign) in "WF" else 1 for sign in text)


def change_lines(results: Results, solvers: Collection[str]) -> Iterator[str]:
    """How each of these solvers compares with its previous version."""
    before = () if results.previous_runs is None else set(results.previous_runs.solver)
    for solver in (own for own in results.solvers if own in solvers and own in before):
        change, parts = whole_change(results, solver), []
        ratio, rivals, steps = change["ratio"], change["rivals_ratio"], change["iterations_ratio"]
        if rivals > 0:
            control = f"measured {ratio:.2f}, and {rivals:.2f} for the other solvers"
            parts.append(f"time {ratio / rivals:.2f} ({control})")
        elif ratio > 0:
            parts.append(f"time {ratio:.2f} (no unchanged solver was timed again as a control)")
        if steps >= 0:
            parts.append(f"iterations {steps:.2f}")
        parts.append(f"{change['only_solver']} newly solved")
        parts.append(f"{change['only_against']} lost, of {change['instances']}")
        yield one_line(f"{results.name}: {solver}, new over old: {', '.join(parts)}")
