"""Runs as a file gives them, and the timings that they stand for."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, compress

from gave_core.errors import InputError
from gave_core.formats.numerals import is_number, parse_numbers
from gave_core.formats.timings.choices import among
from gave_core.formats.timings.column_names import is_unit
from gave_core.formats.timings.reading_log import ReadingLog, tally
from gave_core.formats.timings.words import CONVERGED, FAILED, failure_in_place_of_cost


@dataclass(frozen=True, slots=True)
class Timing:
    """One solver on one problem. `cost` is None unless `status` is "converged"."""

    problem: str
    solver: str
    cost: float | None
    status: str


@dataclass(frozen=True)
class Runs:
    """An entry a run in each sequence. The status is understood, and the cost is still text."""

    lines: Sequence[int]
    problems: Sequence[str]
    solvers: Sequence[str]
    statuses: Sequence[str]
    costs: Sequence[str]
    units: Sequence[float]  # in seconds, for a time

    @staticmethod
    def joined(parts: Sequence["Runs"]) -> "Runs":
        columns = zip(*(vars(part).values() for part in parts), strict=True)
        return Runs(*(list(chain.from_iterable(column)) for column in columns))


def as_timings(
    runs: Runs, log: ReadingLog, marks: Sequence[str], *, expect_comma: bool = False
) -> list[Timing]:
    """A cost that is NaN, infinite, left out, a failure's word or in `marks` is a failure."""
    marked = among(runs.costs, marks) if marks else ()
    is_numeric = [
        status == CONVERGED and text not in marked and is_number(text)
        for status, text in zip(runs.statuses, runs.costs, strict=True)
    ]
    cells = list(compress(zip(runs.lines, runs.costs, strict=True), is_numeric))
    values = iter(parse_numbers(cells, log.name, expect_comma=expect_comma))
    del cells

    timings, failures = [], []
    columns = runs.lines, runs.problems, runs.solvers, runs.statuses, runs.costs, runs.units
    for line, problem, solver, status, text, unit, numeric in zip(
        *columns, is_numeric, strict=True
    ):
        cost = next(values) * unit + 0.0 if numeric else math.nan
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
    advice = f"if it means a failure, give --failure-mark={text!r:.60}"
    if text.startswith(("<", "≤")):
        advice = "a ratio needs the cost itself, not a bound on it"
    elif is_unit(text.lstrip("0123456789., ")) and text[0].isdigit():
        advice = "give numbers alone, and their unit in the heading, as in `time (ms)`"
    elif not text.strip("#"):
        advice = "the spreadsheet's column was too narrow to show it"
    return InputError(f"{place}: the cost of {solver!r:.60}{fault}; {advice}")
