"""Runs one by one, which tests write and read more easily than a data frame."""

from dataclasses import dataclass, field, replace

from gave_core.report.results import Results
from gave_core.report.runs import COUNTER, COUNTS, frame_of_rows


@dataclass(frozen=True)
class Run:
    cell: str
    instance: int
    solver: str
    status: str
    iterations: int | None = None
    cpu_time: float | None = None
    relative_residual: float | None = None
    measured_at: str = ""
    problem: str = ""
    method: str = ""
    options: str = ""
    residual: float | None = None
    error: float | None = None
    wall_time: float | None = None
    repeats: int | None = None
    matvecs: int | None = None
    factorizations: int | None = None
    at_rounding_level: bool = False
    message: str = ""
    route: str = ""
    probe_time: float | None = None
    cpu: str = ""
    commit: str = ""
    language: str = ""
    counters: dict = field(default_factory=dict)
    reason: str = ""
    waiting_time: float | None = None
    round: str = ""
    given_away: str = ""
    unread: str = ""
    rerun: str = ""
    details: str = ""


class Listed(Results):
    """With lists of runs, results can be compared."""

    def __eq__(self, other):
        first, second = (vars(r) | {"cells": list(map(vars, r.cells))} for r in (self, other))
        return first == second


def framed(results):
    """As the report takes them."""
    previous = results.previous_runs
    return replace(
        results,
        runs=frame_of_rows(list(map(vars, results.runs))),
        previous_runs=frame_of_rows(list(map(vars, previous))) if previous else None,
    )


def listed(results):
    previous = [] if results.previous_runs is None else runs_in(results.previous_runs)
    return Listed(**vars(results) | {"runs": runs_in(results.runs), "previous_runs": previous})


def runs_in(frame):
    runs = []
    for row in frame.to_dict("records"):
        known = {name: value for name, value in row.items() if value == value}
        known |= {name: int(known[name]) for name in COUNTS if name in known}
        known.pop("drift", None)  # of a pair of runs
        names = [name for name in known if name.startswith(COUNTER)]
        counters = {name.removeprefix(COUNTER): known.pop(name) for name in names}
        runs.append(Run(**known, counters=counters))
    return runs
