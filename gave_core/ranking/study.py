"""Runs the study `standard` in a working folder of its own, so that the user's stay as they are."""

import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, chdir, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import yaml

from gave_core.config.document import PlacedError, read_document
from gave_core.config.reading import read_config
from gave_core.config.values import FIGURES, SolverConfig
from gave_core.errors import InputError
from gave_core.paths import STANDARD
from gave_core.pipeline.drawing import draw_reports
from gave_core.pipeline.location import BRIEF_VARIABLE, CONFIG_VARIABLE, ROOT
from gave_core.pipeline.outputs import Outputs
from gave_core.pipeline.results import results_of
from gave_core.plan.planning import make_plan
from gave_core.report.results import Results
from gave_core.store.aggregates import Aggregate, aggregate_path, read_aggregate
from gave_core.system.locks import locked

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
