"""A solver's previous version: the same measurement with other code, as last made before."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gave_core.config.values import SolverConfig
from gave_core.provenance.checksums import file_checksum
from gave_core.records.evaluations import stored_evaluations
from gave_core.records.record import Record
from gave_core.records.selection import CellRecords, Selection, borrowed_options, tuned_options
from gave_core.records.store import Store


def previous_records(
    store: Store, selection: Selection, cell: CellRecords, solver: SolverConfig, current: Record
) -> list[Record]:
    """Its measurement, if there is one, and then the tuning that chose that code's values."""
    earlier = [
        record
        for record in store.where(source=current.source, start=current.start)
        if record.first_measured_at < current.first_measured_at
        if _is_other_version(record, current, solver)
    ]
    for record in sorted(earlier, key=lambda record: record.first_measured_at, reverse=True):
        for tuned, tunings in _tuned_for(record, store, selection, cell, solver):
            if record.has_options(solver.method, {**solver.options, **tuned}):
                return [record, *tunings]
    return []


def files_behind(store: Store, selection: Selection) -> Iterator[tuple[Path, str]]:
    """All of data/ that a report rests on, with each file's checksum."""
    for cell in selection.cells:
        records = [cell.tunings[label] for label in sorted(cell.tunings)]
        for shard in cell.shards:
            for solver in selection.solvers:
                current = shard.runs[solver.label]
                records += [current, *previous_records(store, selection, cell, solver, current)]
            instances = store.instances(current.instances_path)
            if instances and current.is_on(instances.checksums):
                yield current.instances_path, instances.checksum
        yield from ((record.path, record.checksum) for record in records)
    yield from ((path, file_checksum(path)) for path, _ in stored_evaluations(selection))


def _is_other_version(record: Record, current: Record, solver: SolverConfig) -> bool:
    has_same_values = not solver.tuners or record.options == current.options
    return (
        record.location == current.location != ""
        and record.version.digest != current.version.digest
        and record.is_on(current.instances)
        and record.machine.cpu == current.machine.cpu
        and record.machine.software == current.machine.software
        and record.protocol == current.protocol
        and record.copy == (current.copy if has_same_values else 0)
    )


def _tuned_for(
    record: Record, store: Store, selection: Selection, cell: CellRecords, solver: SolverConfig
) -> Iterator[tuple[dict[str, Any], list[Record]]]:
    """The tuned values with which this record would have been the solver's."""
    lenders = [s for s in selection.config.solvers if s.label in solver.lenders.values()]
    tuners = [solver] if solver.tunes else lenders
    if len(tuners) == 1:
        tuner, current = tuners[0], cell.tunings[tuners[0].label]
        for tuning in store.tunings(tuner.method.name):
            if (
                _is_on_same_instances(tuning, current)
                and tuning.is_tuning_of(tuner, cell.config, borrowed_options(tuner, cell.tunings))
                and (not solver.tunes or tuning.version.agrees_with(record.version))
            ):
                yield tuned_options(solver, {**cell.tunings, tuner.label: tuning}), [tuning]
    if not (solver.tunes and cell.tunings[solver.label].reference):
        yield tuned_options(solver, cell.tunings), []


def _is_on_same_instances(first: Record, second: Record) -> bool:
    assert first.search and second.search
    tuned_on = [(s.sources, s.count) for s in (first.search, second.search)]
    return bool(first.reference) and tuned_on[0] == tuned_on[1] and first.is_on(second.instances)
