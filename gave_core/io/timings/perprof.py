"""perprof-py's files: one solver each, an optional YAML header, then rows `name exit time`."""

import math
import os
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from pathlib import Path
from typing import Any

import yaml

from gave_core.errors import InputError, unknown
from gave_core.io.files import as_text, read_bytes
from gave_core.io.text import is_number, require_readable
from gave_core.io.timings.choices import Choices
from gave_core.io.timings.outcomes import outcome_tally
from gave_core.io.timings.reading_log import Question, ReadingLog
from gave_core.io.timings.runs import Runs, Timing, as_timings
from gave_core.io.timings.summaries import without_summaries
from gave_core.io.timings.words import CONVERGED, failure_word, is_cost, known_status
from gave_core.parameters import Number
from gave_core.status import Status

_COLUMNS = ("col_name", "col_exit", "col_time")
_UNUSED = ("col_fval", "col_primal", "col_dual", "compare", "unc", "infeas_tol")
_KEYS = ("algname", "success", "free_format", "mintime", "maxtime", "subset", *_COLUMNS, *_UNUSED)
_HEADER = re.compile(r"\A(?:[^\S\n]*(?:#.*)?\n)*[^\S\n]*---[^\S\n]*\n")
_NAME = re.compile(r"^[^\S\n]*#Name[^\S\n]+(\S.*)", re.MULTILINE)


def is_perprof(text: str) -> bool:
    if _HEADER.match(text):
        return True
    rows = (line.split() for line in text.split("\n"))
    first = next((words for words in rows if words and not words[0].startswith("#")), [])
    return len(first) >= 3 and known_status(first[1]) is not None and is_number(first[2])


def read_perprof(
    text: str, path: Path, solver: str, cost_name: str, log: ReadingLog, choices: Choices
) -> tuple[Sequence[int], list[Timing]]:
    """The runs' lines and timings. `solver` is the name to use if the file gives none."""
    header, body = _split(text, path)
    named = _NAME.search(body)
    solver = _scalar(header, "algname", path) or (named[1].strip() if named else solver)
    require_readable(solver, str(path))
    columns = [
        int(_number(header, key, Number(default, 1, whole=True), path)) - 1
        for default, key in enumerate(_COLUMNS, 1)
    ]
    successes = {word.lower() for word in _words(header.get("success", ""))}
    free = _scalar(header, "free_format", path).lower() in ("true", "yes", "on", "1")
    if choices.successes:
        successes, free = {word.lower() for word in _words(list(choices.successes))}, True
    subset = _subset(header.get("subset", ""), path, choices.encoding)

    records = []
    for line, row in enumerate(body.split("\n"), 1):
        words = row.split()
        if not words or (words[0][0] == "#" and not words[0][1:2].isdigit()):
            continue
        place = f"{path}, line {line}"
        problem, word, cost = (words[i] if i < len(words) else "" for i in columns)
        require_readable(f"{problem} {word}", place)
        if subset and problem and problem not in subset:
            continue
        status = _status(word, successes, free, place) if word else CONVERGED
        if not problem or not word or (status == CONVERGED and not cost):
            raise InputError(f"{place}: a row needs a name, an exit flag and a cost")
        if cost and not is_cost(cost) and cost not in choices.failure_marks:
            raise InputError(f"{place}: the cost {cost!r:.60} is not a number")
        records.append((line, problem, word, status, cost))
    kept, problems = without_summaries([record[1] for record in records], "problem", choices, log)
    records = list(compress(records, kept))
    if not records:
        cause = "none of its problems is in the subset" if subset else "the file lists no problems"
        raise InputError(f"{path}: {cause}")

    lines, _, flags, statuses, costs = zip(*records, strict=True)
    unclear = [row for row, status in enumerate(statuses) if known_status(status) is None]
    if unclear and not successes and CONVERGED not in statuses:
        cause = f"no exit flag is a known success, and {flags[unclear[0]]!r:.60} may be one"
        readings = {f"success is {flags[i]!r:.60}": [f"--success={flags[i]}"] for i in unclear[:20]}
        raise Question(f"{path}, line {lines[unclear[0]]}: {cause}", readings)
    log.has_outcomes = True
    log.layout = f"perprof-py's format, for the solver {solver!r:.60}"
    log.note(outcome_tally(flags, dict(zip(flags, statuses, strict=True))))

    least = _number(header, "mintime", Number(0.0), path)
    most = _number(header, "maxtime", Number(math.inf), path)
    runs = Runs(lines, problems, [solver] * len(lines), statuses, costs, [""] * len(lines))
    return lines, [_limited(run, least, most) for run in as_timings(runs, cost_name, log, choices)]


