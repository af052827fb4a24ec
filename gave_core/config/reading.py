"""From a config file to its experiments. It finds all mistakes that show in that file alone."""

import os
import re
import unicodedata
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gave_core.config import limits
from gave_core.config.document import Document, Place, read_document
from gave_core.config.report_section import checked_view, report_settings
from gave_core.config.report_settings import ReportSettings, View
from gave_core.config.schema import (
    ConfigFile,
    ExperimentSection,
    FilesSection,
    Overrides,
    ProtocolSection,
    ReportSection,
    check_name,
    file_names,
    validated,
    with_numbers,
)
from gave_core.config.solver_list import read_solver_list
from gave_core.config.sweeps import axes_of, settings_text, sweep
from gave_core.config.values import (
    FIGURES,
    FILES,
    INDEX,
    REPRODUCTION,
    CellConfig,
    ExperimentConfig,
    SolverConfig,
)
from gave_core.errors import InputError, unknown
from gave_core.families.catalogue import FAMILIES, family_call
from gave_core.io.text import decode
from gave_core.paths import without_devices
from gave_core.provenance.locations import from_here
from gave_core.timing.interface import ProblemFunction, Protocol
from gave_core.timing.languages import own_family, required_function


def checked_problem(
    section: Mapping[str, Any], document: Document, place: Place
) -> tuple[dict[str, Any], bool]:
    """The section with its defaults filled in, and whether its instances are random."""
    parameters = dict(section)
    if "family" not in parameters:
        raise InputError(f"the key 'family' is missing: one of {', '.join(FAMILIES)} or {FILES}")
    name = str(parameters.pop("family"))
    if own := own_family(name):
        return {"family": own.reference, **{k: _value(v) for k, v in parameters.items()}}, True
    name = name.lower()
    if name == FILES:
        files = validated(FilesSection, section, document, place)
        if files.solution and files.lcp and files.plus:
            raise InputError("plus: an LCP has no B whose sign could be changed")
        return files.model_dump(exclude_none=True) | {"family": FILES}, files.solution == "random"
    if name not in FAMILIES:
        raise InputError(f"family: {unknown('family', section['family'], [*FAMILIES, FILES])}")
    values = dict(family_call(name, parameters).arguments)
    if parameters.get("rows"):  # a sweep may start at the square
        values.setdefault("rows", values["n"])
    return {"family": name, **values}, FAMILIES[name].is_random(values)


def _value(given: Any) -> Any:
    """A list is a sweep, so one that is meant as it stands is written {value: […]}."""
    return given["value"] if isinstance(given, dict) and list(given) == ["value"] else given


DEFAULT_INSTANCES = 10
ELSEWHERE = "elsewhere"  # where `gave pack` puts the files from outside the working folder
_TAKEN_FOLDERS = (REPRODUCTION.name, INDEX.name, "readme.md")
_PROPERTIES = (
    "n",
    "rows",
    "density_a",
    "density_b",
    "cond_a",
    "cond_b",
    "cond",
    "contraction",
    "coupling",
    "blocks",
    "largest_block",
    "sign_changes",
    "nonlinearity",
)


@dataclass(frozen=True)
class Config:
    document: Document
    experiments: Sequence[ExperimentConfig]
    reproduce: str | None
    retry: bool  # time again the runs that ended in `error` or `crashed`
    is_draft: bool  # time only the solvers that have changed
    instances: int | None  # of `--config`
    style_files: Sequence[Path]


def overrides_of(words: Sequence[str]) -> dict[str, str]:
    """Those that follow `--config`. The values stay text, since 5.10 and 5.1 are two names."""
    overrides = {}
    for word in words:
        key, is_pair, value = word.partition("=")
        if not is_pair:
            raise InputError(f"--config takes KEY=VALUE, not {word!r}")
        overrides[key] = value
    return overrides


