"""Timings from anywhere: perprof-py's files, and tables in long or wide form."""

from collections import Counter
from collections.abc import Sequence
from itertools import compress
from operator import attrgetter
from pathlib import Path

from gave_core.errors import InputError
from gave_core.formats.decoding import decode
from gave_core.formats.files import as_text, bare_name, read_bytes
from gave_core.formats.timings.choices import Choices
from gave_core.formats.timings.column_names import TIME, heading
from gave_core.formats.timings.headers import find_header
from gave_core.formats.timings.long_form import is_long, read_long
from gave_core.formats.timings.perprof import is_perprof, read_perprof
from gave_core.formats.timings.reading_log import ReadingLog, quoted
from gave_core.formats.timings.runs import Timing, as_timings
from gave_core.formats.timings.summaries import (
    note_summaries,
    problems_that_sum_up,
    solvers_that_sum_up,
)
from gave_core.formats.timings.tables import as_table
from gave_core.formats.timings.wide_form import has_column_groups, read_wide
from gave_core.formats.timings.words import CONVERGED, is_error_cell

__all__ = ["Timing", "read_files", "read_timings"]


def read_timings(paths: Sequence[Path], cost: str = "time") -> list[Timing]:
    return read_files(paths, [cost], Choices())[0][cost]


def read_files(
    paths: Sequence[Path], costs: Sequence[str], choices: Choices
) -> tuple[dict[str, list[Timing]], list[ReadingLog]]:
    """For each cost, every run in the files, in their order; and how each file was read.

    A run that no file lists is left out. A file that names no solver lends it its own name.
    """
    paths = [Path(path) for path in paths]
    if not paths:
        raise InputError("no timing files were given")
    names = [bare_name(path) for path in paths]
    timings: dict[str, list[Timing]] = {cost: [] for cost in costs}
    logs = [ReadingLog(str(path)) for path in paths]
    seen: dict[str, dict[str, int]] = {}  # solver → problem → index of the run
    lines: list[int] = []
    sources: list[Path] = []
    for path, name, log in zip(paths, names, logs, strict=True):
        solver = name if names.count(name) == 1 else str(path)
        own_lines, by_cost = _read(path, list(timings), solver, log, choices)
        start = len(lines)
        lines += own_lines
        sources += [path] * len(own_lines)
        for index, run in enumerate(by_cost[0], start):
            first = seen.setdefault(run.solver, {}).setdefault(run.problem, index)
            if first != index:
                raise InputError(
                    f"{path}, line {lines[index]}: a duplicate: solver {run.solver!r:.60} on "
                    f"problem {run.problem!r:.60} is also in {sources[first]}, line {lines[first]}"
                )
        for runs, more in zip(timings.values(), by_cost, strict=True):
            runs += more
    if choices.successes and all(run.status != CONVERGED for run in timings[costs[0]]):
        said = [note for log in logs for note in log.notes if "successes:" in note]
        raise InputError(f"with this --success no run succeeded ({said[0]})")
    return timings, logs


def _read(
    path: Path, costs: Sequence[str], solver: str, log: ReadingLog, choices: Choices
) -> tuple[Sequence[int], list[list[Timing]]]:
    """The runs' lines, and their timings for each cost."""
    text = _text(path, choices)
    is_table = choices.columns or choices.where or choices.status_column not in (None, "none")
    if is_perprof(text):
        if is_table:
            raise InputError(f"{path}: a perprof file has no named columns to choose from")
        for cost in costs:
            if heading(cost) not in TIME:
                raise InputError(
                    f"{path}: a perprof file has one cost, so none can be chosen as {cost!r}"
                )
        lines, timings = read_perprof(text, path, solver, log, choices)
        return lines, [timings] * len(costs)

    table = as_table(text, log, choices)
    del text
    if is_long(table, costs[0], choices) and not has_column_groups(table, choices):
        log.layout = "a long table, with a row for each run"
        runs = read_long(table, costs, solver, choices)
    else:
        runs = read_wide(table, costs, choices)
    marks, comma = choices.failure_marks, table.delimiter == ";"
    by_cost = [as_timings(each, log, marks, expect_comma=comma) for each in runs]
    lines = runs[0].lines

    if solvers := solvers_that_sum_up(by_cost[0], choices.solvers, log):
        log.note(f"left out as a summary of the solvers: {quoted(sorted(solvers))}")
    if problems := problems_that_sum_up(by_cost[0], choices.problems, log):
        pairs = zip(runs[0].problems, lines, strict=True)
        note_summaries(log, {name: n for name, n in pairs if name in problems}, lines[-1])
    if solvers or problems:
        kept = [run.problem not in problems and run.solver not in solvers for run in by_cost[0]]
        lines = list(compress(lines, kept))
        by_cost = [list(compress(each, kept)) for each in by_cost]
    _require_names(by_cost[0], lines, path)
    _check_for_limit(by_cost[0], log)
    return lines, by_cost


def _text(path: Path, choices: Choices) -> str:
    raw, name = read_bytes(path), str(path)
    if b"\0" in raw or _has_ascii_cells(raw, choices):  # then no code page can garble a name
        return as_text(raw, name, choices.encoding)
    return as_text(decode(raw, name, choices.encoding, has_names=True).encode(), name)


def _has_ascii_cells(raw: bytes, choices: Choices) -> bool:
    """Titles and comments may be in any code page."""
    if raw.isascii():
        return True
    text = raw.decode("latin-1").replace("\r\n", "\n").replace("\r", "\n")
    start = 0
    if not is_perprof(text):
        try:
            start = find_header(text, "", None, choices.columns)[1] - 1
        except InputError:
            return False
    header, *rows = text.split("\n")[start:]
    return header.isascii() and all(row.isascii() or row.startswith("# ") for row in rows)


def _require_names(timings: Sequence[Timing], lines: Sequence[int], path: Path) -> None:
    for kind in ("problem", "solver"):
        names = list(map(attrgetter(kind), timings))
        for name in dict.fromkeys(names):
            if not name or is_error_cell(name):
                instead = f", but the error {name:.60}" if name else ""
                line = lines[names.index(name)]
                raise InputError(f"{path}, line {line}: the {kind} has no name{instead}")


def _check_for_limit(timings: Sequence[Timing], log: ReadingLog) -> None:
    """Many tables give a run that was stopped the limit as its cost, and say nothing else."""
    counts = Counter(run.cost for run in timings if run.cost is not None and run.cost >= 60)
    most = max(counts, default=0.0)
    is_round = most % 60 == 0 or most % 100 in (0, 99)
    if counts[most] > 1 and is_round and not any("successes:" in note for note in log.notes):
        log.doubt(
            f"{counts[most]} costs are exactly {most:.15g}, the largest, and count as successes; "
            f"if that is a limit, give --failure-mark {most:.15g}"
        )
