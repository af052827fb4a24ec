"""Runs as a file gives them, and the timings that they stand for."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple

from gave_core.errors import InputError
from gave_core.io.text import is_number, parse_numbers
from gave_core.io.timings.choices import Choices, among
from gave_core.io.timings.column_names import is_measure
from gave_core.io.timings.reading_log import Question, ReadingLog, tally
from gave_core.io.timings.words import (
    CONVERGED,
    FAILED,
    duration,
    failure_in_place_of_cost,
    seconds_in,
)


@dataclass(frozen=True, slots=True)
class Timing:
    """One solver on one problem. `cost` is None unless `status` is "converged"."""

    problem: str
    solver: str
    cost: float | None
    status: str


class Runs(NamedTuple):
    """An entry a run in each sequence. The status is understood, and the cost is still text."""

    lines: Sequence[int]
    problems: Sequence[str]
    solvers: Sequence[str]
    statuses: Sequence[str]
    costs: Sequence[str]
    units: Sequence[str]  # "" where none is stated


def as_timings(
    runs: Runs, cost_name: str, log: ReadingLog, choices: Choices, *, expect_comma: bool = False
) -> list[Timing]:
    """A cost that is NaN, infinite, left out, a failure's word or a given mark is a failure."""
    marked = among(runs.costs, choices.failure_marks) if choices.failure_marks else ()
    texts, units, is_numeric = list(runs.costs), list(runs.units), []
    for run, (status, text) in enumerate(zip(runs.statuses, runs.costs, strict=True)):
        numeric = status == CONVERGED and text not in marked
        if numeric and not is_number(text):
            texts[run], units[run] = duration(text) or ("", "")
            numeric = bool(texts[run])
        is_numeric.append(numeric)
    cells = list(compress(zip(runs.lines, texts, strict=True), is_numeric))
    values = iter(parse_numbers(cells, log.name, expect_comma=expect_comma))
    del cells, texts
    usual = "" if is_measure(cost_name) else choices.unit
    stated = {unit: unit or usual for unit in compress(units, is_numeric)}
    sizes = {unit: seconds_in(name) or 1.0 for unit, name in stated.items()}
    log.units[cost_name] = set(stated.values())
    if set(sizes.values()) - {1.0}:
        log.note(f"converted to seconds from {', '.join(sorted(filter(None, stated.values())))}")

    timings, failures = [], []
    columns = runs.lines, runs.problems, runs.solvers, runs.statuses, runs.costs, units, is_numeric
    for line, problem, solver, status, text, unit, numeric in zip(*columns, strict=True):
        cost = next(values) + 0.0 if numeric else math.nan
        if numeric and sizes[unit] != 1:
            cost = float(f"{cost * sizes[unit]:.15g}")  # so that 800 us ties with 0.8 ms
        if 0 <= cost < math.inf:
            timings.append(Timing(problem, solver, cost, CONVERGED))
            continue
        if status == CONVERGED:
            failure = FAILED if numeric or text in marked else failure_in_place_of_cost(text)
            if failure is None or cost < 0:
                raise _refusal(f"{log.name}, line {line}", solver, text, cost)
            status = failure
            failures.append(text)
        timings.append(Timing(problem, solver, None, status))
    if failures:
        log.note(f"costs that mean a failure: {tally(failures)}")
    return timings


def _refusal(place: str, solver: str, text: str, cost: float) -> InputError:
    fault = f" is negative ({text:.60})" if cost < 0 else f", {text!r:.60}, is not a number"
    cause = f"{place}: the cost of {solver!r:.60}{fault}"
    if text.startswith(("<", "≤")):
        return InputError(f"{cause}; a ratio needs the cost itself, not a bound on it")
    if not text.strip("#"):
        return InputError(f"{cause}; the spreadsheet's column was too narrow to show it")
    return Question(cause, {"it means a failure": [f"--failure-mark={text}"]})