def read_config(path: Path, overrides: Mapping[str, Any] | None = None) -> Config:
    """`overrides` are those of `--config`."""
    wanted = validated(Overrides, dict(overrides or {}), Document(path, "--config"), ())
    return checked_config(read_document(path, wanted.encoding), wanted)


def checked_config(document: Document, wanted: Overrides) -> Config:
    reader = _Reader(document, validated(ConfigFile, document.value, document, ()), wanted)
    experiments = reader.experiments()
    if wanted.only is not None:
        is_one = wanted.only in reader.top.experiments
        experiments = selected(experiments, [wanted.only] if is_one else wanted.only.split(","))
    reproduce = reader.top.reproduce if wanted.only is None else None
    return Config(
        document,
        experiments,
        reproduce,
        wanted.retry,
        wanted.draft,
        wanted.instances,
        reader.style_files,
    )


def selected(
    experiments: Sequence[ExperimentConfig], wanted: Sequence[str]
) -> list[ExperimentConfig]:
    names = [experiment.name for experiment in experiments]
    for name in wanted:
        if name not in names:
            raise InputError(unknown("experiment", name, names))
    return [experiment for experiment in experiments if experiment.name in wanted]


def locate(name: str, document: Document) -> Path:
    """A file that the config names: in the working folder, or else beside the config.

    "" is the config's own folder.
    """
    if not name:
        return document.path.parent.resolve()
    for folder in (Path.cwd(), document.path.parent):
        try:
            if (path := folder / Path(name).expanduser()).exists():
                return path.resolve()
        except (OSError, RuntimeError):
            break
    raise InputError(f"{name!r} does not exist, in the working folder or beside the config")


def _quantity(name: str, value: Any) -> ProblemFunction:
    if check_name("a quantity's name", name) in _PROPERTIES:
        raise InputError(f"{name} is a property that instances.csv has itself: choose another name")
    return required_function(name, value)


