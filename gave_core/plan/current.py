"""The stored records that the present code and files would produce."""

import functools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from gave_core.backends.interface import Checksums
from gave_core.plan.plan import Cell, Experiment, Shard, Tuning
from gave_core.plan.requests import Request, make_request
from gave_core.provenance.checksums import content_of
from gave_core.records.figures import Figures
from gave_core.records.record import Record, StoredInstances, newest_time
from gave_core.records.selection import CellRecords, Selection, ShardRecords, tuned_options
from gave_core.records.store import Store


class Current:
    """`cpu` is the one that measures. It is None where a cluster decides."""

    def __init__(self, store: Store, cpu: str | None) -> None:
        self.store, self.cpu = store, cpu
        self._requests: dict[tuple[str, str], dict[str, Request]] = {}
        self._content_of, self._figures = functools.cache(content_of), functools.cache(Figures)

    def changed(self, files: Checksums) -> list[str]:
        return [name for name, checksum in files.items() if self._content_of(name) != checksum]

    def instances(self, shard: Shard) -> StoredInstances | None:
        """There may be fewer than the shard has."""
        stored = self.store.instances(shard.instances)
        return stored if stored and not self.changed(stored.opened) else None

    def first_instances(self, tuning: Tuning) -> list[str]:
        """A tuning is tied to these. Nothing while any is still to be made."""
        stored = list(map(self.instances, tuning.shards))
        return [own.checksums[0] for own in stored if own] if all(stored) else []

    def tuning(self, tuning: Tuning) -> Record | None:
        instances, borrowed = self.first_instances(tuning), self.borrowed(tuning)
        found = (
            record
            for record in self._unchanged(key=tuning.key)
            if record.is_on(instances) and borrowed is not None
            if all(record.options[option] == value for option, value in borrowed.items())
        )
        return max(found, key=lambda record: record.measured_at, default=None)

    def borrowed(self, tuning: Tuning) -> dict[str, Any] | None:
        """The values that it takes from other tunings. None while one of those is due."""
        records = {option: self.tuning(lender) for option, lender in tuning.lenders.items()}
        values = {option: record.options[option] for option, record in records.items() if record}
        return values if len(values) == len(records) else None

    def tunings(self, cell: Cell) -> dict[str, Record]:
        found = {label: self.tuning(tuning) for label, tuning in cell.tunings.items()}
        return {label: record for label, record in found.items() if record}

    def requests(self, cell: Cell) -> dict[str, Request]:
        """By label, without the solvers that await a tuning."""
        if (name := (cell.experiment, cell.config.name)) not in self._requests:
            tunings, protocol, first = self.tunings(cell), cell.config.protocol, cell.first_shard
            decided = [
                (solver, {**solver.config.options, **tuned_options(solver.config, tunings)})
                for solver in cell.solvers
                if tunings.keys() >= set(solver.config.tuners.values())
            ]
            copies = self._figures(cell.figures).copies(
                ((solver.config, options) for solver, options in decided),
                protocol,
                self.store.where(source=first.source.key, start=first.start),
            )
            self._requests[name] = {
                s.config.label: make_request(s, options, protocol, copies[s.config.label])
                for s, options in decided
            }
        return self._requests[name]

    def on_any_instances(self, request: Request, shard: Shard) -> list[Record]:
        found = self._unchanged(key=request.key, source=shard.source.key, start=shard.start)
        return [record for record in found if self.cpu in (None, record.machine.cpu)]

    def of_request(self, request: Request, shard: Shard) -> list[Record]:
        """Until the instances are made, they are taken to come out as they did before."""
        stored = self.instances(shard)
        found = self.on_any_instances(request, shard)
        return [record for record in found if not stored or record.is_on(stored.checksums)]

    def measurements(self, cell: Cell, shard: Shard) -> dict[str, Record]:
        """By label, from the one machine that has timed the most. They may lack some instances."""

        def best(records: Sequence[Record]) -> Record:
            """There are several after two folders were copied together."""
            labels_of = self._figures(cell.figures).labels_of
            return max(
                records,
                key=lambda r: (
                    min(r.count, shard.count),
                    len(records) > 1 and bool(labels_of(r)),
                    r.measured_at,
                ),
            )

        def rank(records: Mapping[str, Record]) -> tuple[int, str]:
            runs = sum(min(record.count, shard.count) for record in records.values())
            return runs, newest_time(records.values())

        by_cpu: dict[str, dict[str, list[Record]]] = defaultdict(lambda: defaultdict(list))
        for label, request in self.requests(cell).items():
            for record in self.of_request(request, shard):
                by_cpu[record.machine.cpu][label].append(record)
        found = ({label: best(own[label]) for label in own} for own in by_cpu.values())
        return max(found, key=rank, default={})

    def selection(self, experiment: Experiment) -> Selection | None:
        """None while any of it is missing."""
        cells = []
        for cell in experiment.cells:
            shards, numbers = [], dict[str, int]()
            for shard in cell.shards:
                runs = self.measurements(cell, shard)
                complete = sum(record.count >= shard.count for record in runs.values())
                if complete < len(cell.solvers) or not self.instances(shard):
                    return None
                offset = numbers.setdefault(shard.source.key, len(numbers)) * cell.config.instances
                shards.append(ShardRecords(shard.indices, offset, runs))
            cells.append(CellRecords(cell.config, shards, self.tunings(cell)))
        return Selection(experiment.config, experiment.config.solvers, cells)

    def _unchanged(self, **values: object) -> list[Record]:
        return [
            record
            for record in self.store.where(**values)
            if not (self.changed(record.version.opened) or self.changed(record.generator.opened))
        ]
