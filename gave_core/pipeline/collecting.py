"""From stored measurements to an experiment's results."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import cast

from gave_core.backends.interface import ProblemFunction
from gave_core.config.sweeps import settings_text
from gave_core.config.values import SolverConfig
from gave_core.errors import listed
from gave_core.paths import STANDARD
from gave_core.pipeline.misfits import misfit_warnings
from gave_core.pipeline.trials import trials_of
from gave_core.records.evaluations import Evaluation, evaluation_path
from gave_core.records.journal import Row
from gave_core.records.older_files import completed_runs
from gave_core.records.previous import previous_records
from gave_core.records.record import Record
from gave_core.records.run_files import PROVENANCE, read_runs
from gave_core.records.run_names import run_name
from gave_core.records.selection import CellRecords, Selection, ShardRecords, tuned_options
from gave_core.records.store import Store
from gave_core.report.results import Cell, History, Results, Run
from gave_core.status import Status
from gave_core.timing.reuse import is_evident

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
    cells = [_cell(cell, selection, own, misfits) for cell, own in by_cell]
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
        notes=[
            *selection.notes,
            *_never_evaluated(selection, cells),
            *[_OLDER_CLOCK] * any(not run.round for run, _ in measured),
        ],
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
    }
    for row in read_runs(record.path) if all(record.instances) else completed_runs(record):
        if row["instance"] in shard.indices:
            if row["status"] != Status.CONVERGED and (own := run_name(record, row["instance"])):
                row["rerun"] = f"gave rerun {own}"
            values = {name: value for name, value in row.items() if name in _RUN_FIELDS}
            computed = {
                k: "computed" if v is None else v for k, v in row.get("computed", {}).items()
            }
            values["options"] = settings_text({**solver.options, **tuned, **computed})
            yield Run(**(values | shared | {"instance": row["instance"] + shard.offset})), row


def _cell(
    cell: CellRecords,
    selection: Selection,
    own: Measured,
    misfits: Mapping[tuple[str, str], str],
) -> Cell:
    config, protocol, solvers = cell.config, cell.config.protocol, selection.solvers
    quantities = _quantities(cell, selection.config.quantities)
    tuning = (s for s in solvers if s.tunes and s.label not in cell.unsure_tunings)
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
        _achieved(own) | quantities,
        [trials_of(s, cell.tunings[s.label]) for s in tuning],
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
        {solver.label: _computed(solver, own) for solver in solvers if solver.computed},
        list(quantities),
    )


def _achieved(own: Measured) -> dict[str, list[float]]:
    """Each run has these of the very instance that it solved.

    Where x_true is not known, those of the solution come from the most accurate run, or are NaN.
    """
    by_instance: dict[int, dict[str, float]] = defaultdict(dict)
    for run, row in sorted(own, key=lambda pair: -(pair[0].relative_residual or 0)):
        by_instance[run.instance] |= row.get("achieved", {})
    found = [by_instance[instance] for instance in sorted(by_instance)]
    return {
        name: [values.get(name, math.nan) for values in found]
        for name in dict.fromkeys(name for values in found for name in values)
        if name in ("sign_changes", "nonlinearity") or all(name in values for values in found)
    }


def _quantities(cell: CellRecords, wanted: Mapping[str, ProblemFunction]) -> dict[str, list[float]]:
    """Those that are stored for every instance."""
    quantities = {}
    for name, function in wanted.items():
        values = []
        for shard in cell.shards:
            stored = Evaluation.read(evaluation_path(function, shard.first_run))
            instances = shard.first_run.instances[: len(shard.indices)]
            values += [stored and stored.values.get(checksum) for checksum in instances]
        if None not in values:
            quantities[name] = cast("list[float]", values)
    return quantities


def _computed(solver: SolverConfig, own: Measured) -> dict[str, list[float | None]]:
    rows = {run.instance: row for run, row in own if run.solver == solver.label}
    return {o: [rows[k]["computed"].get(o) for k in sorted(rows)] for o in solver.computed}


def _never_evaluated(selection: Selection, cells: Sequence[Cell]) -> list[str]:
    names = [n for n in selection.config.quantities if any(n not in c.quantities for c in cells)]
    unchecked = {trials.solver for c in cells for trials in c.trials if not trials.guaranteed}
    names += [
        f"the guarantee of {s.label}"
        for s in selection.solvers
        if s.guarantee and s.label in unchecked
    ]
    return [f"Left out, until `gave run` has evaluated it: {listed(names)}."] * bool(names)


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
