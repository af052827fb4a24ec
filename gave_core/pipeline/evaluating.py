"""The config's `quantities` and `guarantee`. Nothing that is timed rests on them."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from gave_core.errors import InputError
from gave_core.pipeline.instance import Instance, as_number, as_truth
from gave_core.pipeline.plan import Batch, Function, Tuning
from gave_core.pipeline.requests import make_request
from gave_core.pipeline.sources import problem_of
from gave_core.provenance.checksums import changed_files, digest, merged_checksums
from gave_core.store.aggregates import (
    Aggregate,
    Evaluation,
)
from gave_core.store.instances import InstanceFile
from gave_core.store.record import Record, Version
from gave_core.timing.interface import Checksums

Values = Iterator[tuple[Any, Checksums]]  # for each instance, with the files that were opened


class Evaluator:
    """It takes the values of the aggregate that is being replaced, where they are still true."""

    def __init__(self, replaced: Aggregate | None) -> None:
        self._earlier = replaced.evaluations if replaced else {}
        self.evaluations: dict[str, Evaluation] = {}

    def quantity(self, function: Function, batch: Batch, path: Path) -> list[float]:
        evaluate = partial(_quantities, function, batch, path)
        return self._values(function, [path.as_posix(), batch.count], evaluate)

    def guarantee(self, function: Function, tuning: Tuning, record: Record) -> list[list[bool]]:
        return self._values(function, record.key, partial(_guarantees, function, tuning, record))

    def _values(
        self, function: Function, subject: Any, evaluate: Callable[[], Values]
    ) -> list[Any]:
        key = digest([function_digest(function), subject])
        found = self.evaluations.get(key) or self._earlier.get(key)
        if not found or changed_files(found.version.opened):
            values, opened = zip(*evaluate(), strict=True)
            if changed_files(function.depends_on) or not function.code.is_current():
                raise InputError(f"{function.located.reference} changed during the run: run again")
            version = Version.of(function.code, function.depends_on, merged_checksums(opened))
            found = Evaluation(version, values)
        self.evaluations[key] = found
        return list(found.values)


def function_digest(function: Function) -> str:
    return digest([function.located.reference, function.code.fingerprint, function.depends_on])


def _quantities(function: Function, batch: Batch, path: Path) -> Values:
    with InstanceFile(path) as file:
        for problem in map(file.problem, range(batch.count)):
            (value,), opened = function.located.values(problem, [{}], function.code)
            yield as_number(function.located, value), opened


def _guarantees(function: Function, tuning: Tuning, record: Record) -> Values:
    config, theorem = tuning.solver.config, function.located
    candidates = [{**record.options, **config.options_at(own)} for own in config.candidates]
    requests = [make_request(tuning.solver, options, tuning.protocol) for options in candidates]
    for source, index in tuning.places:
        instance = Instance(problem_of(source, index, "tuning"), source, index, "tuning")
        calls = [{**own.options, **instance.computed(own)[0]} for own in requests]
        values, opened = theorem.values(instance.problem, calls, function.code)
        yield [as_truth(theorem, value) for value in values], opened
