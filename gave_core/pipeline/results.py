"""From an experiment's last aggregate to the results that a report is drawn from."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from gave_core.config.reading import Config
from gave_core.config.values import ExperimentConfig
from gave_core.errors import InputError, listed
from gave_core.pipeline.aggregate import joined, runs_of_cell
from gave_core.provenance.checksums import digest
from gave_core.provenance.fingerprint import CodeReader
from gave_core.report.results import Cell, History, Results, Trials
from gave_core.status import Reason, Status
from gave_core.store.aggregates import (
    Aggregate,
    aggregate_path,
    entry_digest,
    read_aggregate,
    settings_digest,
)
from gave_core.store.files import DamagedFile
from gave_core.store.migration.choosing import migrate
from gave_core.store.record import Record
from gave_core.store.runs import HISTORIES, PROVENANCE, Row
from gave_core.timing.interface import Protocol
from gave_core.timing.languages import own_family
from gave_core.timing.matlab.entry import SHIPPED
from gave_core.timing.reuse import Reuse, is_evident


def last_aggregate(config: Config, experiment: ExperimentConfig) -> Aggregate | None:
    """That of the last `gave run`. Until there is one, that of an earlier release's files."""
    path = aggregate_path(experiment)
    try:
        stored = read_aggregate(path) if path.exists() else None
    except DamagedFile as error:
        raise InputError(f"{error}. `gave run` makes it again") from None
    wanted = digest([settings_digest(experiment), [cell.instances for cell in experiment.cells]])
    if stored and (not stored.is_migrated or stored.plan == wanted):
        return stored
    if not (found := migrate(config, experiment)):
        return stored
    new = joined(experiment, found.solvers, found.cells)
    return replace(
        new,
        plan=wanted,
        settings=new.settings if found.is_complete else "",
        evaluations=found.evaluations,
        files=found.files,
        is_migrated=True,
        previous_runs=[run for own, cell in found.previous for run in runs_of_cell(cell, [own])],
    )


def changes_since(aggregate: Aggregate, experiment: ExperimentConfig) -> list[str]:
    """What has changed since it was made, so that `gave run` would give other results."""
    versions = [v for own in aggregate.records for v in (own.version, own.generator)]
    versions += [evaluation.version for evaluation in aggregate.evaluations.values()]
    distinct, reader = {repr(version): version for version in versions}.values(), CodeReader()
    edited = [name for version in distinct for name in version.edited_files(reader)]
    if aggregate.settings != settings_digest(experiment):
        edited.append("the config")
    return list(dict.fromkeys(edited))


def notes_on(aggregate: Aggregate, experiment: ExperimentConfig) -> list[str]:
    """How it differs from what the config and the user's files would give now."""
    notes = []
    if changed := changes_since(aggregate, experiment):
        notes.append(
            f"Out of date: {listed(changed, 3)} changed after these results were measured. "
            "`gave run` brings them up to date."
        )
    measured = {(run["cell"], run["instance"]) for run in aggregate.runs}
    cells = (cell for cell in experiment.cells if (cell.name, 0) in measured)
    if short := [cell for cell in cells if (cell.name, cell.instances - 1) not in measured]:
        notes.append(f"Fewer instances were measured than the config's {short[0].instances}.")
    if not all(run.get("round") for run in aggregate.runs):
        notes.append(
            "These runs were timed by release 0.1 or 0.2, whose clock could favour a built-in "
            "method by a quarter. No smaller difference gets a verdict until they are timed again."
        )
    return notes


def results_of(
    aggregate: Aggregate,
    experiment: ExperimentConfig,
    instances: int | None = None,
    notes: Sequence[str] = (),
) -> Results:
    """With the config's labels and `report`, and only the first `instances` of each problem."""
    from gave_core.report.runs import frame_of_rows, misfit_warnings  # pandas is slow to import

    labels = _present_labels(aggregate, experiment)
    counts = {cell["name"]: cell["instances"] for cell in aggregate.cells}

    def shown(rows: Sequence[Row]) -> list[Row]:
        first = (r for r in rows if r["instance"] % counts[r["cell"]] < (instances or math.inf))
        return [row | {"solver": labels[row["solver"]]} for row in first]

    by_cell, repeats = defaultdict(list), {}
    for row in shown(aggregate.runs):
        by_cell[row["cell"]].append(row)
    for cell in aggregate.cells:
        name, is_own = cell["name"], own_family(str(cell["problem"].get("family", "")))
        repeats[name] = _repeats(by_cell[name]) if is_own and not aggregate.is_migrated else set()
        by_cell[name] = [row for row in by_cell[name] if row["instance"] not in repeats[name]]
    rows = [row for own in by_cell.values() for row in own]
    misfits = misfit_warnings(runs := frame_of_rows(rows))
    cells = [_cell(cell, by_cell[cell["name"]], labels, misfits) for cell in aggregate.cells]
    previous = [
        r for r in shown(aggregate.previous_runs) if r["instance"] not in repeats[r["cell"]]
    ]
    solvers = list(labels.values())
    views = [
        replace(view, solvers=tuple(solver for solver in view.solvers if solver in solvers))
        for view in experiment.views
    ]
    return Results(
        name=experiment.name,
        solvers=solvers,
        cells=[replace(cell, repeated=len(repeats[cell.name])) for cell in cells],
        runs=runs,
        settings=experiment.settings,
        all_solvers=experiment.all_labels,
        previous_runs=frame_of_rows(previous) if previous else None,
        machines=_machines(rows),
        views=[view for view in views if view.solvers],
        own_solvers=[labels[label] for label in aggregate.own_solvers],
        supplied={labels[r.label]: r.name for r in aggregate.records if _is_supplied(r, labels)},
        seed=aggregate.seed,
        notes=notes,
        is_draft=aggregate.is_draft,
    )


