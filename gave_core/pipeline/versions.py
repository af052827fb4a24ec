"""A solver's previous version: its runs in the aggregate that a new one replaces."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from statistics import geometric_mean
from typing import Any

from gave_core.provenance.checksums import changed_files, digest
from gave_core.report.text.escaping import one_line
from gave_core.status import Status
from gave_core.store.aggregates import Aggregate
from gave_core.store.runs import Row

# Keys of the protocol that change neither the problem's start nor what counts as its solution.
_LIMITS = {"max_iter", "is_limit_open", "time_limit", "memory_limit_mb", "repeats", "repeat_budget"}
_MACHINE = ("cpu", "python", "numpy", "scipy", "numba")

Pair = tuple[Row, Row]  # the new run, and the old one


class Versions:
    """Runs are matched by their solver's label, their instance, their protocol and the machine."""

    def __init__(self, new: Aggregate, replaced: Aggregate | None) -> None:
        self._changed: list[Pair] = []
        self._unchanged: list[Pair] = []
        self._earlier: list[Pair] = []  # with the version before an earlier change
        if replaced is None or replaced.is_migrated:  # those times are by another clock
            return
        labels = _renamed(new, replaced)
        last = _by_place(replaced, replaced.runs, labels)
        earlier = _by_place(replaced, replaced.previous_runs, labels)
        edited = {own.key for own in replaced.records if changed_files(own.version.opened)}
        for place, run in _by_place(new, new.runs, {}).items():
            if place not in last:
                continue
            if last[place]["key"] != run["key"] or run["key"] in edited:
                self._changed.append((run, last[place]))
            else:
                self._unchanged.append((run, last[place]))
                if place in earlier:
                    self._earlier.append((run, earlier[place]))

    def previous_runs(self) -> list[Row]:
        """For a solver that has not changed now, the previous version stays what it was."""
        return [
            old | {name: run[name] for name in ("cell", "instance", "solver")}
            for run, old in (*self._changed, *self._earlier)
        ]

    def lines(self) -> Iterator[str]:
        """One for each solver that has changed. Its unchanged rivals show the machine's drift."""
        by_solver, drifts = defaultdict(list), defaultdict(list)
        for run, old in self._changed:
            by_solver[run["solver"]].append((run, old))
        for run, old in filter(_are_timed, self._unchanged):
            if run["round"] != old["round"]:
                drifts[run["cell"], run["instance"]].append(run["cpu_time"] / old["cpu_time"])
        for solver, pairs in by_solver.items():
            yield f"{one_line(solver)}, new over old: {', '.join(_differences(pairs, drifts))}"


def _differences(pairs: Sequence[Pair], drifts: Mapping[Any, Sequence[float]]) -> Iterator[str]:
    if both := list(filter(_are_timed, pairs)):
        ratio = geometric_mean(run["cpu_time"] / old["cpu_time"] for run, old in both)
        if control := [
            d for run, _ in both for d in drifts.get((run["cell"], run["instance"]), ())
        ]:
            drift = geometric_mean(control)
            yield f"time {ratio / drift:.2f} (corrected for the other solvers' {drift:.2f})"
        else:
            yield f"time {ratio:.2f} (no unchanged solver was timed again as a control)"
        steps = [(run.get("iterations"), old.get("iterations")) for run, old in both]
        counted = [(new, old) for new, old in steps if new is not None and old]
        if counted:
            yield f"iterations {sum(new for new, _ in counted) / sum(o for _, o in counted):.2f}"
    outcomes = [(_is_solved(run), _is_solved(old)) for run, old in pairs]
    yield f"{outcomes.count((True, False))} newly solved"
    yield f"{outcomes.count((False, True))} lost, of {len(pairs)}"


def _is_solved(run: Row) -> bool:
    return bool(run["status"] == Status.CONVERGED)


def _are_timed(pair: Pair) -> bool:
    return all(_is_solved(run) and run["cpu_time"] > 0 for run in pair)


def _renamed(new: Aggregate, replaced: Aggregate) -> dict[str, str]:
    """Old label → new label, if one method of the user's has taken the place of one other."""
    gone = [label for label in replaced.own_solvers if label not in new.solvers]
    added = [label for label in new.own_solvers if label not in replaced.solvers]
    return {gone[0]: added[0]} if len(gone) == len(added) == 1 else {}


def _by_place(
    aggregate: Aggregate, runs: Sequence[Row], labels: Mapping[str, str]
) -> dict[Any, Row]:
    cells = {}
    for cell in aggregate.cells:
        ignored = _LIMITS.difference(cell["axes"])
        rules = {key: value for key, value in cell["protocol"].items() if key not in ignored}
        cells[cell["name"]] = digest(rules), cell["instances"]
    places = {}
    for run in runs:
        (protocol, count), label = cells[run["cell"]], labels.get(run["solver"], run["solver"])
        machine = (run[name] for name in _MACHINE)
        places[label, run["checksum"], run["instance"] % count, protocol, *machine] = run
    return places
