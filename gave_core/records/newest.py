"""What `gave report` draws: for each cell, the newest complete measurements from one machine."""

import functools
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from gave_core.config.reading import Config, locate
from gave_core.config.values import FILES, CellConfig, ExperimentConfig, SolverConfig
from gave_core.errors import InputError
from gave_core.formats.matrices.archives import natural_order
from gave_core.formats.matrices.bare import problems_of
from gave_core.provenance.checksums import changed_files
from gave_core.records.figures import Figures
from gave_core.records.record import ProblemSet, Record, newest_time
from gave_core.records.selection import borrowed_options, tuned_options
from gave_core.records.store import Store

Instance = tuple[str, int]  # a problem's name, and an index
Facts = Mapping[str, Any]  # mostly checksums, by the name of a file


@dataclass(frozen=True)
class Found:
    """One cell's measurements on one machine, as far as they go."""

    runs: Mapping[str, Sequence[Record]]  # by label, a record for each shard
    tunings: Mapping[str, Record]
    wanted: int  # instances of each problem

    def instances(self, label: str) -> set[Instance]:
        return _covered(self.runs.get(label, ()), self.wanted)

    def records(self) -> list[Record]:
        return [record for records in self.runs.values() for record in records]


def is_present(record: Record) -> bool:
    """Whether the user's files are as they were when it was measured."""
    return record.version.files is not None and not changed_files(record.users_files)


class CellSearch:
    def __init__(
        self,
        store: Store,
        config: Config,
        experiment: ExperimentConfig,
        cell: CellConfig,
        figures: Figures,
        *,
        keeps_figures: bool,
    ) -> None:
        """With `keeps_figures`, what the figures show now goes before anything newer."""
        self._store, self._config, self._experiment, self._cell = store, config, experiment, cell
        self._figures, self._keeps_figures = figures, keeps_figures
        self._is_present: dict[str, bool] = {}
        records = self._of_problem()
        self.problems = self._problem_names(records)
        names = set(self.problems)
        self._records = [
            record
            for record in records
            if record.problem_name in names
            if record.protocol == cell.protocol and record.start < cell.instances
        ]

    def _of_problem(self) -> list[Record]:
        problem = ProblemSet.of(self._cell, self._experiment.seed)
        records = self._store.where(problem=problem)
        if problem.family != FILES:
            return records
        # A record that doesn't name its folder counts where the config leaves no doubt.
        unplaced = self._store.where(problem=replace(problem, parameters={}))
        cells = (cell for experiment in self._config.experiments for cell in experiment.cells)
        others = [
            c for c in cells if c.problem["family"] == FILES and c.problem != self._cell.problem
        ]
        if any(other in self._experiment.cells for other in others):
            return records
        shown = {record.source for record in unplaced if self._figures.labels_of(record)}
        return records + [record for record in unplaced if not others or record.source in shown]

    def _problem_names(self, records: Sequence[Record]) -> list[str]:
        if (problem := self._cell.problem)["family"] != FILES:
            return [""]
        with suppress(InputError, OSError):
            folder = locate(problem["folder"], self._config.document)
            return [p.name for p in problems_of(folder, problem)]
        shown = [record for record in records if self._figures.labels_of(record)]
        return sorted({record.problem_name for record in shown or records}, key=natural_order)

    def newest(self) -> Found | None:
        def rank(found: Found) -> tuple[int, bool, bool, str]:
            runs, _, is_drawn, newest = self._rank(found)
            is_single = len({record.machine.cpu for record in found.records()}) == 1
            return runs, is_drawn and self._keeps_figures, is_single, newest

        return max(self.on_each_machine, key=rank, default=None)

    @functools.cached_property
    def on_each_machine(self) -> list[Found]:
        """A cluster's mixture comes last, so that it wins only where no one machine has as much."""
        machines = _grouped(self._records, lambda r: (r.machine.software, r.machine.cpu))
        for records in _grouped(self._records, lambda record: record.machine.software):
            if len({record.machine.cpu for record in records}) > 1:
                shards = _grouped(records, lambda record: (record.source, record.start))
                machines.append([record for shard in shards for record in self._one_cpu(shard)])
        return list(map(self._on_machine, machines))

    def _one_cpu(self, records: Sequence[Record]) -> list[Record]:
        """A cluster's job times every solver of its shard on the CPU that it lands on."""

        def rank(own: Sequence[Record]) -> tuple[int, str]:
            solvers = self._experiment.solvers
            return sum(any(r.is_by(s.method) for r in own) for s in solvers), newest_time(own)

        return max(_grouped(records, lambda record: record.machine.cpu), key=rank)

    def _on_machine(self, records: Sequence[Record]) -> Found:
        """Each problem in the state, of its code and its files, that has the best runs."""
        chosen = []
        for of_problem in _grouped(records, lambda record: record.problem_name):
            best, *others = _consistent_sets(of_problem, _facts_of_instances)
            if others:
                best = max(best, *others, key=lambda own: self._rank(self._by_solver(own)))
            chosen += best
        return self._by_solver(chosen)

    def _by_solver(self, records: Sequence[Record]) -> Found:
        tunings: dict[str, Record] = {}
        for solver in sorted(self._experiment.solvers, key=lambda solver: solver.stage):
            if solver.tunes and tunings.keys() >= set(solver.lenders.values()):
                found = self._best_tuning(solver, borrowed_options(solver, tunings), records)
                tunings |= {solver.label: found} if found else {}
        decided = [
            (solver, {**solver.options, **tuned_options(solver, tunings)})
            for solver in self._experiment.solvers
            if tunings.keys() >= set(solver.tuners.values())
        ]
        first = min((record.problem_name for record in records), key=self.problems.index)
        at_start = [r for r in records if (r.problem_name, r.start) == (first, 0)]
        copies = self._figures.copies(decided, self._cell.protocol, at_start)
        runs = {}
        for solver, options in decided:
            own = [record for record in records if record.copy == copies[solver.label]]
            tuning = tunings[solver.label] if solver.tunes else None
            runs[solver.label] = self._best_version(solver, options, tuning, own)
        return Found(runs, tunings, self._cell.instances)

    def _best_tuning(
        self, solver: SolverConfig, borrowed: Mapping[str, Any], records: Sequence[Record]
    ) -> Record | None:
        first_instances = {r.source: r.instances[0] for r in records if r.start == 0 and r.count}
        ranked = []
        for tuning in self._store.tunings(solver.method.name):
            assert tuning.search
            tuned_on = dict(zip(tuning.search.sources, tuning.instances, strict=True))
            if (
                tuning.machine.software == records[0].machine.software
                and tuning.search.count == self._cell.tuning_instances
                and first_instances.items() <= tuned_on.items()
                and tuning.is_tuning_of(solver, self._cell, borrowed)
            ):
                options = {**solver.options, **borrowed, **tuning.search.values}
                rank = self._rank_of_version(self._best_version(solver, options, tuning, records))
                ranked.append(((rank, tuning.search.fixed is not None, tuning.measured_at), tuning))
        return max(ranked, key=lambda pair: pair[0])[1] if ranked else None

    def _best_version(
        self,
        solver: SolverConfig,
        options: Mapping[str, Any],
        tuning: Record | None,
        records: Sequence[Record],
    ) -> list[Record]:
        """A record for each shard, all from one state of the method's code and data."""
        own = [
            record
            for record in records
            if record.has_options(solver.method, options) and self._is_surely_by(record, solver)
            if not tuning or _could_follow(record, tuning)
        ]
        versions = (
            [max(of_shard, key=lambda r: self._rank_of_version([r])) for of_shard in shards]
            for version in _consistent_sets(own, lambda r: {"": r.key, **r.version.opened})
            for shards in [_grouped(version, lambda record: (record.source, record.start))]
        )
        return max(versions, key=self._rank_of_version, default=[])

    def _is_surely_by(self, record: Record, solver: SolverConfig) -> bool:
        """A record that has only its function's name may be of another file's."""
        if record.reference:
            return True
        methods = {s.method for experiment in self._config.experiments for s in experiment.solvers}
        is_alone = all(method == solver.method for method in methods if method.name == record.name)
        return is_alone or solver.label in self._figures.labels_of(record)

    def _rank(self, found: Found) -> tuple[int, bool, bool, str]:
        runs = sum(len(found.instances(label)) for label in found.runs)
        return runs, *self._preference(found.records())

    def _rank_of_version(self, records: Sequence[Record]) -> tuple[int, bool, bool, str]:
        return len(_covered(records, self._cell.instances)), *self._preference(records)

    def _preference(self, records: Sequence[Record]) -> tuple[bool, bool, str]:
        """After going back to earlier code, the newest measurements are not the right ones."""
        for record in records:
            if record.checksum not in self._is_present:
                self._is_present[record.checksum] = not self._keeps_figures and is_present(record)
        are_present = all(self._is_present[record.checksum] for record in records)
        are_drawn = bool(records) and all(map(self._figures.labels_of, records))
        return are_present, are_drawn, newest_time(records)


