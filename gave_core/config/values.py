"""A checked config, with its sweeps spelt out. It names the user's files, but needs none."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from gave_core.config.report_settings import ReportSettings, View
from gave_core.timing.interface import Family, Method, ProblemFunction, Protocol

FILES = "files"  # the family of the problems in a folder
FIGURES = Path("figures")
INDEX = FIGURES / "index.html"
REPRODUCTION = FIGURES / "reproduction"


@dataclass(frozen=True)
class SolverConfig:
    label: str
    method: Method
    options: dict[str, Any]  # those that are not tuned. A computed one is {"compute": reference}
    grids: Mapping[str, Sequence[Any]]  # for each other option, the values that it can take
    tuners: Mapping[str, str]  # for each of those, the label of the solver that tunes it
    depends_on: Sequence[str]
    position: int  # of its entry in `solvers`
    computed: Mapping[str, ProblemFunction] = field(default_factory=dict)
    guarantee: ProblemFunction | None = None
    stage: int = 0  # above that of every solver whose values it takes

    @property
    def tuned(self) -> list[str]:
        """The options that it tunes itself."""
        return [option for option, label in self.tuners.items() if label == self.label]

    @property
    def same_as(self) -> dict[str, str]:
        """The labels under `same_as`, by option."""
        return {option: label for option, label in self.tuners.items() if label != self.label}

    @property
    def tunes(self) -> bool:
        return self.label in self.tuners.values()

    @property
    def candidates(self) -> list[tuple[Any, ...]]:
        return list(itertools.product(*(self.grids[option] for option in self.tuned)))

    def options_at(self, candidate: Sequence[Any]) -> dict[str, Any]:
        """Without those under `same_as`."""
        return {**self.options, **dict(zip(self.tuned, candidate, strict=True))}

    def variants(self) -> Iterator[dict[str, Any]]:
        """All its options, at every value that tunings can give them."""
        for values in itertools.product(*self.grids.values()):
            yield {**self.options, **dict(zip(self.grids, values, strict=True))}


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
    tuning_cutoff: bool | None = None  # None: unless the solver has a guarantee to check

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
    quantities: Mapping[str, ProblemFunction] = field(default_factory=dict)
