"""The job that times a shard: all solvers on one instance, then the next, unless stored."""

import threading
from dataclasses import replace

from joblib import Parallel, delayed

from gave_core.errors import InputError
from gave_core.pipeline.job_log import say
from gave_core.pipeline.jobs.collected_runs import CollectedRuns
from gave_core.pipeline.jobs.generate import generate
from gave_core.plan.lookup import Lookup
from gave_core.plan.matching import measurements_in
from gave_core.plan.naming import Request, source_about
from gave_core.plan.orders import MeasureOrder
from gave_core.plan.plan import Shard
from gave_core.provenance.checksums import digest
from gave_core.provenance.machine import cpu_model, usable_cpus
from gave_core.runner.instance import Instance
from gave_core.runner.reuse import Reuse
from gave_core.runner.supervisor import Supervisor, Worker
from gave_core.store.header import DamagedFile, set_aside
from gave_core.store.index import Store
from gave_core.store.instance_files import InstanceFile
from gave_core.store.paths import LOGS


class _Measurement:
    """One request on one shard, on this machine."""

    def __init__(self, request: Request, shard: Shard, lookup: Lookup, order: MeasureOrder) -> None:
        self.request, self.shard = request, shard
        machine = digest(lookup.cpu)
        stored = lookup.measurement(request, shard, machine)
        self.runs = CollectedRuns(shard.measurements / machine, request.key, stored, order)
        self.missing = {index for index in shard.indices if not self.runs.has(index)}

    def store(self) -> None:
        rows, count = self.runs.rows, 0
        while (None, self.shard.start + count) in rows:
            count += 1
        source = self.shard.source
        about = self.request.about() | {"problem": source.about, "source": source_about(source)}
        self.runs.store([rows[place] for place in sorted(rows)], about, {"instances": count})


def run(order: MeasureOrder, threads: int = 1, spare: list[Worker] | None = None) -> None:
    """`spare` takes the worker for built-in methods from one order to the next."""
    lookup = Lookup(Store(), cpu_model())
    measurements, left_behind = _measurements(order, lookup), _left_behind(order, lookup)
    indices = sorted({index for measurement in measurements for index in measurement.missing})
    if indices:
        shard, waiting, lock = order.shard, iter(indices), threading.Lock()

        def work(slot: int) -> None:
            log = LOGS / f"{shard.source.key}-{shard.start}-{slot}.log"
            with Supervisor(log, spare) as supervisor:
                for index in waiting:
                    with lock:
                        problem = file.problem(index - shard.start)
                    instance = Instance(problem, shard.source, index, "timing")
                    due = [m for m in measurements if index in m.missing]
                    first = index % len(due)  # no solver always meets the instance first
                    for measurement in due[first:] + due[:first]:
                        row = supervisor.run(measurement.request, instance)
                        if kept := [name for name in left_behind if row["opened"].get(name)]:
                            row["reuse"] = Reuse.SHOWN
                            for key in ("outputs", "left_behind"):
                                row[key] = [*row.get(key, ()), *kept]
                        with lock:
                            measurement.runs.add(row | {"instance": index})

        slots = min(threads, usable_cpus(), len(indices))
        with _open_instances(shard) as file:
            # Threads only supervise: worker processes do the solving.
            Parallel(slots, backend="threading")(delayed(work)(slot) for slot in range(slots))
    for measurement in measurements:
        measurement.store()


def _measurements(order: MeasureOrder, lookup: Lookup) -> list[_Measurement]:
    """Each with the longest use of it."""
    longest: dict[str, tuple[Request, Shard]] = {}
    for solvers, count in sorted(order.uses, key=lambda use: use[1]):
        requests = lookup.requests(solvers).values()
        if len(requests) < len(solvers.methods):
            raise InputError("a tuning, or a file that it read, changed during the run: run again")
        longest |= {r.key: (r, replace(order.shard, count=count)) for r in requests}
    measurements = [_Measurement(*wanted, lookup, order) for wanted in longest.values()]
    for path in lookup.store.damaged:
        say(f"{path} is damaged; timing it again")
        set_aside(path)
    return measurements


def _left_behind(order: MeasureOrder, lookup: Lookup) -> set[str]:
    """The files that earlier solves of these problems have written, such as a cache on disk."""
    tunings = (lookup.tuning(t) for solvers, _ in order.uses for t in solvers.tunings.values())
    files = [*measurements_in(lookup.store, order.shard.measurements), *filter(None, tunings)]
    return {name for file in files for name in file.about.get("left_behind", ())}


def _open_instances(shard: Shard) -> InstanceFile:
    try:
        return InstanceFile(shard.instances)
    except DamagedFile as damage:
        say(f"{damage}; generating it again")
        generate(shard)
        return InstanceFile(shard.instances)
