"""The job that times the solvers: each core takes an instance, and runs all solvers on it."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from gave_core.errors import InputError
from gave_core.pipeline.job_log import count_step, log_name, say
from gave_core.pipeline.jobs.generate import generate
from gave_core.pipeline.orders import MeasureOrder
from gave_core.plan.current import Current
from gave_core.plan.plan import Cell, Shard
from gave_core.plan.requests import Request
from gave_core.provenance.checksums import digest
from gave_core.provenance.machine import cpu_model
from gave_core.records.collected_runs import CollectedRuns
from gave_core.records.header import set_aside
from gave_core.records.instance_files import InstanceFile
from gave_core.records.record import Version
from gave_core.records.store import Store
from gave_core.timing.instance import Instance
from gave_core.timing.parallel import supervised_cores
from gave_core.timing.reuse import Reuse
from gave_core.timing.supervisor import Supervisor


def run(order: MeasureOrder, threads: int = 1) -> None:
    uses: dict[Path, list[Cell]] = {}
    for cell in order.cells:
        uses.setdefault(cell.shards[0].instances, []).append(cell)
    current = _current(order)
    shards = [_ShardRuns(cells, current, order) for cells in uses.values()]
    for shard in shards:
        shard.store_if_complete()
    instances = [(shard, index) for shard in shards for index in sorted(shard.missing)]
    with supervised_cores(min(threads, len(instances)), log_name(order)) as in_parallel:
        in_parallel(_time_instance, instances)


def _time_instance(supervisor: Supervisor, instance: tuple["_ShardRuns", int]) -> None:
    shard, index = instance
    shard.time(supervisor, index)


def _current(order: MeasureOrder) -> Current:
    """A file may have been damaged while the job waited in a queue."""
    store = Store(order.folders)
    for shard in (cell.shards[0] for cell in order.cells):
        if not store.instances(shard.instances) and shard.instances in store.damaged:
            say(f"{shard.instances} is damaged; generating it again")
            generate(shard)
            return _current(order)
    for path in store.damaged:
        say(f"{path} is damaged; timing it again")
        set_aside(path)
    return Current(store, cpu_model())


@dataclass(frozen=True)
class _Measurement:
    request: Request
    experiment: str
    indices: range
    runs: CollectedRuns


class _ShardRuns:
    """All that the job times on one shard. Its records are stored as soon as it is complete."""

    def __init__(self, cells: Sequence[Cell], current: Current, order: MeasureOrder) -> None:
        self._shard = shard = max((cell.shards[0] for cell in cells), key=lambda s: s.count)
        stored = current.instances(shard)
        if not stored or len(stored.checksums) < shard.count:
            raise InputError(f"{shard.instances}, or a file behind it, changed: run again")
        self._instances = stored
        self._measurements = self._wanted(cells, current, order)
        self.missing = {i for m in self._measurements for i in m.indices if not m.runs.has(i)}
        # The files that earlier solves of these problems have written, such as a cache on disk.
        earlier = current.store.where(source=shard.source.key, start=shard.start)
        earlier = [*earlier, *(r for cell in cells for r in current.tunings(cell).values())]
        self._left_behind = {name for record in earlier for name in record.left_behind}
        self._lock = threading.Lock()
        self._file: InstanceFile | None = None

    def _wanted(
        self, cells: Sequence[Cell], current: Current, order: MeasureOrder
    ) -> list[_Measurement]:
        """Each with the longest use of it."""
        folder, found = self._shard.measurements / digest(current.cpu), {}
        for cell in sorted(cells, key=lambda cell: -cell.shards[0].count):
            (shard,), requests = cell.shards, current.requests(cell)
            if len(requests) < len(cell.solvers):
                raise InputError(
                    "a tuning, or a file that it read, changed during the run: run again"
                )
            stored = current.measurements(cell, shard)
            for label, request in requests.items():
                if request.key not in found:
                    runs = CollectedRuns(
                        folder,
                        request.key,
                        stored.get(label),
                        self._instances.checksums,
                        forced=order.forced,
                        retry=order.retry,
                    )
                    found[request.key] = _Measurement(request, cell.experiment, shard.indices, runs)
        return list(found.values())

    def time(self, supervisor: Supervisor, index: int) -> None:
        position = index - self._shard.start
        with self._lock:
            if not self._file:
                self._file = self._open(self._shard)
                self._achieved = self._file.achieved()
            problem = self._file.problem(position)
        instance = Instance(problem, self._shard.source, index, "timing")
        about = {"instance": index, "checksum": self._instances.checksums[position]}
        about["round"] = datetime.now(UTC).isoformat(timespec="microseconds")
        due = [m for m in self._measurements if index in m.indices and not m.runs.has(index)]
        for measurement in (due[k] for k in instance.order(len(due))):
            row = supervisor.run(measurement.request, instance)
            if kept := [name for name in self._left_behind if row["opened"].get(name)]:
                row["reuse"] = Reuse.SHOWN
                row |= {key: [*row[key], *kept] for key in ("outputs", "left_behind")}
            achieved = self._achieved[position] | row.get("achieved", {})
            with self._lock:
                measurement.runs.add(row | about | {"achieved": achieved})
            count_step()
        with self._lock:
            self.missing.remove(index)
            self.store_if_complete()

    def _open(self, shard: Shard) -> InstanceFile:
        file = InstanceFile(shard.instances)
        if file.checksums()[: shard.count] != self._instances.checksums[: shard.count]:
            raise InputError(f"{shard.instances} changed during the run: run again")
        return file

    def store_if_complete(self) -> None:
        if self.missing:
            return
        source = self._shard.source
        generator = Version.of(source.code, source.depends_on, self._instances.opened)
        while self._measurements:
            measurement = self._measurements.pop()
            rows = measurement.runs.from_instance(self._shard.start)
            record = replace(
                measurement.request.record(),
                problem=source.problem,
                problem_name=source.name,
                source=source.key,
                start=self._shard.start,
                instances=[row["checksum"] for row in rows],
                generator=generator,
                experiment=measurement.experiment,
            )
            measurement.runs.store(rows, record)
        if self._file:
            self._file.close()
