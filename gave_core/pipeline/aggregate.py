"""The stage that joins an experiment's rounds and tunings into its aggregate."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from gave_core.config.sweeps import settings_text
from gave_core.config.values import ExperimentConfig, SolverConfig
from gave_core.errors import InputError
from gave_core.pipeline.evaluating import Evaluator, function_digest
from gave_core.pipeline.files import Files
from gave_core.pipeline.outputs import package_digest
from gave_core.pipeline.plan import Cell, Experiment
from gave_core.pipeline.requests import requests_of, tuned_options
from gave_core.pipeline.trials import trials_of
from gave_core.pipeline.versions import Versions
from gave_core.provenance.checksums import VARIABLE, changed_files, digest
from gave_core.store.aggregates import (
    Aggregate,
    CellRuns,
    aggregate_path,
    entry_digest,
    read_aggregate,
    settings_digest,
    write_aggregate,
)
from gave_core.store.files import DamagedFile, Name, list_folder
from gave_core.store.runs import Row, read_measurements


def inputs_of(experiment: Experiment, files: Files) -> list[Path]:
    rounds = [files.round(round) for cell in experiment.cells for round in cell.rounds]
    tunings = [path for cell in experiment.cells for path in files.tunings(cell).values()]
    return list(dict.fromkeys([*rounds, *tunings]))


def plan_digest(experiment: Experiment, files: Files, *, is_draft: bool) -> str:
    config = experiment.config
    functions = [
        *experiment.quantities.values(),
        *(s.guarantee for s in experiment.cells[0].solvers),
    ]
    return digest(
        [
            [path.name for path in inputs_of(experiment, files)],
            [settings_digest(config), [(s.label, entry_digest(s)) for s in config.solvers]],
            [list(experiment.quantities), [own and function_digest(own) for own in functions]],
            [is_draft, package_digest()],
        ]
    )


def is_aggregated(config: ExperimentConfig, plan: str) -> bool:
    stored = stored_aggregate(config, with_runs=False)
    if not stored or stored.plan != plan:
        return False
    return not any(changed_files(own.version.opened) for own in stored.evaluations.values())


def stored_aggregate(config: ExperimentConfig, *, with_runs: bool = True) -> Aggregate | None:
    with suppress(FileNotFoundError, DamagedFile):
        return read_aggregate(aggregate_path(config), with_runs=with_runs)
    return None


def aggregate(experiment: Experiment, files: Files, *, is_draft: bool) -> set[str]:
    """It returns the labels of the solvers that have changed."""
    config, replaced = experiment.config, stored_aggregate(experiment.config)
    evaluator = Evaluator(replaced)
    cells = [_cell_runs(cell, experiment, files, evaluator) for cell in experiment.cells]
    new = joined(config, config.solvers, cells)
    for record in new.records:
        # A cluster's node may have other variables.
        opened = {k: v for k, v in record.version.opened.items() if not k.startswith(VARIABLE)}
        if changed := changed_files(opened):
            raise InputError(f"{changed[0]} changed during the run: run again")
    inputs, versions = inputs_of(experiment, files), Versions(new, replaced)
    paths = {path.as_posix() for path in inputs} | {own.instances_file for own in new.records}
    new = replace(
        new,
        plan=plan_digest(experiment, files, is_draft=is_draft),
        evaluations=evaluator.evaluations,
        files=sorted(paths),
        is_draft=is_draft,
        previous_runs=versions.previous_runs(),
    )
    write_aggregate(aggregate_path(config), new)
    _discard_journals(inputs)
    return versions.changed_solvers()


def joined(
    config: ExperimentConfig, solvers: Sequence[SolverConfig], cells: Sequence[CellRuns]
) -> Aggregate:
    return Aggregate(
        plan="",
        settings=settings_digest(config),
        solvers={solver.label: entry_digest(solver) for solver in solvers},
        own_solvers=[solver.label for solver in solvers if not solver.method.is_built_in],
        seed=config.seed,
        cells=[_described(cell, solvers) for cell in cells],
        records=[
            replace(measurement.record, label=label)
            for cell in cells
            for batch in cell.batches
            for label, measurement in batch.items()
        ],
        evaluations={},
        files=[],
        runs=[run for cell in cells for run in runs_of_cell(cell, solvers)],
    )


def _cell_runs(cell: Cell, experiment: Experiment, files: Files, evaluator: Evaluator) -> CellRuns:
    tunings = {label: read_measurements(path)[0] for label, path in files.tunings(cell).items()}
    records = {label: tuning.record for label, tuning in tunings.items()}
    requests, batches = requests_of(cell, records), []
    for round in cell.rounds:
        by_key = {own.record.key: own for own in read_measurements(files.round(round))}
        batches.append({label: by_key[request.key] for label, request in requests.items()})

    quantities: dict[str, list[float]] = {name: [] for name in experiment.quantities}
    for name, function in experiment.quantities.items():
        for batch in cell.batches:
            quantities[name] += evaluator.quantity(function, batch, files.instances(batch))
    guarantees = {
        label: evaluator.guarantee(tuning.solver.guarantee, tuning, records[label])
        for label, tuning in cell.tunings.items()
        if tuning.solver.guarantee
    }
    solvers = (solver.config for solver in cell.solvers)
    tuned = {solver.label: tuned_options(solver, records) for solver in solvers if solver.tuners}
    return CellRuns(cell.config, batches, tunings, tuned, quantities, guarantees)


def _described(cell: CellRuns, solvers: Sequence[SolverConfig]) -> dict[str, Any]:
    trials = [
        trials_of(solver, cell.tunings[solver.label], cell.guarantees.get(solver.label, ()))
        for solver in solvers
        if solver.label in cell.tunings
    ]
    return {
        "name": cell.config.name,
        "axes": cell.config.axes,
        "problem": cell.config.problem,
        "protocol": vars(cell.config.protocol),
        "instances": cell.config.instances,
        "tuned": cell.tuned,
        "trials": list(map(vars, trials)),
        "computed": {solver.label: list(solver.computed) for solver in solvers if solver.computed},
        "quantities": list(cell.quantities),
    }


def runs_of_cell(cell: CellRuns, solvers: Sequence[SolverConfig]) -> Iterator[Row]:
    """By instance, and then by solver. A folder's problems are numbered one after another."""
    numbers: dict[str, int] = {}
    quantities = zip(*cell.quantities.values(), strict=True)
    for batch in cell.batches:
        measurements = [batch[solver.label] for solver in solvers]
        problem = measurements[0].record.problem_name
        offset = numbers.setdefault(problem, len(numbers)) * cell.config.instances
        for rows in zip(*(own.rows for own in measurements), strict=True):
            values = dict(zip(cell.quantities, next(quantities, ()), strict=True))
            for solver, measurement, row in zip(solvers, measurements, rows, strict=True):
                computed = {k: "computed" if v is None else v for k, v in row["computed"].items()}
                options = {**solver.options, **cell.tuned.get(solver.label, {}), **computed}
                yield row | {
                    "cell": cell.config.name,
                    "instance": offset + row["instance"],
                    "solver": solver.label,
                    "problem": problem,
                    "method": solver.method.name,
                    "options": settings_text(options),
                    "achieved": row["achieved"] | values,
                    "rerun": measurement.run_name(row),
                }


def _discard_journals(inputs: Sequence[Path]) -> None:
    """Only now, since Snakemake deletes the output of a job that is cancelled as it ends."""
    listings = {folder: list_folder(folder) for folder in {path.parent for path in inputs}}
    for path in inputs:
        name = Name.of(path)
        for other in listings[path.parent][name.subject]:
            is_taken_in = Name.of(other).key == name.key and Name.of(other).number <= name.number
            if other.suffix == ".journal" and is_taken_in:
                other.unlink(missing_ok=True)
