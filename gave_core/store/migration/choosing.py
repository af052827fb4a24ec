"""Which measurements of formats 1 to 3 make an experiment's aggregate.

Those releases kept a file for each solver, and no list of the files that belong together. The
runs.csv that they drew last tells which. Without it, the runs of the user's present files go first,
and then the newest. The originals are only read.
"""

import csv
import json
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from gave_core.config.reading import Config, locate
from gave_core.config.values import FILES, CellConfig, ExperimentConfig, SolverConfig
from gave_core.errors import InputError
from gave_core.io.archives import natural_order
from gave_core.io.problems.folders import problems_of
from gave_core.paths import DATA
from gave_core.provenance.checksums import changed_files, digest
from gave_core.store.aggregates import CellRuns, Evaluation
from gave_core.store.migration.reading import OldFile, read_old_files
from gave_core.store.record import ProblemSet, Version
from gave_core.store.runs import Measurement

Rank = tuple[Any, ...]


@dataclass
class Migrated:
    solvers: Sequence[SolverConfig]  # those that were measured in all of `cells`
    cells: list[CellRuns] = field(default_factory=list)
    previous: list[tuple[SolverConfig, CellRuns]] = field(default_factory=list)  # of edited code
    evaluations: dict[str, Evaluation] = field(default_factory=dict)
    files: list[str] = field(default_factory=list)
    is_complete: bool = False


@dataclass(frozen=True)
class _Choice:
    """A solver's files in one cell."""

    batches: Sequence[OldFile]
    tuning: OldFile | None
    tuned: Mapping[str, Any]


def migrate(config: Config, experiment: ExperimentConfig) -> Migrated | None:
    chooser = _Chooser(config, experiment)
    chosen = [(cell, found) for cell in experiment.cells if (found := chooser.in_cell(cell))]
    solvers = [s for s in experiment.solvers if all(s.label in found for _, found in chosen)]
    if not (chosen and solvers):
        return None
    migrated = Migrated(solvers)
    migrated.is_complete = (len(chosen), solvers) == (
        len(experiment.cells),
        list(experiment.solvers),
    )
    for cell, found in chosen:
        own = {solver.label: found[solver.label] for solver in solvers}
        migrated.cells.append(_cell_runs(cell, own, experiment, migrated))
        for solver in solvers:
            if previous := chooser.previous(solver, cell, own[solver.label]):
                migrated.previous.append((solver, previous))
    migrated.files = sorted(set(migrated.files))
    return migrated


