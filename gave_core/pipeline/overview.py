"""What the terminal says of an experiment: its table or standings, failures and warnings."""

import textwrap
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any

from gave_core.report.page import read_reports
from gave_core.report.prose.readme import leading_tables
from gave_core.report.results import Results, Run, misfit_warnings
from gave_core.report.text.headings import counted
from gave_core.report.text.mathematics import as_plain
from gave_core.report.text.table import Table, printed
from gave_core.status import FAULTS, MISFITS, Status

_WIDTH = 100
_MOST_WARNINGS = 5
_MOST_LINES = 40  # no further part of a table is begun
_LONGEST_ENTRY = 30


def overview_of(results: Results, drawn: Path, log: Path) -> list[str]:
    """`drawn` is the folder with its report. Of its views, only the first is shown."""
    *views, own = (data for _, data in read_reports(drawn))
    lines = list[str]()
    for data in (*views[:1], own):
        lines += _table(data) if data["lead"] else _standings(data)
        lines += (f"  Note: {as_plain(note)}" for note in data["overview"]["notes"])
    cautions = [caution for cell in results.cells for caution in cell.cautions]
    advice = [text for data in (own, *views) for text in data["advice"]]
    misfits = misfit_warnings(results.runs).values()  # however many there are, each is shown
    warnings = [f"  Warning: {text}" for text in dict.fromkeys([*misfits, *cautions, *advice])]
    if len(warnings) > (most := max(_MOST_WARNINGS, len(misfits))):
        warnings[most:] = [f"  The page has {len(warnings) - most} more."]
    warnings += [f"  Caution: {as_plain(text)}" for text in own["cautions"]]
    warnings += [f"  {own['mark_note']}"] if own["mark_note"] else []
    return [*lines, *_failures(results.runs, log), *warnings]


def _standings(data: dict[str, Any]) -> Iterator[str]:
    first = _aligned([data["name"], "  efficiency %", "  robustness %"], str.ljust)
    yield from _beside(first, data["overview"]["standings"], [" " * len(first[0]), *first[1:]])


def _table(data: dict[str, Any]) -> Iterator[str]:
    lines, notes = [data["name"]], dict[str, int]()
    for table in leading_tables(data):
        if len(lines) > _MOST_LINES:
            lines.append(f"  The table goes on in {data['lead']}.md.")
            break
        lines += _part(table)
        # Those that begin with a mark, which they explain.
        ends = tuple(printed(entry) for row in table.rows for entry in row[table.labels :])
        notes |= {n: 0 for n in table.notes for e in ends if e.endswith(n.split()[0].rstrip(":"))}
    yield from lines
    for note in notes:
        yield from textwrap.wrap(
            as_plain(note), _WIDTH, initial_indent="  ", subsequent_indent="    "
        )


def _part(table: Table) -> Iterator[str]:
    """The columns under each of the table's groups."""
    solvers, names, *columns = (
        [_cut(printed(entry)) for entry in column]
        for column in zip(table.header, *table.rows, strict=True)
    )
    once = [solver * (solver != above) for above, solver in pairwise(["", *solvers])]
    pairs = zip(_aligned(once, str.ljust), _aligned(names, str.ljust), strict=True)
    first = [f"  {solver}  {name}" for solver, name in pairs]
    headed = zip(table.groups[2:] or [""] * len(columns), columns, strict=True)
    for group, members in groupby(headed, lambda pair: pair[0]):
        yield from textwrap.wrap(as_plain(group), _WIDTH, initial_indent="  ")
        yield from _beside(first, [column for _, column in members], first)


def _cut(text: str) -> str:
    text = as_plain(text)
    return text if len(text) <= _LONGEST_ENTRY else text[: _LONGEST_ENTRY - 1] + "…"


def _beside(first: list[str], columns: Sequence[Sequence[str]], again: list[str]) -> Iterator[str]:
    """The columns to the right of `first`. Those without room go on below, beside `again`."""
    lines = first
    for texts in columns:
        column = _aligned(list(map(_cut, texts)), str.rjust)
        if lines is not first and len(lines[0]) + len(column[0]) + 2 > _WIDTH:
            yield from lines
            lines = again
        lines = [f"{line}  {entry}" for line, entry in zip(lines, column, strict=True)]
    yield from lines


def _aligned(texts: Sequence[str], align: Callable[[str, int], str]) -> list[str]:
    return [align(text, max(map(len, texts))) for text in texts]


def _failures(runs: Sequence[Run], log: Path) -> Iterator[str]:
    failed = [run for run in runs if run.status not in (Status.CONVERGED, Status.NOT_APPLICABLE)]
    if not failed:
        solved = sum(run.status == Status.CONVERGED for run in runs)
        others = f", and {len(runs) - solved} did not apply" * (solved < len(runs))
        yield f"  {'all ' * (not others and solved > 1)}{counted(solved, 'run')} converged{others}"
        return
    tally = ", ".join(
        f"{k} {status}" for status, k in Counter(r.status for r in failed).most_common()
    )
    yield f"  {len(failed)} of {len(runs)} runs failed ({tally}); see {log}"
    yield from (f"  {line}" for line in faults_of(failed))


def faults_of(runs: Sequence[Run]) -> Iterator[str]:
    faults = [run for run in runs if run.status in FAULTS and run.reason not in MISFITS]
    examples = {(run.solver, run.status): run.message for run in reversed(faults)}
    for (solver, status), count in Counter((run.solver, run.status) for run in faults).items():
        yield f"{solver}: {count} {status}, such as: {examples[solver, status]}"
