"""A checked config, with its sweeps spelt out. It names the user's files, but needs none."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from gave_core.backends.interface import Family, Method
from gave_core.backends.protocol import Protocol
from gave_core.config.report_section import View
from gave_core.config.report_settings import ReportSettings

FILES = "files"  # the family of the problems in a folder
FIGURES = Path("figures")
INDEX = FIGURES / "index.html"
REPRODUCTION = FIGURES / "reproduction"


@dataclass(frozen=True)
class SolverConfig:
    label: str
    method: Method
    options: Mapping[str, Any]  # those that are fixed
    grids: Mapping[str, Sequence[Any]]  # for each other option, the values that it can take
    tuners: Mapping[str, str]  # for each of those, the label of the solver that tunes it
    depends_on: Sequence[str]
    position: int  # of its entry in `solvers`

    @property
    def tunes(self) -> bool:
        return self.label in self.tuners.values()

    @property
    def candidates(self) -> list[tuple[Any, ...]]:
        return list(itertools.product(*self.grids.values()))

    def options_at(self, candidate: Sequence[Any]) -> dict[str, Any]:
        return {**self.options, **dict(zip(self.grids, candidate, strict=True))}


@dataclass(frozen=True)
class CellConfig:
    name: str
    axes: Mapping[str, Any]
    problem: Mapping[str, Any]  # the family, and all its parameters
    protocol: Protocol
    instances: int  # of each problem, in the family `files`
    tuning_instances: int
    own_family: Family | None = None
    depends_on: Sequence[str] = ()  # files that the family reads

    @property
    def parameters(self) -> dict[str, Any]:
        return {name: value for name, value in self.problem.items() if name != "family"}

    @property
    def tuning_protocol(self) -> Protocol:
        return replace(self.protocol, repeats=1, repeat_budget=0.0)


@dataclass(frozen=True)
class ExperimentConfig:
    name: str
    folder: Path
    seed: int
    cells: Sequence[CellConfig]
    solvers: Sequence[SolverConfig]
    settings: ReportSettings
    views: Sequence[View]
    all_labels: Sequence[str]  # of the whole config, so that a solver looks the same everywhere