class _Chooser:
    def __init__(self, config: Config, experiment: ExperimentConfig) -> None:
        self._config, self._experiment, self._files = config, experiment, read_old_files()
        self._solvers = [solver for own in config.experiments for solver in own.solvers]
        self._drawn: dict[str, set[str]] = defaultdict(set)  # labels, by the time of a run
        table = experiment.folder / "runs.csv"
        with (
            suppress(OSError, ValueError, KeyError, csv.Error),
            table.open(encoding="utf-8-sig", newline="") as file,
        ):
            for row in csv.DictReader(file) if self._files else ():
                self._drawn[row["measured_at"]].add(row["solver"].removeprefix("'"))

    def in_cell(self, cell: CellConfig) -> dict[str, _Choice]:
        """By label. A solver that lacks a batch is left out."""
        batches, chosen = self._batches(cell), dict[str, _Choice]()
        for solver in sorted(self._experiment.solvers, key=lambda own: (own.stage, own.label)):
            if not (batches and chosen.keys() >= set(solver.same_as.values())):
                continue
            taken_over = {o: chosen[label].tuned[o] for o, label in solver.same_as.items()}
            taken = {file.path for choice in chosen.values() for file in choice.batches}
            free = [[file for file in batch if file.path not in taken] for batch in batches]
            if choices := list(self._choices(solver, cell, taken_over, free)):
                chosen[solver.label] = max(choices, key=lambda own: self._rank_of(own, solver))
        return chosen

    def previous(self, solver: SolverConfig, cell: CellConfig, choice: _Choice) -> CellRuns | None:
        """Its runs before its code last changed."""
        batches, tuned = [], dict[str, Any]()
        for new in choice.batches:
            earlier = []
            for old in filter(new.is_later_version_of, self._files):
                own = {option: old.record.options.get(option) for option in solver.tuners}
                if old.has_options(solver.method, solver.options | own):
                    earlier.append((old.record.label == new.record.label, old.time, old, own))
            if not earlier:
                return None
            *_, old, tuned = max(earlier, key=lambda entry: entry[:2])
            batches.append({solver.label: Measurement(old.record, old.rows)})
        return CellRuns(cell, batches, {}, {solver.label: tuned}, {}, {})

    def _batches(self, cell: CellConfig) -> list[list[OldFile]]:
        """The files of each batch, all on the same instances and from one machine."""
        files = [file for file in self._files if self._is_of(file, cell)]
        batches = []
        for name in self._problem_names(cell, files):
            own = [file for file in files if file.record.problem_name == name]
            own = self._best(own, lambda file: (file.record.source, file.record.machine.software))
            end = 0
            while end < cell.instances and (batch := [f for f in own if f.record.start == end]):
                batch = self._best(batch, lambda f: (f.record.machine.cpu, f.first_checksum))
                batches.append(batch)
                end += max(file.record.count for file in batch)
        return batches

    def _is_of(self, file: OldFile, cell: CellConfig) -> bool:
        record, problem = file.record, ProblemSet.of(cell, self._experiment.seed)
        if record.search or record.protocol != cell.protocol:
            return False
        if problem.family == FILES and record.problem == replace(problem, parameters={}):
            # Format 1 does not name the folder.
            cells = (own for experiment in self._config.experiments for own in experiment.cells)
            rivals = [
                c for c in cells if c.problem["family"] == FILES and c.problem != cell.problem
            ]
            is_sure = bool(self._labels(file)) and not any(
                c in self._experiment.cells for c in rivals
            )
            return is_sure or not rivals
        return record.problem == problem

    def _problem_names(self, cell: CellConfig, files: Sequence[OldFile]) -> list[str]:
        names = {file.record.problem_name for file in files if self._labels(file)}
        if not names:
            names = {file.record.problem_name for file in files}
            with suppress(InputError, OSError, KeyError):
                folder = locate(cell.problem["folder"], self._config.document)
                names &= {listed.name for listed in problems_of(folder, cell.problem)}
        return sorted(names, key=natural_order)

    def _best(self, files: Iterable[OldFile], key: Callable[[OldFile], Hashable]) -> list[OldFile]:
        def rank(group: Sequence[OldFile]) -> Rank:
            solvers = self._experiment.solvers
            covered = sum(any(file.is_by(own.method) for file in group) for own in solvers)
            drawn = sum(bool(self._labels(file)) for file in group)
            return covered, drawn, *max((_is_present(file), file.time) for file in group)

        groups = defaultdict(list)
        for file in files:
            groups[key(file)].append(file)
        return max(groups.values(), key=rank, default=[])

    def _choices(
        self,
        solver: SolverConfig,
        cell: CellConfig,
        taken_over: Mapping[str, Any],
        batches: Sequence[Sequence[OldFile]],
    ) -> Iterator[_Choice]:
        """One for each tuning that it may have had."""
        sources = {batch[0].record.source for batch in batches if batch}
        tunings = [
            file for file in self._files if file.is_tuning_of(solver, cell, taken_over, sources)
        ]
        for tuning in tunings if solver.tunes else [None]:
            tuned = {**taken_over, **(tuning.chosen_values if tuning else {})}
            chosen = []
            for batch in batches:
                own = [f for f in batch if f.has_options(solver.method, solver.options | tuned)]
                own = [f for f in own if self._is_surely_by(f, solver)]
                chosen += [max(own, key=lambda f: self._rank(f, solver, cell))] if own else []
            if len(chosen) == len(batches):
                if tuning and not tuning.has_fixed_options and self._has_double(solver):
                    tuning = None  # it may be the other's, so only its choice is sure
                yield _Choice(chosen, tuning, {option: tuned[option] for option in solver.tuners})

    def _is_surely_by(self, file: OldFile, solver: SolverConfig) -> bool:
        """Format 1 has a function's name without its file."""
        namesakes = (own.method for own in self._solvers if own.method.name == solver.method.name)
        is_alone = all(method == solver.method for method in namesakes)
        return bool(file.record.reference) or is_alone or solver.label in self._labels(file)

    def _has_double(self, solver: SolverConfig) -> bool:
        alike = (s for s in self._solvers if (s.method, s.grids) == (solver.method, solver.grids))
        return any(other.tunes and other.options != solver.options for other in alike)

    def _rank(self, file: OldFile, solver: SolverConfig, cell: CellConfig | None = None) -> Rank:
        record, labels = file.record, self._labels(file)
        count = min(record.start + record.count, cell.instances) if cell else 0
        preference = count, _is_present(file), record.label == solver.label, -record.copy
        return solver.label in labels, bool(labels), *preference, file.time

    def _rank_of(self, choice: _Choice, solver: SolverConfig) -> Rank:
        first, tuning = choice.batches[0], choice.tuning
        if not tuning:
            return (self._rank(first, solver),)
        is_same_code = tuning.record.version.code == first.record.version.code
        is_before = tuning.time < first.time
        return self._rank(first, solver), is_same_code, _is_present(tuning), is_before, tuning.time

    def _labels(self, file: OldFile) -> set[str]:
        """Under which the figures show it."""
        times = (row["measured_at"] for row in file.rows) if self._drawn else ()
        return {label for time in times for label in self._drawn.get(time, ())}