def _repeats(rows: Sequence[Row]) -> set[int]:
    """The instances that are an earlier problem again, on which every solver did just the same.

    With a random start or method they would differ, and be trials of that problem.
    """
    outcomes = defaultdict(list)
    for row in rows:
        outcome = (row.get(name) for name in ("checksum", "status", "iterations", "residual"))
        outcomes[row["instance"]].append(tuple(outcome))
    firsts = {tuple(outcomes[instance]): instance for instance in sorted(outcomes, reverse=True)}
    return outcomes.keys() - firsts.values()


def _is_supplied(record: Record, labels: Mapping[str, str]) -> bool:
    """A user's file of the same name would be among the record's files."""
    is_ours = (SHIPPED / f"{record.name}.m").is_file() and not any(
        record.version.users_files.values()
    )
    return record.reference.startswith("matlab ") and is_ours and record.label in labels


def _present_labels(aggregate: Aggregate, experiment: ExperimentConfig) -> dict[str, str]:
    """By stored label. They follow the config as long as it has the same solvers."""
    stored = sorted((entry, label) for label, entry in aggregate.solvers.items())
    present = sorted((entry_digest(solver), solver.label) for solver in experiment.solvers)
    labels = {label: label for label in aggregate.solvers}
    if [entry for entry, _ in stored] == [entry for entry, _ in present]:
        labels |= {old: new for (_, old), (_, new) in zip(stored, present, strict=True)}
    return labels


def _cell(
    stored: Mapping[str, Any],
    rows: Sequence[Row],
    labels: Mapping[str, str],
    misfits: Mapping[tuple[str, str], str],
) -> Cell:
    histories, signs, computed = defaultdict(list), defaultdict(list), defaultdict(list)
    for row in rows:
        if row.get("history") and row["problem"] == rows[0]["problem"]:
            parts = (row.get(name, ()) for name in HISTORIES)
            histories[row["solver"]].append(History(row["instance"], *parts))
        if row["status"] == Status.CONVERGED:
            signs[row["solver"]].append(row.get("reuse"))
        computed[row["solver"]].append(row["computed"])
    endings = {(row["solver"], row.get("reason")) for row in rows}
    warnings = [
        f"{label} seems to keep work from one solve to the next, in a file or in a library, so "
        "its times may leave that work out and are not fair."
        for label in signs
        if is_evident(signs[label])
    ]
    warnings += [warning for ending, warning in misfits.items() if ending in endings]
    warnings += [
        f"the machine ended runs of {label} again and again: it was killed, or lacked a licence or "
        "disk space. They count as unsolved until the next run has tried them again."
        for label in labels.values()
        if (label, Reason.MACHINE) in endings
    ]
    return Cell(
        name=stored["name"],
        axes=stored["axes"],
        problem=stored["problem"],
        protocol=stored["protocol"],
        achieved=_achieved(rows, stored["quantities"]),
        trials=[_trials(trials, labels[trials["solver"]]) for trials in stored["trials"]],
        tuned={labels[label]: values for label, values in stored["tuned"].items()},
        histories=dict(histories),
        warnings=warnings,
        stopping_rule=Protocol(**stored["protocol"]).stopping_rule().in_words(),
        computed={
            labels[label]: {n: [own.get(n) for own in computed[labels[label]]] for n in options}
            for label, options in stored["computed"].items()
        },
        quantities=stored["quantities"],
        is_one_problem=len({row.get("checksum") or row["instance"] for row in rows}) == 1,
        caching=[label for label in signs if Reuse.SHOWN in signs[label]],
    )


def _trials(stored: Mapping[str, Any], label: str) -> Trials:
    tuples = {name: tuple(stored[name]) for name in ("options", "chosen", "on_edge")}
    candidates = list(map(tuple, stored["candidates"]))
    return Trials(**{**stored, **tuples, "solver": label, "candidates": candidates})


def _achieved(rows: Sequence[Row], quantities: Sequence[str]) -> dict[str, list[float]]:
    """Each run has these of the very instance that it solved.

    Where x_true is not known, those of the solution come from the most accurate run, or are NaN.
    """
    by_instance: dict[int, dict[str, float]] = defaultdict(dict)
    for row in sorted(rows, key=lambda row: -(row.get("relative_residual") or 0)):
        by_instance[row["instance"]] |= row["achieved"]
    found = [by_instance[instance] for instance in sorted(by_instance)]
    names = dict.fromkeys(name for values in found for name in values if name not in quantities)
    return {
        name: [values.get(name, math.nan) for values in found]
        for name in (*names, *quantities)
        if name in ("sign_changes", "nonlinearity") or all(name in values for values in found)
    }


def _machines(rows: Sequence[Row]) -> list[dict[str, str]]:
    days = defaultdict(set)
    for row in rows:
        days[tuple(row[name] for name in PROVENANCE)].add(row["measured_at"][:10])
    machines = []
    for values, own in sorted(days.items()):
        machine = dict(zip(PROVENANCE, values, strict=True))
        machine["gave_core"] = machine.pop("gave")
        machines.append(machine | {"measured": " to ".join(sorted({min(own), max(own)}))})
    return machines