class _Reader:
    def __init__(self, document: Document, top: ConfigFile, wanted: Overrides) -> None:
        self.document, self.top, self.instances = document, top, wanted.instances
        self.seed = top.seed if wanted.seed is None else wanted.seed
        self.folders = dict.fromkeys(_TAKEN_FOLDERS, "the pipeline's own outputs")
        self.cell_count = 0
        self.style_files: list[Path] = []

    def experiments(self) -> list[ExperimentConfig]:
        document = self.document
        self.protocols(self.top.protocol, ("protocol",))
        if not self.top.experiments:
            raise document.error(("experiments",), "there is no experiment")
        solvers = {
            name: read_solver_list(own.solvers, document, ("experiments", name, "solvers"))
            for name, own in self.top.experiments.items()
        }
        every_solver = [solver for own in solvers.values() for solver in own]
        labels = list(dict.fromkeys(solver.label for solver in every_solver))
        with document.at("report"):
            common = self.settings(self.top.report, ReportSettings(seed=self.seed), every_solver)
        return [
            self.experiment(name, section, solvers[name], common, labels)
            for name, section in self.top.experiments.items()
        ]

    def experiment(
        self,
        name: str,
        section: ExperimentSection,
        solvers: Sequence[SolverConfig],
        common: ReportSettings,
        all_labels: Sequence[str],
    ) -> ExperimentConfig:
        document, place = self.document, ("experiments", name)
        with document.at(*place):
            folder = self.folder(check_name("an experiment's name", name))
        with document.at(*place, "report"):
            settings = self.settings(section.report, common, solvers)
        labels, views = [solver.label for solver in solvers], list[View]()
        for key, view in section.views.items():
            with document.at(*place, "views", key):
                own = self.settings(view.report, settings, solvers)
                views.append(checked_view(key, view, views, labels, own))
        with document.at(*place, "quantities"):
            quantities = {key: _quantity(key, value) for key, value in section.quantities.items()}
        cells = self.cells(section, place)
        return ExperimentConfig(
            name, folder, self.seed, cells, solvers, settings, tuple(views), all_labels, quantities
        )

    def folder(self, name: str) -> Path:
        """The name itself, as far as it can be one folder inside figures/."""
        safe = re.sub(r"[/\\{}]|^[. ]+|[. ]+$", "_", name).encode()[:200].decode(errors="ignore")
        if os.name == "nt":
            safe = without_devices(re.sub(r'[<>:"|?*]', "_", safe[:60].rstrip(". ")))
        key = unicodedata.normalize("NFC", safe).casefold()  # some disks tell neither apart
        if key in self.folders:
            raise InputError(f"its folder {FIGURES / safe} is taken by {self.folders[key]}")
        self.folders[key] = f"the experiment {name!r}"
        return FIGURES / safe

    def settings(
        self, given: ReportSection, inherited: ReportSettings, solvers: Sequence[SolverConfig]
    ) -> ReportSettings:
        labels = dict.fromkeys(solver.label for solver in solvers)
        can_count = not all(solver.method.is_built_in for solver in solvers)
        return report_settings(
            given, inherited, labels, self.style_text, has_counters=can_count, find=self.find
        )

    def find(self, name: str) -> str:
        """A file that is missing is no error here: the figures are drawn without it."""
        with suppress(InputError):
            return from_here(locate(name, self.document))
        return name

    def style_text(self, name: str) -> str:
        packed = f"{ELSEWHERE}/{Path(name).name}"
        is_packed = os.path.isfile(packed) and not os.path.exists(name)
        path = locate(packed if is_packed else name, self.document)
        if not path.is_file() or path.stat().st_size > limits.CONFIG_BYTES:
            raise InputError(f"{name!r} must be a file of at most {limits.CONFIG_BYTES:,} bytes")
        self.style_files.append(path)
        return decode(path.read_bytes())

    def protocols(self, section: Mapping[str, Any], place: Place) -> list[ProtocolSection]:
        with self.document.at(*place):
            points = sweep(section, limits.CELLS, "cells")
        return [validated(ProtocolSection, point, self.document, place) for point in points]

    def cells(self, section: ExperimentSection, place: Place) -> list[CellConfig]:
        protocol = {**self.top.protocol, **section.protocol}
        protocols = self.protocols(protocol, (*place, "protocol"))
        cells: dict[str, CellConfig] = {}
        with self.document.at(*place, "problem"):
            given = {k: v if k == "folder" else with_numbers(v) for k, v in section.problem.items()}
            is_own = any(map(own_family, file_names(given.get("family", []))))
            depends_on = file_names(given.pop("depends_on", [])) if is_own else []
            for point in sweep(given, limits.CELLS, "cells"):
                problem, is_random = checked_problem(point, self.document, (*place, "problem"))
                for rules in protocols:
                    axes = {axis: problem.get(axis, point[axis]) for axis in axes_of(given)}
                    axes |= {axis: getattr(rules, axis) for axis in axes_of(protocol)}
                    cell = CellConfig(
                        settings_text(axes) or "all",
                        axes,
                        problem,
                        Protocol(
                            **rules.model_dump(exclude={"tuning_instances", "tuning_cutoff"}),
                            is_limit_open="max_iter" not in rules.model_fields_set,
                        ),
                        self.count(section.instances, is_random),
                        rules.tuning_instances if is_random else 1,
                        own_family(problem["family"]),
                        depends_on,
                        rules.tuning_cutoff,
                    )
                    if cells.setdefault(cell.name, cell) is not cell:
                        raise InputError(f"the sweep has the cell {cell.name} twice")
                    self.cell_count += 1
                    limits.require("cells", self.cell_count, limits.CELLS)
        return list(cells.values())

    def count(self, given: int | None, is_random: bool) -> int:
        if is_random:
            return self.instances or given or DEFAULT_INSTANCES
        # More of a fixed problem are trials of it, and only the config can ask for those.
        return min(given or 1, self.instances or limits.RUNS)
