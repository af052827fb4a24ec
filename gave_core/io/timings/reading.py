"""Timings from anywhere: perprof-py's files, and tables in long or wide form."""

import gc
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from gave_core.errors import InputError
from gave_core.io.files import as_text, bare_name, foreign_format, read_bytes
from gave_core.io.timings.choices import Choices, among
from gave_core.io.timings.column_names import TIME, heading
from gave_core.io.timings.long_form import is_long, read_long
from gave_core.io.timings.perprof import is_perprof, read_perprof
from gave_core.io.timings.reading_log import Question, ReadingLog, quoted
from gave_core.io.timings.runs import Timing, as_timings
from gave_core.io.timings.summaries import ask_about_summaries
from gave_core.io.timings.tables import as_table, selected
from gave_core.io.timings.wide_form import has_column_groups, read_wide
from gave_core.io.timings.words import CONVERGED, is_error_cell, seconds_in


@contextmanager
def _without_collecting() -> Iterator[None]:
    """The garbage collector would search millions of rows again and again, and free nothing."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_collecting()
def read_files(
    paths: Sequence[Path], costs: Sequence[str], choices: Choices
) -> tuple[dict[str, list[Timing]], list[ReadingLog]]:
    """For each cost, every run in the files, in their order; and how each file was read.

    A run that no file lists is left out. A file without solvers is one, named after the file.
    """
    paths = [Path(path) for path in paths]
    names = [bare_name(path) for path in paths]
    timings: dict[str, list[Timing]] = {cost: [] for cost in costs}
    logs = [ReadingLog(str(path)) for path in paths]
    seen: dict[str, dict[str, Path]] = defaultdict(dict)  # solver → problem → its file
    for path, name, log in zip(paths, names, logs, strict=True):
        solver = name if names.count(name) == 1 else str(path)
        lines, by_cost = _read(path, list(timings), solver, log, choices, len(paths) == 1)
        if not log.has_outcomes:
            _ask_about_marks(by_cost[0], log, choices)
        for line, run in zip(lines, by_cost[0], strict=True):
            if first := seen[run.solver].get(run.problem):
                twice = f"solver {run.solver!r:.60} on problem {run.problem!r:.60}"
                raise InputError(f"{path}, line {line}: a duplicate: {twice} is also in {first}")
            seen[run.solver][run.problem] = path
        for runs, more in zip(timings.values(), by_cost, strict=True):
            runs += more
    if choices.successes and all(run.status != CONVERGED for run in timings[costs[0]]):
        said = [note for log in logs for note in log.notes if "successes:" in note]
        raise InputError(f"with this --success no run succeeded ({said[0]})")
    require_shared_problems(timings[costs[0]], logs)
    for cost in timings:
        require_comparable_units(logs, cost)
    return timings, logs


def require_comparable_units(logs: Sequence[ReadingLog], cost: str) -> None:
    places = {unit: log.name for log in logs for unit in sorted(log.units.get(cost, ()))}
    stated = [unit for unit in places if unit]
    if unknown := [unit for unit in stated if len(stated) > 1 and not seconds_in(unit)]:
        raise InputError(f"{places[unknown[0]]}: the units {quoted(stated)} cannot be converted")
    if "" in places and any(seconds_in(unit) != 1 for unit in stated):
        cause = f"{places['']}: some costs have no unit, while others are in {quoted(stated)}"
        raise Question(cause, {f"they are in {u}": [f"--unit={u}"] for u in ("s", *stated)})


def _read(
    path: Path, costs: Sequence[str], solver: str, log: ReadingLog, choices: Choices, alone: bool
) -> tuple[Sequence[int], list[list[Timing]]]:
    """The runs' lines, and their timings for each cost."""
    text = _text(path, choices)
    is_table = (
        choices.columns
        or choices.where
        or choices.success_if
        or choices.status_column not in (None, "none")
    )
    if is_perprof(text):
        if is_table:
            raise InputError(f"{path}: a perprof file has no named columns to choose from")
        if other := next((cost for cost in costs if heading(cost) not in TIME), None):
            raise InputError(f"{path}: it has one cost, so none can be chosen as {other!r}")
        lines, timings = read_perprof(text, path, solver, costs[0], log, choices)
        return lines, [timings] * len(costs)

    table = selected(as_table(text, log, choices), choices)
    del text
    if is_long(table, costs[0], choices) and not has_column_groups(table, choices):
        log.layout = "a long table, with a row for each run"
        runs = read_long(table, costs, solver, choices)
    else:
        runs = read_wide(table, costs, choices, alone)
    comma, pairs = table.delimiter == ";", zip(runs, costs, strict=True)
    by_cost = [as_timings(each, cost, log, choices, expect_comma=comma) for each, cost in pairs]
    lines = runs[0].lines
    for kind in ("problem", "solver"):
        ask_about_summaries(by_cost[0], kind, choices, log.name)
        own = [getattr(run, kind) for run in by_cost[0]]
        for name in (name for name in dict.fromkeys(own) if not name or is_error_cell(name)):
            instead = f", but the error {name:.60}" if name else ""
            line = lines[own.index(name)]
            raise InputError(f"{path}, line {line}: the {kind} has no name{instead}")
    return lines, by_cost


def _text(path: Path, choices: Choices) -> str:
    raw, name = read_bytes(path), str(path)
    # Some programs save text as .xls, and perprof-py's header may earn a file the name .yaml.
    is_misnamed = name.lower().endswith(".xls") or raw[:8192].count(b"---") == 2
    if kind := foreign_format(raw[:8192], "" if is_misnamed else name):
        raise InputError(f"{name}: its format is {kind}, which is not read; save the table as CSV")
    return as_text(raw, name, choices.encoding)


def _ask_about_marks(timings: Sequence[Timing], log: ReadingLog, choices: Choices) -> None:
    """Many tables give a failed run 0 or the time limit as its cost, and say nothing else."""
    counts = Counter(run.cost for run in timings if run.cost is not None)
    most = max(counts, default=0.0)
    marks = [0.0] if counts[0] else []
    if most >= 60 and counts[most] > 1 and (most % 60 == 0 or most % 100 in (0, 99)):
        marks.append(most)
    for mark in marks:
        text, run = f"{mark:.15g}", next(run for run in timings if run.cost == mark)
        if not among([text], choices.keep):
            raise Question(
                f"{log.name}: the cost {text} ({counts[mark]} of {len(timings)} runs, such as "
                f"{run.solver!r:.60} on {run.problem!r:.60}) may be measured, or mean a failure",
                {"a failure": [f"--failure-mark={text}"], "a measurement": [f"--keep={text}"]},
            )


def require_shared_problems(timings: Sequence[Timing], logs: Sequence[ReadingLog]) -> None:
    """Runs that no file lists count as failures, which would hide that no names match."""
    solvers, problems = {run.solver for run in timings}, {run.problem for run in timings}
    if len(solvers) > 1 and len(problems) == len(timings):
        raise Question(
            f"{logs[0].name}: no two solvers have a problem of the same name, so nothing can be "
            f"compared; the names are {quoted(sorted(problems)[:4])}",
            {
                f"{name!r:.60} names the problems": [f"--problem-column={name}"]
                for name in logs[0].unused_columns
            },
        )
