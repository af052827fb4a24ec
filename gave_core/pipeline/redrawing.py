"""Draws a config's figures from what data/ holds. Nothing is timed, and no method is run."""

from collections.abc import Iterator, Sequence
from functools import partial

from gave_core.config.reading import Config
from gave_core.config.values import INDEX
from gave_core.errors import InputError
from gave_core.pipeline.digests import report_digest
from gave_core.pipeline.jobs import index, report
from gave_core.pipeline.orders import IndexOrder
from gave_core.pipeline.outputs import Outputs, mark_out_of_date, reproduction_outputs
from gave_core.pipeline.processes import in_processes
from gave_core.records.complete import stored_selection
from gave_core.records.record import Record
from gave_core.records.selection import Selection
from gave_core.records.store import Store


def selections_for(store: Store, config: Config, *, keeps_figures: bool) -> list[Selection]:
    return [
        stored_selection(store, config, experiment, keeps_figures=keeps_figures)
        for experiment in config.experiments
    ]


def redraw(store: Store, config: Config, selections: Sequence[Selection]) -> None:
    drawable = [selection for selection in selections if selection.cells]
    if not drawable:
        cause = f"{store.damaged[0]} is damaged" if store.damaged else "`gave run` times it"
        raise InputError(f"data/ holds no measurement of {config.document.name}: {cause}")
    draw_changed(store, drawable)
    # A paper's cells are solved, not stored, so they are only linked as they stand.
    study = config.reproduce
    study = study if study and reproduction_outputs(study).files() else None
    folders = [selection.config.folder for selection in drawable]
    index.run(IndexOrder(name="", title="", folders=folders, study=study))
    if edited := [s.config.name for s in drawable if s.edited]:
        mark_out_of_date(edited)


def draw_changed(store: Store, selections: Sequence[Selection]) -> None:
    due = [
        s for s in selections if not Outputs(s.config.folder).are_current(report_digest(store, s))
    ]
    store.save_cache()
    if due:
        mark_out_of_date([selection.config.name for selection in due])
    in_processes(partial(report.draw, store), due, None)


def outcome_of(store: Store, selections: Sequence[Selection]) -> Iterator[str]:
    yield from (f"{path} is damaged, and is left out" for path in store.damaged)
    for selection in selections:
        outputs = Outputs(selection.config.folder)
        if selection.cells:
            yield from outputs.manifest().overview
            yield from (f"  Measured {where}" for where in when_and_where(selection))
        else:
            kept = f" {outputs.folder} is left as it was." * bool(outputs.files())
            yield f"{selection.config.name}{kept and ':'}{kept}"
        yield from (f"  {note}" for note in selection.notes)
    yield f"The page: {INDEX}"


def when_and_where(selection: Selection) -> Iterator[str]:
    by_machine: dict[str, list[Record]] = {}
    for record in selection.measurements():
        by_machine.setdefault(str(record.machine), []).append(record)
    for machine, records in by_machine.items():
        first = min(record.first_measured_at[:10] for record in records)
        last = max(record.measured_at[:10] for record in records)
        yield f"{first if first == last else f'{first} to {last}'} on {machine}"
