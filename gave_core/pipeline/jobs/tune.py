"""The job that tunes solvers, on instances that are not timed: each core takes a search."""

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
from gave_core.records.journal import Row
from gave_core.records.record import Search
from gave_core.records.store import Store
from gave_core.timing.instance import Instance
from gave_core.timing.parallel import in_parallel
from gave_core.timing.supervisor import Supervisor
from gave_core.timing.tuning import best_candidate

_CACHED_BYTES = 5e8

Instances = Callable[[str, int], tuple[Instance, Checksums]]  # of a source's key and an index


def run(order: TuneOrder, threads: int = 1) -> None:
    current = Current(Store(()), None)
    tunings = [tuning for cell in order.cells for tuning in cell.tunings.values()]
    sources = {shard.source.key: shard.source for tuning in tunings for shard in tuning.shards}
    largest = max((source.stored_bytes for source in sources.values()), default=1)

    @lru_cache(max(1, int(_CACHED_BYTES // largest)))
    def instances(key: str, index: int) -> tuple[Instance, Checksums]:
        problem, opened = watched_problem(sources[key], index, "tuning")
        return Instance(problem, sources[key], index, "tuning"), opened

    searches = [_Search(tuning, current, order, instances) for tuning in tunings]
    in_parallel(
        lambda supervisor, search: search.run(supervisor), searches, threads, log_name(order)
    )


class _Search:
    def __init__(
        self, tuning: Tuning, current: Current, order: TuneOrder, instances: Instances
    ) -> None:
        self._tuning, self._order, self._instances = tuning, order, instances
        self._tied_to, self._stored = current.first_instances(tuning), current.tuning(tuning)
        if not self._tied_to:
            raise InputError("the instances, or a file behind them, changed: run again")

    def run(self, supervisor: Supervisor) -> None:
        tuning, order, checksum = self._tuning, self._order, digest(self._tied_to)
        config, protocol = tuning.solver.config, tuning.protocol
        requests = [
            make_request(tuning.solver, config.options_at(values), protocol)
            for values in config.candidates
        ]
        places = [(shard.source.key, index) for shard in tuning.shards for index in shard.indices]
        runs = CollectedRuns(
            TUNINGS, tuning.key, self._stored, [checksum], forced=order.forced, retry=order.retry
        )
        used = []

        def trial(candidate: int, position: int, max_iter: int) -> Row:
            if not runs.has(position, candidate):
                instance, opened = self._instances(*places[position])
                row = supervisor.run(requests[candidate], instance, max_iter)
                row |= {"candidate": candidate, "instance": position, "checksum": checksum}
                runs.add(row | {"opened": row["opened"] | opened})
            used.append(runs.rows[candidate, position])
            return used[-1]

        chosen = best_candidate(len(requests), len(places), protocol.max_iter, trial)
        sources, count = [shard.source.key for shard in tuning.shards], tuning.shards[0].count
        search = Search(
            list(config.grids), config.candidates, chosen, config.options, sources, count
        )
        runs.store(used, replace(requests[chosen].record(), instances=self._tied_to, search=search))
        count_step()
