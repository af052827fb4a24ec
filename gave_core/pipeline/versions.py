"""A solver's previous version: its runs in the aggregate that a new one replaces."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import geometric_mean
from typing import Any

from gave_core.provenance.checksums import changed_files, digest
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

    def changed_solvers(self) -> set[str]:
        return {run["solver"] for run, _ in self._changed}

    def previous_runs(self) -> list[Row]:
        """For a solver that has not changed now, the previous version stays what it was.

        `drift` is new over old for the unchanged solvers on the same instance, as a control.
        """
        ratios = defaultdict(list)
        for run, old in filter(_are_timed, self._unchanged):
            if run["round"] != old["round"]:
                ratios[_instance(run)].append(run["cpu_time"] / old["cpu_time"])
        drifts = {place: geometric_mean(own) for place, own in ratios.items()}
        pairs = [(run, old, drifts.get(_instance(run))) for run, old in self._changed]
        for run, old in self._earlier:
            pairs.append(
                (run, old, old.get("drift") and old["drift"] * drifts.get(_instance(run), 1))
            )
        return [
            old | {name: run[name] for name in ("cell", "instance", "solver")} | {"drift": drift}
            for run, old, drift in pairs
        ]


def _instance(run: Row) -> tuple[str, int]:
    return run["cell"], run["instance"]


def _are_timed(pair: Pair) -> bool:
    return all(run["status"] == Status.CONVERGED and run["cpu_time"] > 0 for run in pair)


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
