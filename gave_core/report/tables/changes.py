"""A solver against its own previous version."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from gave_core.errors import listed
from gave_core.report.comparison import DRAFT, Comparison, Report
from gave_core.report.machine_speed import typical_probe
from gave_core.report.results import Run
from gave_core.report.statistics.means import compare_pairs
from gave_core.report.statistics.resolution import CLEARLY_DIFFERENT, Controls
from gave_core.report.tables.layout import Document, Record, as_data, number, stacked
from gave_core.report.tables.notes import conditions, interval_heading, warnings
from gave_core.report.tables.pairwise import (
    PAIR_COLUMNS,
    VERDICT_COLUMNS,
    meaning_of_bold,
    pair_entries,
)
from gave_core.report.text.markup import Entry
from gave_core.status import Status

Versions = Sequence[tuple[Run, Run]]  # the new run and the previous one, of the same instance


def changes_documents(report: Report, runs: Sequence[Run], before: Sequence[Run]) -> list[Document]:
    previous = {(run.cell, run.instance, run.solver): run for run in before}
    versions: dict[tuple[Comparison, str], list[tuple[Run, Run]]] = defaultdict(list)
    cells = {cell.name: cell for cell in report.cells}
    for run in runs:
        if old := previous.get((run.cell, run.instance, run.solver)):
            for cell in {cells[run.cell], report.pooled}:
                versions[cell, run.solver].append((run, old))
    records: list[Record] = [
        (cell, {"solver": solver, **_change(report, cell, versions[cell, solver])})
        for cell in dict.fromkeys([*report.cells, report.pooled])
        for solver in report.solvers
        if (cell, solver) in versions
    ]
    if not records:
        return []

    columns = {
        "solver": "solver",
        "ratio": "new/old",
        "interval": interval_heading(report),
        "resolution_text": "resolution",
        "probe_ratio": "probe",
        "iterations_ratio": "IT",
        "both_solved": "both solved",
        "newly_solved_text": "newly solved",
        "lost_text": "lost",
    }
    notes = [
        "new/old is the geometric mean of the ratio of CPU times, on the instances that both "
        f"versions solved. {meaning_of_bold(has_controls=True)} "
        "probe is the same ratio for fixed work, and IT the ratio of their total iterations."
    ]
    uneven = [f"{row['solver']} ({cell.title})" for cell, row in records if row["warning"]]
    if uneven:
        notes.append(
            "Warning: the versions were measured at different machine speeds, which the interval "
            f"does not allow for: {listed(uneven, 4)}."
        )
    if hidden := dict.fromkeys(str(row["solver"]) for _, row in records if row["is_hidden"]):
        notes.append(
            f"The versions of {listed(list(hidden), 4)} were timed at different moments, which may "
            "hide a change. To time them together, keep the old one under another name, and list "
            "both as solvers."
        )
    if moved := [
        f"{row['solver']}{f' ({cell.title})' * bool(cell.axes)}: {row['options_text']}"
        for cell, row in records
        if row["options_text"]
    ]:
        notes.append(
            f"Each version ran with its own options, tuned or given. {listed(moved, 9, '; ')}."
        )
    notes += [*warnings(report.cells), *conditions(report, report.cells)]
    table = stacked(report, f"{report.name}: against the previous code", columns, records, notes)
    stored = ["solver", *PAIR_COLUMNS, "newly_solved", "lost"]
    stored += [
        "newly_solved_instances",
        "lost_instances",
        "iterations_ratio",
        "probe_ratio",
        "warning",
        "old_options",
        "options",
        *VERDICT_COLUMNS,
    ]
    title = "Changes since the previous code"
    return [Document("changes", title, [table], as_data(report, stored, records))]


def _change(report: Report, cell: Comparison, versions: Versions) -> dict[str, Entry]:
    times = np.array([[_time(new), _time(old)] for new, old in versions])
    controls = Controls.of(versions, is_draft=report.mark is DRAFT)
    (pair,) = compare_pairs(times, [(0, 1)], report.settings, controls)
    entries, solved = pair_entries(pair), np.isfinite(times)
    entries["is_hidden"] = pair.is_hidden_by_drift and not controls.is_draft
    steps = np.array([[run.iterations for run in both] for both in versions], dtype=float)
    now, before = steps[solved.all(axis=1)].sum(axis=0).tolist()
    entries["iterations_ratio"] = number(now / before) if before > 0 and now >= 0 else None
    for key, changed in (
        ("newly_solved", solved[:, 0] & ~solved[:, 1]),
        ("lost", solved[:, 1] & ~solved[:, 0]),
    ):
        # An instance's number means something only within its cell.
        indices = np.flatnonzero(changed).tolist() if cell in report.cells else []
        names = [str(versions[index][0].instance) for index in indices]
        entries[key] = int(changed.sum())
        entries[f"{key}_instances"] = " ".join(names)
        entries[f"{key}_text"] = f"{entries[key]}" + f" (no. {listed(names, 3)})" * bool(names)

    if cell in report.cells:  # tuned values belong to a cell
        chosen, former = (run.options for run in versions[0])
        entries |= {"options": chosen, "old_options": former}
    is_moved = entries.get("options") != entries.get("old_options")
    entries["options_text"] = f"{former} → {chosen}" if is_moved else ""

    new, old = (typical_probe(runs) for runs in zip(*versions, strict=True))
    is_uneven = new and old and max(new / old, old / new) >= CLEARLY_DIFFERENT
    entries["probe_ratio"] = number(new / old) if new and old else None
    entries["warning"] = "measured at different machine speeds" if is_uneven else ""
    return entries


def _time(run: Run) -> float:
    return run.cpu_time if run.status == Status.CONVERGED and run.cpu_time is not None else math.inf
