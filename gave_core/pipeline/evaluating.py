"""Evaluates the config's `quantities` and `guarantee`, where the stored values are out of date."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from gave_core.backends.interface import Checksums
from gave_core.errors import InputError
from gave_core.plan.plan import Experiment, Function, Shard, Tuning
from gave_core.provenance.checksums import changed_files
from gave_core.provenance.opened_files import watched_calls
from gave_core.records.evaluations import Evaluation, evaluation_path
from gave_core.records.record import Record, Version
from gave_core.records.selection import Selection

Values = Iterator[tuple[str, Any, Checksums]]  # an instance's key, the value, the opened files
Due = dict[Path, tuple[Function, Callable[[], Values]]]


def due_evaluations(experiment: Experiment, selection: Selection) -> Due:
    due: Due = {}
    for cell, stored in zip(experiment.cells, selection.cells, strict=True):
        for shard, records in zip(cell.shards, stored.shards, strict=True):
            instances = records.first_run.instances[: shard.count]
            for function in experiment.quantities:
                path = evaluation_path(function.located, records.first_run)
                if not _is_current(path, function, {*instances}):
                    due[path] = function, partial(_quantities, function, shard)
        for label, tuning in cell.tunings.items():
            if guarantee := tuning.solver.guarantee:
                path = evaluation_path(guarantee.located, record := stored.tunings[label])
                if not _is_current(path, guarantee, set()):
                    due[path] = guarantee, partial(_guarantees, guarantee, tuning, record)
    return due


def evaluate(experiment: Experiment, selection: Selection) -> None:
    for path, (function, values) in due_evaluations(experiment, selection).items():
        watched_calls().start_afresh()
        found, opened = {}, dict[str, str | None]()
        for key, value, files in values():
            found[key], opened = value, {**files, **opened}
        if changed_files(function.depends_on) or not function.code.is_current():
            raise InputError(f"{function.located.reference} changed during the run: run again")
        Evaluation(Version.of(function.code, function.depends_on, opened), found).write(path)


def _is_current(path: Path, function: Function, instances: set[str]) -> bool:
    stored = Evaluation.read(path)
    return bool(
        stored
        and stored.version.agrees_with(Version.of(function.code, function.depends_on))
        and not changed_files(stored.version.opened)
        and instances <= stored.values.keys()
    )


def _quantities(function: Function, shard: Shard) -> Values:
    """Of the whole file, which another experiment may use further."""
    from gave_core.backends.values import as_number
    from gave_core.records.instance_files import InstanceFile

    with InstanceFile(shard.instances) as file:
        for position, checksum in enumerate(file.checksums()):
            (value,), opened = function.located.values(file.problem(position), [{}], function.code)
            yield checksum, as_number(function.located, value), opened


def _guarantees(function: Function, tuning: Tuning, record: Record) -> Values:
    from gave_core.backends.values import as_truth
    from gave_core.plan.problems import problem_of
    from gave_core.plan.requests import make_request
    from gave_core.timing.instance import Instance

    config, theorem = tuning.solver.config, function.located
    candidates = [{**record.options, **config.options_at(own)} for own in config.candidates]
    requests = [make_request(tuning.solver, options, tuning.protocol) for options in candidates]
    for position, (source, index) in enumerate(tuning.places):
        instance = Instance(problem_of(source, index, "tuning"), source, index, "tuning")
        calls = [{**own.options, **instance.computed(own)[0]} for own in requests]
        values, opened = theorem.values(instance.problem, calls, function.code)
        yield str(position), [as_truth(theorem, value) for value in values], opened