def _split(text: str, path: Path) -> tuple[dict[str, Any], str]:
    """The header's settings, all as text, and the rest with its line numbers unchanged."""
    opening = _HEADER.match(text)
    if not opening:
        return {}, text
    closing = re.compile(r"^[^\S\n]*---[^\S\n]*$", re.MULTILINE).search(text, opening.end())
    if not closing:
        raise InputError(f"{path}: the header that starts with --- has no closing ---")
    source = "\n" * opening[0].count("\n") + text[opening.end() : closing.start()]
    try:
        header = yaml.load(source.replace("\t", " "), yaml.BaseLoader) or {}
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{path}, line {mark.line + 1}" if mark else str(path)
        raise InputError(f"{place}: the header is not valid YAML") from None
    if not isinstance(header, dict):
        raise InputError(f"{path}: the header must be lines of the form `key: value`")
    header = {key.lower(): value for key, value in header.items()}
    for key in header:
        if key not in _KEYS:
            raise InputError(f"{path}: {unknown('header key', key, _KEYS)}")
    if _scalar(header, "compare", path) not in ("", "exitflag"):
        raise InputError(f"{path}: only `compare: exitflag` is supported")
    return header, "\n" * source.count("\n") + text[closing.end() :]


def _scalar(header: dict[str, Any], key: str, path: Path) -> str:
    if not isinstance(header.get(key, ""), str):
        raise InputError(f"{path}: {key} must be one value; put it in quotes")
    return header.get(key, "").strip()


def _number(header: dict[str, Any], key: str, kind: Number, path: Path) -> float:
    text = _scalar(header, key, path)
    if not text or (kind.default == math.inf and text.lower() in ("inf", ".inf")):
        return kind.default
    try:
        return kind.check(key, float(text))
    except ValueError:
        raise InputError(f"{path}: {key} must be {kind.describe()}, not {text!r}") from None


def _words(value: Any) -> list[str]:
    if isinstance(value, list):
        value = " ".join(word for word in value if isinstance(word, str))
    return value.replace(",", " ").split() if isinstance(value, str) else []


def _subset(value: Any, path: Path, encoding: str | None) -> set[str]:
    """A list of problems, or the name of a file that holds one."""
    if isinstance(value, str) and 0 < len(value) < 250:
        for listing in (path.parent / value, Path(value)):
            if os.path.isfile(listing):
                if names := set(as_text(read_bytes(listing), str(listing), encoding).split()):
                    return names
                raise InputError(f"{path}: the subset in {listing} has no problems")
    return set(_words(value))


def _status(word: str, successes: set[str], free: bool, place: str) -> str:
    if word.lower() in successes:
        return CONVERGED
    status = known_status(word)
    if free and (successes or status is None):
        return failure_word(word)
    if status is None or (successes and status == CONVERGED):
        raise InputError(
            f"{place}: the exit flag {word!r:.60} is neither {', '.join(sorted(successes)) or 'c'} "
            "nor d; list the successes in the header's `success`, and add `free_format: True` "
            "to make every other flag a failure"
        )
    return status


def _limited(run: Timing, least: float, most: float) -> Timing:
    if run.cost is None:
        return run
    if max(run.cost, least) >= most:
        return replace(run, cost=None, status=Status.TIME_LIMIT.value)
    return run if run.cost >= least else replace(run, cost=least)
