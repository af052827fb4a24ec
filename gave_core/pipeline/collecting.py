"""From stored measurements to an experiment's results."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, fields, replace
from pathlib import Path

from gave_core.config.sweeps import settings_text
from gave_core.config.values import SolverConfig
from gave_core.paths import STANDARD
from gave_core.pipeline.misfits import misfit_warnings
from gave_core.records.journal import Row
from gave_core.records.older_files import completed_runs
from gave_core.records.previous import previous_records
from gave_core.records.record import Record
from gave_core.records.run_files import PROVENANCE, read_runs
from gave_core.records.run_names import run_name
from gave_core.records.selection import CellRecords, Selection, ShardRecords, tuned_options
from gave_core.records.store import Store
from gave_core.report.results import Cell, History, Results, Run, Trials
from gave_core.status import Status
from gave_core.timing.reuse import is_evident
from gave_core.timing.tuning import mean_iterations

_RUN_FIELDS = {field.name for field in fields(Run)}

_OLDER_CLOCK = (
    "Some runs were timed by release 0.1 or 0.2, whose clock could favour a built-in method by a "
    "quarter. No smaller difference gets a verdict until they are timed again."
)

Measured = list[tuple[Run, Row]]


def collect(store: Store, selection: Selection) -> tuple[Results, list[tuple[Run, str]]]:
    """The results, and each failed run with its traceback or last output."""
    by_cell, measured, previous_runs = [], Measured(), list[Run]()
    for cell in selection.cells:
        own = Measured()
        for shard in cell.shards:
            for solver in selection.solvers:
                record = shard.runs[solver.label]
                own += _runs(cell, shard, solver, record, tuned_options(solver, cell.tunings))
                for earlier in previous_records(store, selection, cell, solver, record)[:1]:
                    tuned = {o: earlier.options[o] for o in solver.tuners if o in earlier.options}
                    previous_runs += [run for run, _ in _runs(cell, shard, solver, earlier, tuned)]
        measured += sorted(own, key=lambda pair: pair[0].instance)
        by_cell.append((cell, own))
    misfits = misfit_warnings(run for run, _ in measured)
    cells = [_cell(cell, selection.solvers, own, misfits) for cell, own in by_cell]
    config, labels = selection.config, [solver.label for solver in selection.solvers]
    views = [replace(v, solvers=tuple(s for s in v.solvers if s in labels)) for v in config.views]
    results = Results(
        name=config.name,
        solvers=labels,
        cells=cells,
        runs=[run for run, _ in measured],
        settings=config.settings,
        all_solvers=config.all_labels,
        previous_runs=previous_runs,
        machines=_machines([row for _, row in measured]),
        views=[view for view in views if view.solvers],
        own_solvers=[s.label for s in selection.solvers if not s.method.is_built_in],
        seed=config.seed,
        notes=[*selection.notes, *[_OLDER_CLOCK] * any(not run.round for run, _ in measured)],
        reruns={
            (r.cell, r.instance, r.solver): row["rerun"] for r, row in measured if "rerun" in row
        },
        retime=_retime(config.name),
    )
    return results, [
        (run, row["details"]) for run, row in measured if run.status != Status.CONVERGED
    ]


def _retime(experiment: str) -> str:
    if Path.cwd().match(str(STANDARD)):
        return "gave rank METHOD --retime"
    is_plain = re.fullmatch(r"[A-Za-z][\w.-]*", experiment)  # in every system's shell
    return "gave run --forcerun measure" + f" --config only={experiment}" * bool(is_plain)


def _runs(
    cell: CellRecords, shard: ShardRecords, solver: SolverConfig, record: Record, tuned: Row
) -> Iterator[tuple[Run, Row]]:
    shared: Row = {
        "cell": cell.config.name,
        "solver": solver.label,
        "problem": record.problem_name,
        "method": solver.method.name,
        "options": settings_text({**solver.options, **tuned}),
    }
    for row in read_runs(record.path) if all(record.instances) else completed_runs(record):
        if row["instance"] in shard.indices:
            if row["status"] != Status.CONVERGED and (own := run_name(record, row["instance"])):
                row["rerun"] = f"gave rerun {own}"
            values = {name: value for name, value in row.items() if name in _RUN_FIELDS}
            yield Run(**(values | shared | {"instance": row["instance"] + shard.offset})), row


def _cell(
    cell: CellRecords,
    solvers: Sequence[SolverConfig],
    own: Measured,
    misfits: Mapping[tuple[str, str], str],
) -> Cell:
    config, protocol = cell.config, cell.config.protocol
    histories, signs = defaultdict(list), defaultdict(list)
    for run, row in own:
        if row.get("history") and run.problem == own[0][0].problem:
            parts = (row.get(name, ()) for name in ("history", "history_errors", "history_times"))
            histories[run.solver].append(History(run.instance, *parts))
        if run.status == Status.CONVERGED:
            signs[run.solver].append(row.get("reuse"))
    endings = {(run.solver, run.reason) for run, _ in own}
    return Cell(
        config.name,
        config.axes,
        config.problem,
        asdict(protocol),
        _achieved(own),
        [_trials(s, cell) for s in solvers if s.tunes and s.label not in cell.unsure_tunings],
        {solver.label: tuned_options(solver, cell.tunings) for solver in solvers if solver.tuners},
        dict(histories),
        [
            f"{label} seems to keep work from one solve to the next, in a file or in a library, so "
            "its times may leave that work out and are not fair."
            for label in signs
            if is_evident(signs[label])
        ]
        + [warning for ending, warning in misfits.items() if ending in endings],
        protocol.stopping_rule().in_words(),
    )


def _achieved(own: Measured) -> dict[str, list[float]]:
    """Each run has these of the very instance that it solved."""
    names = list(own[0][1].get("achieved", ()))
    names = [name for name in names if all(name in row.get("achieved", ()) for _, row in own)]
    rows = {run.instance: row for run, row in own}
    return {name: [rows[k]["achieved"][name] for k in sorted(rows)] for name in names}


def _trials(solver: SolverConfig, cell: CellRecords) -> Trials:
    tuning, candidates = cell.tunings[solver.label], solver.candidates
    iterations = mean_iterations(read_runs(tuning.path), len(candidates))
    chosen = tuple(tuned_options(solver, cell.tunings).values())
    return Trials(solver.label, tuple(solver.grids), candidates, iterations, chosen)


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
