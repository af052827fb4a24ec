"""The files of data/ that must be kept."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from gave_core.config.reading import Config
from gave_core.paths import TUNINGS
from gave_core.pipeline.outputs import Outputs, drawn_folders
from gave_core.plan.current import Current
from gave_core.plan.plan import Plan
from gave_core.plan.planning import make_plan
from gave_core.records.complete import stored_selection
from gave_core.records.figures import Figures
from gave_core.records.newest import CellSearch, is_present
from gave_core.records.previous import files_behind
from gave_core.records.record import Machine
from gave_core.records.store import Store


def files_in_use(configs: Sequence[Config]) -> set[Path]:
    """What a run needs, what `gave report` would draw, and what any figures were drawn from."""
    store = Store()
    used = {path for folder in drawn_folders() for path in _behind_figures(store, folder)}
    for config in configs:
        used.update(_needed_by_run(store, make_plan(config)), _of_each_cpu(store, config))
        for experiment in config.experiments:
            for keeps_figures in (False, True):
                selection = stored_selection(store, config, experiment, keeps_figures=keeps_figures)
                used.update(path for path, _ in files_behind(store, selection))
    return used


def _behind_figures(store: Store, folder: Path) -> Iterator[Path]:
    if sources := Outputs(folder).manifest().sources:
        yield from map(Path, sources)
    else:
        from gave_core.records.older_files import behind_unlisted_figures

        yield from behind_unlisted_figures(store.records, Figures(folder))


def _needed_by_run(store: Store, plan: Plan) -> Iterator[Path]:
    """The current measurements of other machines count too: a cluster has several."""
    current = Current(store, None)
    for cell in plan.cells():
        yield from (record.path for record in current.tunings(cell).values())
        for tuning in cell.tunings.values():
            yield from TUNINGS.glob(f"{tuning.key}-*.journal")
        requests = current.requests(cell).values()
        for shard in cell.shards:
            yield shard.instances
            if len(requests) < len(cell.solvers):  # any may turn out to be the tuned one
                yield from shard.measurements.glob("*/*")
            for request in requests:
                yield from shard.measurements.glob(f"*/{request.key}-*.journal")
                yield from (record.path for record in current.of_request(request, shard))


def _of_each_cpu(store: Store, config: Config) -> Iterator[Path]:
    """Runs of the present files and libraries, also if an earlier release has timed them."""
    software = Machine.here().software
    for experiment in config.experiments:
        figures = Figures(experiment.folder)
        for cell in experiment.cells:
            search = CellSearch(store, config, experiment, cell, figures, keeps_figures=False)
            for found in search.on_each_machine:
                kept = [r for r in found.records() if r.machine.software == software]
                kept = list(filter(is_present, kept))
                yield from (
                    path for record in kept for path in (record.path, record.instances_path)
                )
                sources = {record.source for record in kept}
                for tuning in filter(is_present, found.tunings.values()):
                    if tuning.search and sources.issuperset(tuning.search.sources):
                        yield tuning.path
