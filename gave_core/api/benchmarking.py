"""`benchmark`: the pipeline's jobs, one after another, on a data/ that is then thrown away."""

import importlib
import re
import sys
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from gave_core.api.arguments import MODULE, Arguments
from gave_core.api.process import in_own_process
from gave_core.api.results import ExperimentResults
from gave_core.backends.python.sending import received, unsendable
from gave_core.calls import Call, Reference
from gave_core.config.document import Document
from gave_core.config.reading import Config, checked_config
from gave_core.config.schema import Overrides
from gave_core.config.values import CellConfig
from gave_core.errors import InputError
from gave_core.paths import DATA_VARIABLE, LOGS
from gave_core.pipeline import job_log
from gave_core.pipeline.backlog import find_backlog
from gave_core.pipeline.collecting import collect
from gave_core.pipeline.evaluating import evaluate
from gave_core.pipeline.messages import work_ahead
from gave_core.pipeline.progress_bar import ProgressBar
from gave_core.plan.current import Current
from gave_core.plan.plan import Plan, Source
from gave_core.plan.planning import make_plan
from gave_core.problem import Problem
from gave_core.provenance.cores import usable_cpus
from gave_core.provenance.fingerprint import CodeReader
from gave_core.provenance.machine import cpu_model
from gave_core.records.record import ProblemSet
from gave_core.records.store import Store

_RULES = ("generate", "tune", "measure")
_OF_THE_CONFIG = re.compile(rf"{MODULE}_\d+:| or beside the config")


def benchmark(
    problems: Mapping[str, Any] | Iterable[Problem],
    solvers: Iterable[Any],
    *,
    instances: int | None = None,
    seed: int = 0,
    **protocol: Any,
) -> ExperimentResults:
    """Time the solvers on the problems as `gave run` would, and store nothing.

    `problems` is a config's `problem`, such as {"family": "random_gave", "n": [200, 400]}, a list
    of Problems, or a mapping of names to them. `solvers` is a config's list, where a method may
    also be a function or "file.m". The other keywords are those of a config's `protocol`.
    """
    with tempfile.TemporaryDirectory(prefix="gave-", ignore_cleanup_errors=True) as name:
        given = Arguments(temporary := Path(name).resolve())
        try:
            experiment = {
                "problem": given.problem_section(problems),
                "solvers": given.solver_list(solvers),
                "instances": given.plain(instances, "instances"),
                "protocol": given.plain(protocol, "protocol"),
            }
            top = {"experiments": {"benchmark": experiment}, "seed": given.plain(seed, "seed")}
            config = checked_config(Document(Path.cwd() / "benchmark", "", top), Overrides())
            # No figures of the working folder have a say in it.
            own = [replace(e, folder=temporary / "figures") for e in config.experiments]
            functions = [reference for _, reference in given.functions]
            is_watched = sys.stderr.isatty() or "ipykernel" in type(sys.stderr).__module__
            work = partial(
                _measure, replace(config, experiments=own), functions, given.problems, is_watched
            )
            data = {DATA_VARIABLE: str(temporary / "data")}
            results = in_own_process(work, Path.cwd(), temporary, data)
        except InputError as error:
            cause = getattr(error, "cause", str(error))
            raise InputError(_OF_THE_CONFIG.sub("", cause)) from None
    results.warn()
    return results


def _measure(
    config: Config,
    functions: Sequence[Reference],
    problems: Mapping[str, tuple[str, int]],
    is_watched: bool,
) -> ExperimentResults:
    for function in functions:
        try:
            function.load()
        except Exception as error:
            raise unsendable(function.name, error) from None
    plan = make_plan(config, partial(_sources, problems)) if problems else make_plan(config)
    _run_jobs(plan, is_watched)
    store = Store()
    if not (selection := Current(store, cpu_model()).selection(plan.experiments[0])):
        raise InputError("a file that a method read changed during the run: run again")
    evaluate(plan.experiments[0], selection)
    results, failures = collect(store, selection)
    if problems:  # they are of no family, and in no folder
        results = replace(results, cells=[replace(cell, problem={}) for cell in results.cells])
    return ExperimentResults(replace(results, retime="benchmark(...)"), failures)


def _sources(
    problems: Mapping[str, tuple[str, int]], cell: CellConfig, seed: int, reader: CodeReader, _: Any
) -> list[Source]:
    """As problems in files are, but with all that they hold, and in the caller's order."""
    load, problem = f"{received.__module__}:{received.__name__}", ProblemSet.of(cell, seed)
    code = reader.code([load])
    return [
        Source(Path(file).name, problem, Call(load, {"file": file}), code, 0, entries, name=name)
        for name, (file, entries) in problems.items()
    ]


def _run_jobs(plan: Plan, is_watched: bool) -> None:
    backlog = find_backlog(plan, Current(Store(), cpu_model()))
    for line in work_ahead(backlog):
        if not line.startswith(" "):  # the causes: all is new
            job_log.say(line)
    orders = {marker: order for marker, order in backlog.due().items() if order.rule in _RULES}
    bar = ProgressBar(orders, is_watched=is_watched)
    try:
        for marker, order in orders.items():
            job_log.start(LOGS / "benchmark.log", marker, order.title)
            job = importlib.import_module(f"gave_core.pipeline.jobs.{order.rule}")
            job.run(order, usable_cpus())
            marker.touch()
    finally:
        bar.stop()
