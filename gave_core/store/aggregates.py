"""An experiment's aggregate: every row that its report needs, in one file."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gave_core.config.values import CellConfig, ExperimentConfig, SolverConfig
from gave_core.paths import RESULTS
from gave_core.provenance.checksums import digest
from gave_core.store.files import read_description, reading, writing
from gave_core.store.record import Record, Version
from gave_core.store.runs import Measurement, Row, read_table, write_table

_TEXTS = ("cell", "solver", "problem", "method", "options", "rerun")


@dataclass(frozen=True)
class CellRuns:
    """What an aggregate is made from. The mappings are by the solvers' labels."""

    config: CellConfig
    batches: Sequence[Mapping[str, Measurement]]
    tunings: Mapping[str, Measurement]
    tuned: Mapping[str, Mapping[str, Any]]  # the values of the options that tunings have chosen
    quantities: Mapping[str, Sequence[float]]  # by name, with a value for each instance
    # For each instance of the tuning, whether the theorem covers each candidate.
    guarantees: Mapping[str, Sequence[Sequence[bool]]]


@dataclass(frozen=True)
class Evaluation:
    """The values of a quantity or a guarantee, kept so that the next aggregate may take them."""

    version: Version
    values: Sequence[Any]


@dataclass(frozen=True, kw_only=True)
class Aggregate:
    plan: str  # a digest of all that went into it
    settings: str  # see `settings_digest`
    solvers: Mapping[str, str]  # by label, see `entry_digest`
    own_solvers: Sequence[str]
    seed: int
    cells: Sequence[Mapping[str, Any]]
    records: Sequence[Record]
    evaluations: Mapping[str, Evaluation]
    files: Sequence[str]  # of data/
    is_draft: bool = False
    is_migrated: bool = False
    runs: Sequence[Row] = field(default=(), repr=False)
    previous_runs: Sequence[Row] = field(default=(), repr=False)  # of the solvers that have changed


def entry_digest(solver: SolverConfig) -> str:
    """Of what the config says of a solver, without any label."""
    return digest([solver.method.reference, solver.options, solver.grids, solver.tuned])


def settings_digest(config: ExperimentConfig) -> str:
    """Of what the config asks to be measured, but for the number of instances."""
    cells = [(cell.name, cell.problem, vars(cell.protocol)) for cell in config.cells]
    quantities = {name: function.reference for name, function in config.quantities.items()}
    return digest([config.seed, cells, sorted(map(entry_digest, config.solvers)), quantities])


def aggregate_path(config: ExperimentConfig) -> Path:
    return RESULTS / f"{config.folder.name}.h5"


def write_aggregate(path: Path, aggregate: Aggregate) -> None:
    description = {k: v for k, v in vars(aggregate).items() if k not in ("runs", "previous_runs")}
    with writing(path, "aggregate") as file:
        file.attrs["description"] = json.dumps(description, default=vars)
        write_table(file, aggregate.runs, _TEXTS)
        if aggregate.previous_runs:
            write_table(file.create_group("previous"), aggregate.previous_runs, _TEXTS, ["drift"])


def read_aggregate(path: Path, *, with_runs: bool = True) -> Aggregate:
    values = read_description(path)
    values["records"] = list(map(Record.from_json, values["records"]))
    values["evaluations"] = {
        key: Evaluation(Version(**own["version"]), own["values"])
        for key, own in values["evaluations"].items()
    }
    if with_runs:
        with reading(path) as file:
            values["runs"] = read_table(file)
            values["previous_runs"] = read_table(file["previous"]) if "previous" in file else []
    return Aggregate(**values)