def _could_follow(record: Record, tuning: Record) -> bool:
    """Whether it was measured with the code and the data of that tuning, as far as they tell."""
    return tuning.version.agrees_with(record.version) if tuning.reference else not record.reference


def _facts_of_instances(record: Record) -> Facts:
    checksums = {f"instance {k}": own for k, own in enumerate(record.instances, record.start)}
    return {"": record.source, **checksums, **record.generator.opened}


def _consistent_sets(
    records: Sequence[Record], facts_of: Callable[[Record], Facts]
) -> Iterator[list[Record]]:
    """Sets in which no two records contradict each other. Each record is in at least one."""
    newest_first = sorted(records, key=lambda record: record.measured_at, reverse=True)
    facts = [facts_of(record) for record in newest_first]
    placed: set[int] = set()
    for lead in range(len(facts)):
        if lead not in placed:
            known, members = dict(facts[lead]), []
            for k, own in enumerate(facts):
                if all(known.get(name, value) == value for name, value in own.items()):
                    known |= own
                    members.append(k)
            placed.update(members)
            yield [newest_first[k] for k in members]


def _grouped(records: Iterable[Record], key: Callable[[Record], Hashable]) -> list[list[Record]]:
    groups = defaultdict(list)
    for record in records:
        groups[key(record)].append(record)
    return list(groups.values())


def _covered(records: Iterable[Record], wanted: int) -> set[Instance]:
    return {
        (record.problem_name, index)
        for record in records
        for index in range(record.start, min(record.start + record.count, wanted))
    }
