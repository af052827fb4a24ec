"""The stage that makes a batch of instances, and stores it in an HDF5 file."""

from collections.abc import Iterator
from pathlib import Path

from gave_core.backends.interface import Checksums
from gave_core.errors import InputError
from gave_core.plan.plan import Batch
from gave_core.plan.sources import watched_problem
from gave_core.problem import Problem
from gave_core.provenance.checksums import changed_files
from gave_core.store.instances import write_instances


def generate(path: Path, batch: Batch) -> None:
    source = batch.source

    def problems() -> Iterator[tuple[Problem, Checksums]]:
        yield from (watched_problem(source, index, "timing") for index in batch.indices)
        if changed_files(source.depends_on) or not source.code.is_current():
            raise InputError("a problem's file or its generator changed during the run: run again")

    write_instances(path, source.problem, source.name, batch.indices, problems())
