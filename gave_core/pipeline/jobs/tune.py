"""The job that tunes solvers, on instances that are not timed: each core takes a candidate."""

import threading
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

from gave_core.backends.interface import Checksums
from gave_core.errors import InputError
from gave_core.paths import TUNINGS
from gave_core.pipeline.job_log import count_step, log_name
from gave_core.pipeline.orders import TuneOrder
from gave_core.plan.current import Current
from gave_core.plan.plan import Tuning
from gave_core.plan.problems import watched_problem
from gave_core.plan.requests import make_request
from gave_core.provenance.checksums import digest
from gave_core.records.collected_runs import CollectedRuns
from gave_core.records.instance_files import checksum_of
from gave_core.records.journal import Row
from gave_core.records.record import Search
from gave_core.records.store import Store
from gave_core.status import Reason, Status
from gave_core.timing.instance import Instance
from gave_core.timing.parallel import supervised_cores
from gave_core.timing.supervisor import Supervisor
from gave_core.timing.tuning import GridSearch, makes_progress

_CACHED_BYTES = 5e8

Instances = Callable[[str, int], tuple[Instance, Checksums]]  # of a source's key and an index


def run(order: TuneOrder, threads: int = 1) -> None:
    tunings = [tuning for cell in order.cells for tuning in cell.tunings.values()]
    sources = {shard.source.key: shard.source for tuning in tunings for shard in tuning.shards}
    largest = max((source.stored_bytes for source in sources.values()), default=1)

    @lru_cache(max(1, int(_CACHED_BYTES // largest)))
    def instances(key: str, index: int) -> tuple[Instance, Checksums]:
        problem, opened = watched_problem(sources[key], index, "tuning")
        return Instance(problem, sources[key], index, "tuning"), opened

    candidates = sum(len(tuning.solver.config.candidates) for tuning in tunings)
    with supervised_cores(min(threads, candidates), log_name(order)) as in_parallel:
        for stage in sorted({tuning.solver.config.stage for tuning in tunings}):
            current = Current(Store(()), None)  # with the values that earlier stages have chosen
            own = (tuning for tuning in tunings if tuning.solver.config.stage == stage)
            searches = [_Search(tuning, current, order, instances) for tuning in own]
            while batch := [(s, candidate) for s in searches for candidate in s.grid.next_batch()]:
                in_parallel(_try_candidate, batch)
            for search in searches:
                search.store()


def _try_candidate(supervisor: Supervisor, item: tuple["_Search", int]) -> None:
    search, candidate = item
    search.grid.try_candidate(candidate, lambda *trial: search.trial(supervisor, *trial))
    count_step()


class _Search:
    def __init__(
        self, tuning: Tuning, current: Current, order: TuneOrder, instances: Instances
    ) -> None:
        self._tuning, self._instances, self._places = tuning, instances, tuning.places
        self._tied_to, borrowed = current.first_instances(tuning), current.borrowed(tuning)
        if not self._tied_to or borrowed is None:
            raise InputError("the instances, or a file behind them, changed: run again")
        config, protocol = tuning.solver.config, tuning.protocol
        self._fixed, self._checksum = config.options | borrowed, digest([self._tied_to, borrowed])
        self.requests = [
            make_request(tuning.solver, config.options_at(values) | borrowed, protocol)
            for values in config.candidates
        ]
        self.grid = GridSearch(
            len(self.requests), len(self._places), protocol.max_iter, cuts_off=tuning.cuts_off
        )
        self._lock = threading.Lock()
        self._runs = CollectedRuns(
            TUNINGS,
            tuning.key,
            current.tuning(tuning),
            [self._checksum],
            forced=order.forced,
            retry=order.retry,
        )

    def trial(self, supervisor: Supervisor, candidate: int, position: int, max_iter: int) -> Row:
        if not self._runs.has(position, candidate):
            (source, index), request = self._places[position], self.requests[candidate]
            instance, opened = self._instances(source.key, index)
            row = supervisor.run(request, instance, max_iter)
            steps, history = row.get("iterations"), row.pop("history", [])
            if row["status"] == Status.CONVERGED and steps is None:
                raise InputError(
                    f"tuning compares iterations, and {request.solver.config.label} gives no count"
                )
            if row["status"] in (Status.MAX_ITER, Status.STALLED):
                # A loop of its own may count one short of its limit.
                if request.protocol.max_iter > max_iter and (steps or 0) >= max_iter - 1:
                    row["reason"] = str(Reason.CUT_OFF)
                elif not row["reason"] and not makes_progress(
                    history or [instance.start_residual(request), row["relative_residual"]]
                ):
                    row["reason"] = str(Reason.NO_PROGRESS)
            row |= {"candidate": candidate, "instance": position, "checksum": self._checksum}
            with self._lock:
                self._runs.add(row | {"opened": row["opened"] | opened})
        return self._runs.rows[candidate, position]

    def store(self) -> None:
        tuning, config, chosen = self._tuning, self._tuning.solver.config, self.grid.best()
        first, _ = self._instances(tuning.shards[0].source.key, 0)
        search = Search(
            options=config.tuned,
            candidates=config.candidates,
            chosen=chosen,
            fixed=self._fixed,
            sources=[shard.source.key for shard in tuning.shards],
            count=tuning.shards[0].count,
            is_held_out=checksum_of(first.problem) != self._tied_to[0],
        )
        rows = [row for _, own in sorted(self.grid.rows.items()) for row in own]
        record = self.requests[chosen].record()
        self._runs.store(rows, replace(record, instances=self._tied_to, search=search))
