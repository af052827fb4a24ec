"""Runs the study `standard` in a working folder of its own, so that the user's stay as they are."""

import ast
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, chdir, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import yaml

from gave_core.config.document import PlacedError, read_document
from gave_core.config.reading import read_config
from gave_core.config.solver_list import OWN_KEYS
from gave_core.config.values import FIGURES, SolverConfig
from gave_core.errors import InputError
from gave_core.paths import STANDARD
from gave_core.pipeline.drawing import draw_reports
from gave_core.pipeline.location import BRIEF_VARIABLE, CONFIG_VARIABLE, ROOT
from gave_core.pipeline.outputs import Outputs
from gave_core.pipeline.planning import make_plan
from gave_core.pipeline.results import results_of
from gave_core.report.results import Results
from gave_core.store.aggregates import Aggregate, aggregate_path, read_aggregate
from gave_core.system.locks import locked
from gave_core.timing.python.method import PythonMethod


def entry_for(
    method: str, options: Mapping[str, Any], grids: Mapping[str, list[Any]], taken: Collection[str]
) -> tuple[str, dict[str, Any] | None]:
    """Its label and its entry. A baseline without options needs none: the study has it, tuned.

    Paths are made absolute, since the study runs in a folder of its own.
    """
    for name in {*options, *grids}:
        if name in ("method", "matlab", *OWN_KEYS):
            raise InputError(f"{name} is not an option of a method")
        if name in options and name in grids:
            raise InputError(f"{name} is given both by --option and by --tune")
    # In a config, a bare list would be swept.
    settings: dict[str, Any] = {
        k: {"value": v} if isinstance(v, list | dict) else v for k, v in options.items()
    }
    settings |= {name: {"tune": values} for name, values in grids.items()}
    if method.endswith(".m"):
        from gave_core.timing.matlab.signatures import entry_for_file

        firsts = {name: values[0] for name, values in grids.items()}
        entry = entry_for_file(method, {**options, **firsts}) | settings
        return entry["label"], entry | {"path": str(Path(entry["path"]).resolve())}
    if method.endswith(".py"):
        method = f"{method}:{_only_function(Path(method))}"
    found = PythonMethod.named(method).located(lambda name: _existing(Path(name)).resolve())
    if found.is_built_in and found.name in taken and not settings:
        return found.name, None
    label = f"my_{found.name}" if found.name in taken else found.name
    return label, {"method": str(found.function or found.name), "label": label, **settings}


def _existing(file: Path) -> Path:
    if not file.expanduser().is_file():
        raise InputError(f"there is no file {file}")
    return file.expanduser()


def _only_function(file: Path) -> str:
    try:
        body = ast.parse(_existing(file).read_bytes(), str(file)).body
    except SyntaxError as error:
        raise InputError(f"{file}, line {error.lineno}: {error.msg}") from None
    names = [node.name for node in body if isinstance(node, ast.FunctionDef)]
    names = [name for name in names if not name.startswith("_")]
    if len(names) != 1:
        choices = ", ".join(f"{file}:{name}" for name in names) or f"{file}:my_method"
        raise InputError(f"name the function too, as in {choices}")
    return names[0]


FILE = ROOT / "workflow" / "studies" / "standard.yaml"
WORK = STANDARD
REPORTS = FIGURES / "standard"


@dataclass(frozen=True)
class Study:
    version: int
    config: dict[str, Any]

    @property
    def experiments(self) -> list[str]:
        return list(self.config["experiments"])

    @property
    def baselines(self) -> list[str]:
        """Every experiment has the same."""
        entries = self.config["experiments"][self.experiments[0]]["solvers"]
        return [entry if isinstance(entry, str) else entry["method"] for entry in entries]

    def with_entrant(self, label: str, entry: dict[str, Any] | None) -> dict[str, Any]:
        experiments = {
            name: experiment | {"solvers": [*filter(None, [entry]), *experiment["solvers"]]}
            for name, experiment in self.config["experiments"].items()
        }
        report = self.config.get("report", {}) | {"highlight": [label]}
        return self.config | {"report": report, "experiments": experiments}


def read_study() -> Study:
    version = re.search(r"version (\d+)", FILE.read_text(encoding="utf-8"))
    assert version
    return Study(int(version[1]), read_document(FILE).value)


def check_entry(study: Study, entry: dict[str, Any]) -> None:
    """Raises what the pipeline would, before anything is written, and with no line of a config."""
    experiment = study.config["experiments"][study.experiments[0]] | {"solvers": [entry]}
    with tempfile.TemporaryDirectory() as folder:
        try:
            make_plan(read_config(_write_config(Path(folder), {"experiments": {"x": experiment}})))
        except PlacedError as error:
            raise InputError(error.cause) from None


@contextmanager
def working_folder() -> Iterator[None]:
    """Locked. On a file system without locks, the pipeline's own must do."""
    if Outputs(REPORTS).files():
        raise InputError(f"{REPORTS} holds an experiment of yours: rename it, or rank elsewhere")
    for folder in (WORK, REPORTS):
        folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        try:
            stack.enter_context(locked(WORK / "lock"))
        except BlockingIOError:
            raise InputError("another `gave rank` is still going in this folder") from None
        yield


def measure(config: dict[str, Any], arguments: Sequence[str]) -> int:
    """Returns the pipeline's exit status."""
    _write_config(WORK, config)
    paths = filter(None, [os.environ.get("PYTHONPATH"), os.getcwd()])
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths), BRIEF_VARIABLE: ""}
    environment.pop(CONFIG_VARIABLE, None)
    command = [sys.executable, "-P", "-m", "gave_core", "run", "--until", "aggregate", *arguments]
    with subprocess.Popen(command, cwd=WORK, env=environment) as pipeline:
        while True:
            with suppress(KeyboardInterrupt):  # it gets the signal too, and says how to go on
                return pipeline.wait()


def draw() -> tuple[list[Results], list[Aggregate], Sequence[SolverConfig]]:
    """The reports go beside the user's own figures."""
    reports = Path(os.path.relpath(REPORTS.resolve(), WORK.resolve()))
    with chdir(WORK):
        experiments = read_config(Path("config.yaml").absolute()).experiments
        draw_reports([(replace(own, folder=reports / own.name), None, ()) for own in experiments])
        aggregates = [read_aggregate(aggregate_path(experiment)) for experiment in experiments]
    results = [results_of(*pair) for pair in zip(aggregates, experiments, strict=True)]
    return results, aggregates, experiments[0].solvers


def _write_config(folder: Path, config: dict[str, Any]) -> Path:
    text = yaml.safe_dump(config, sort_keys=False, allow_unicode=True, default_flow_style=None)
    (folder / "config.yaml").write_text(f"# Written by `gave rank`.\n{text}", encoding="utf-8")
    return folder / "config.yaml"