def _is_present(file: OldFile) -> bool:
    return bool(file.record.reference) and not changed_files(file.record.users_files)


def _cell_runs(
    cell: CellConfig,
    chosen: Mapping[str, _Choice],
    experiment: ExperimentConfig,
    migrated: Migrated,
) -> CellRuns:
    """It also adds to `migrated` the files and the evaluations that it takes."""

    def evaluated(reference: str, subject: Any) -> Mapping[str, Any]:
        path = DATA / "evaluations" / f"{digest([reference, subject])}.json"
        with suppress(OSError, ValueError, TypeError, KeyError):
            stored = json.loads(path.read_text(encoding="utf-8"))
            if stored["checksum"] == digest(stored["values"]):
                migrated.evaluations[path.stem] = Evaluation(Version(**stored["version"]), ())
                migrated.files.append(path.as_posix())
                return dict(stored["values"])
        return {}

    batches, quantities = [], defaultdict[str, list[Any]](list)
    for files in zip(*(choice.batches for choice in chosen.values()), strict=True):
        first = files[0].record
        count = min(cell.instances - first.start, *(file.record.count for file in files))
        measurements = [Measurement(file.record, file.rows[:count]) for file in files]
        batches.append(dict(zip(chosen, measurements, strict=True)))
        migrated.files += [first.instances_file, *(file.path.as_posix() for file in files)]
        for name, function in experiment.quantities.items():
            values = evaluated(function.reference, [first.source, first.start])
            quantities[name] += [values.get(row["checksum"]) for row in files[0].rows[:count]]
    tunings, guarantees = {}, {}
    for solver in migrated.solvers:
        if tuning := chosen[solver.label].tuning:
            tunings[solver.label] = Measurement(tuning.record, tuning.rows)
            migrated.files.append(tuning.path.as_posix())
            if solver.guarantee:
                flags = evaluated(solver.guarantee.reference, tuning.checksum)
                guarantees[solver.label] = list(flags.values())
    tuned = {label: choice.tuned for label, choice in chosen.items() if choice.tuned}
    known: dict[str, Any] = {name: own for name, own in quantities.items() if None not in own}
    return CellRuns(cell, batches, tunings, tuned, known, guarantees)
