"""`benchmark`: the pipeline's stages, one after another, on a data/ that is then thrown away."""

import os
import re
import sys
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from gave_core.api.m_files import matlab_entry
from gave_core.api.process import in_own_process
from gave_core.api.results import ExperimentResults
from gave_core.arrays import nonzeros_of
from gave_core.calls import Call, Reference
from gave_core.config.document import Document
from gave_core.config.reading import Config, checked_config
from gave_core.config.schema import Overrides, check_name
from gave_core.config.values import FILES, CellConfig
from gave_core.errors import InputError
from gave_core.paths import DATA_VARIABLE, INSTANCES, ROUNDS, TUNINGS
from gave_core.pipeline.files import Files
from gave_core.pipeline.parallel import in_threads
from gave_core.pipeline.plan import Plan, Source
from gave_core.pipeline.planning import make_plan
from gave_core.pipeline.progress import say
from gave_core.pipeline.results import results_of
from gave_core.pipeline.stages import Stages
from gave_core.problem import Problem
from gave_core.provenance.cores import usable_cpus
from gave_core.provenance.fingerprint import CodeReader
from gave_core.provenance.machine import cpu_model
from gave_core.store.aggregates import aggregate_path, read_aggregate
from gave_core.store.record import ProblemSet
from gave_core.timing.python.sending import as_module, received, send, unsendable

MODULE = "in_memory"  # begins the name of a function's module
_FUNCTIONS = ("method", "family", "x0", "compute", "guarantee")


class Arguments:
    """Functions and Problems go to files in `folder`."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.functions: list[tuple[Callable[..., Any], Reference]] = []
        self.problems: dict[str, tuple[str, int]] = {}  # by name, its file and its entries

    def problem_section(self, problems: Any) -> dict[str, Any]:
        if not isinstance(problems, Mapping):
            problems = {str(k): p for k, p in enumerate(_as_list(problems))}
        elif not any(isinstance(value, Problem) for value in problems.values()):
            return self.plain(problems, "problems")
        if not problems:
            raise InputError("problems is empty: give at least one Problem")
        for key, problem in problems.items():
            if not isinstance(problem, Problem):
                raise InputError(
                    'problems must be a mapping with the key "family", or hold only Problems, '
                    f"and not {problem!r:.60}"
                )
            if (name := check_name("a problem's name", str(key))) in self.problems:
                raise InputError(f"two problems have the name {name}")
            send(problem, file := self._folder / f"problem-{len(self.problems)}")
            self.problems[name] = str(file), int(sum(map(nonzeros_of, problem.stored)))
        return {"family": FILES, "folder": MODULE}

    def solver_list(self, solvers: Any) -> list[Any]:
        given = (s if isinstance(s, Mapping) else {"method": s} for s in _as_list(solvers))
        entries = [self.plain(entry, "solvers") for entry in given]
        return [
            matlab_entry(e) if "matlab" not in e and str(e.get("method")).endswith(".m") else e
            for e in entries
        ]

    def plain(self, value: Any, key: str) -> Any:
        if isinstance(value, Mapping):
            return {str(k): self.plain(item, str(k)) for k, item in value.items()}
        # A vector must neither pass for a sweep, nor reach a method as a list.
        is_vector = isinstance(value, np.ndarray) and key in ("x0", "value")
        if isinstance(value, np.ndarray | np.generic) and not is_vector:
            value = value.tolist()
        if isinstance(value, list | tuple | range):
            return [self.plain(item, key) for item in value]
        if value is None or isinstance(value, str | int | float):
            return value
        if isinstance(value, os.PathLike):
            return Path(value).as_posix()
        if callable(value) and key in _FUNCTIONS:
            return str(self._reference(value))
        kind = type(value).__name__
        advice = "a function can return it" if key == "x0" else "functools.partial can bind it"
        raise InputError(f"{key} must be a number, text, a list or a mapping, not {kind}; {advice}")

    def _reference(self, function: Callable[..., Any]) -> Reference:
        for known, reference in self.functions:
            if known is function:
                return reference
        reference = as_module(function, self._folder / f"{MODULE}_{len(self.functions) + 1}.py")
        self.functions.append((function, reference))
        return reference


def _as_list(given: Any) -> list[Any]:
    is_many = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
    return list(given) if is_many else [given]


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
            functions = [reference for _, reference in given.functions]
            is_watched = sys.stderr.isatty() or "ipykernel" in type(sys.stderr).__module__
            work = partial(_measure, config, functions, given.problems, is_watched)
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
    _run_stages(plan, is_watched)
    (experiment,) = config.experiments
    results = results_of(read_aggregate(aggregate_path(experiment)), experiment)
    if problems:  # they are of no family, and in no folder
        results = replace(results, cells=[replace(cell, problem={}) for cell in results.cells])
    return ExperimentResults(results)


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


def _run_stages(plan: Plan, is_watched: bool) -> None:
    files, cores = Files(plan, cpu_model()), usable_cpus()
    paths = files.all()
    with closing(Stages(plan, files, cores, paths)) as stages:
        for line in stages.announce(cpu_model()):
            say(line)
        stages.start_workers()
        stages.progress.start(is_watched=is_watched)
        in_threads(stages.generate, [path for path in paths if INSTANCES in path.parents], cores)
        for path in (path for path in paths if path.parent == TUNINGS):
            stages.tune(path)
        in_threads(stages.measure, [path for path in paths if path.parent == ROUNDS], cores)
        stages.aggregate(plan.experiments[0].config.folder.name)
