"""The job that makes instances, and stores each shard of them in an HDF5 file."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from gave_core.backends.interface import Checksums
from gave_core.errors import InputError
from gave_core.pipeline.orders import GenerateOrder
from gave_core.pipeline.processes import in_processes
from gave_core.plan.plan import Shard
from gave_core.provenance.checksums import changed_files
from gave_core.provenance.opened_files import watched_calls

if TYPE_CHECKING:
    from gave_core.problem import Problem


def run(order: GenerateOrder, threads: int = 1) -> None:
    families = filter(None, (shard.source.family for shard in order.shards))
    in_processes(
        generate, order.shards, 1 if any(f.is_slow_to_start for f in families) else threads
    )


def generate(shard: Shard) -> None:
    from gave_core.records.instance_files import write_instances

    source = shard.source
    if source.family:
        watched_calls().start_afresh()
    write_instances(shard.instances, source.problem, source.name, shard.indices, _problems(shard))


def _problems(shard: Shard) -> Iterator[tuple["Problem", Checksums]]:
    from gave_core.plan.problems import watched_problem

    source = shard.source
    yield from (watched_problem(source, index, "timing") for index in shard.indices)
    if changed_files(source.depends_on) or not source.code.is_current():
        raise InputError("a problem's file or its generator changed during the run: run again")
