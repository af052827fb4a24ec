"""The stages that write figures/: an experiment's report, a paper's reproduction, and the page."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

from threadpoolctl import threadpool_limits

from gave_core.config.reading import Config
from gave_core.config.values import FIGURES, INDEX, REPRODUCTION, ExperimentConfig
from gave_core.errors import InputError
from gave_core.papers.published import CELLS, published_cells
from gave_core.paths import DATA
from gave_core.pipeline.outputs import (
    INDEX_PLAN,
    Outputs,
    mark_out_of_date,
    package_digest,
    plan_path,
    reproduction_outputs,
    save_if_changed,
)
from gave_core.pipeline.parallel import in_threads
from gave_core.pipeline.results import (
    changes_since,
    last_aggregate,
    notes_on,
    results_of,
)
from gave_core.provenance.checksums import digest, file_checksum
from gave_core.provenance.cores import usable_cpus
from gave_core.provenance.fingerprint import Code, CodeReader
from gave_core.provenance.machine import software
from gave_core.provenance.opened_files import watched_calls
from gave_core.report.page import DATA_FILE, write_index
from gave_core.report.prose.bibliography import FILE, is_users_own, joint_bibliography
from gave_core.report.text.markup import write_text
from gave_core.store.aggregates import Aggregate, aggregate_path, read_aggregate, write_aggregate
from gave_core.store.files import replacing
from gave_core.system.pool import Processes, for_drawing
from gave_core.timing.interface import Checksums

Written = tuple[list[Path], list[str]]  # the files, and the lines for the terminal


def report_digest(experiment: ExperimentConfig, aggregate: str, notes: Sequence[str] = ()) -> str:
    """`aggregate` is the digest of that file's plan."""
    labels = [solver.label for solver in experiment.solvers]
    look = repr(
        [experiment.name, labels, experiment.all_labels, experiment.settings, experiment.views]
    )
    edits = [[code.fingerprint, *code.files.values()] for code in editing_code(experiment)]
    return digest([aggregate, look, edits, list(notes), package_digest()])


def editing_code(experiment: ExperimentConfig) -> Iterator[Code]:
    """Of the functions under `edit`, as far as they can be read."""
    for settings in (experiment.settings, *(view.settings for view in experiment.views)):
        if settings.look.edit:
            with suppress(InputError, OSError):
                yield CodeReader().code([settings.look.edit])


def draw_report(
    experiment: ExperimentConfig,
    cores: int,
    instances: int | None = None,
    notes: Sequence[str] = (),
    changed: Collection[str] = (),
) -> list[str]:
    """From its aggregate and the config's `report`, and from nothing else.

    It returns a line for each of the `changed` solvers.
    """
    outputs, plan = Outputs(experiment.folder), plan_path("report", experiment.folder.name)
    looks = [experiment.settings.look, *(view.settings.look for view in experiment.views)]
    version = "" if any(look.edit for look in looks) else package_digest()  # `edit` is unknown
    with for_drawing(cores) as processes:
        if any(look.figures is None and not look.edit for look in looks):
            processes.start("gave_core.report.drawing.saving")
        from gave_core.report.terminal import change_lines  # these are slow to import
        from gave_core.report.writing import write_experiment

        aggregate = read_aggregate(aggregate_path(experiment))
        results = results_of(aggregate, experiment, instances, notes)
        if instances and any(cell["instances"] > instances for cell in aggregate.cells):
            notes = [*notes, f"{instances} instances"]
        wanted = report_digest(experiment, aggregate.plan, notes)
        try:
            with outputs.preparing() as folder:
                write = partial(
                    write_experiment, results, folder, processes, outputs.folder, version
                )
                (files, lines), opened = _watching_edits(experiment, write)
                save_if_changed(plan, wanted, opened)
                files.sort(key=lambda file: file == folder / DATA_FILE)  # Snakemake looks for it
                outputs.publish(folder, files, lines)
        except BaseException:
            plan.unlink(missing_ok=True)  # Snakemake puts the old files back, with new dates
            raise
    return list(change_lines(results, changed))


def _watching_edits(
    experiment: ExperimentConfig, write: Callable[[], Written]
) -> tuple[Written, Checksums]:
    """With the files that `edit` has opened. Fonts and TeX's files lie outside the folder."""
    if not (code := next(editing_code(experiment), None)):
        return write(), {}
    written, opened = watched_calls().call(write, code)
    ours = (FIGURES.name, DATA.name, "..")
    paths = {name: Path(name) for name in opened}
    inside = (
        n for n, p in paths.items() if not p.is_absolute() and p.parts and p.parts[0] not in ours
    )
    return written, {name: opened[name] for name in inside}


def index_digest(folders: Sequence[Path], study: str | None) -> str:
    return digest([[folder.name for folder in folders], study])


def draw_index(folders: Sequence[Path], study: str | None) -> None:
    """The page, and the references of all experiments."""
    links = {"The paper's cells beside ours": f"{REPRODUCTION.name}/{study}.md"} if study else {}
    save_if_changed(INDEX_PLAN, index_digest(folders, study))
    if not is_users_own(references := INDEX.with_name(FILE)):
        with replacing(references) as new:
            write_text(new, joint_bibliography(folders))
    with replacing(INDEX) as new:
        write_index(folders, new, links)


def reproduction_digest(study: str) -> str:
    return digest([study, file_checksum(CELLS), software(), package_digest()])


def draw_reproduction(study: str, count_step: Callable[[], None] = lambda: None) -> list[bool]:
    """Runs a paper's table cells, and sets them beside print. Which meet their check?"""
    from gave_core.papers.tables import (
        reproduce,  # the solvers are slow to import
        tally,
        write_tables,
    )

    outputs, runs = reproduction_outputs(study), []
    with threadpool_limits(1):
        for cell in published_cells(study):
            runs.append(reproduce(cell))
            count_step()
    table = outputs.folder / f"{study}.md"
    line = f"{study}: {len(runs)} published cells ({tally(runs)}); see {table}"
    with outputs.preparing() as folder:
        files = sorted(write_tables(study, runs, folder), key=lambda file: file.name == table.name)
        outputs.publish(folder, files, [line])
    return [run.holds for run in runs]


def last_aggregates(config: Config) -> list[tuple[ExperimentConfig, Aggregate]]:
    """Of the experiments that have one."""
    found = [(experiment, last_aggregate(config, experiment)) for experiment in config.experiments]
    if not any(aggregate for _, aggregate in found):
        raise InputError(f"data/ holds no results of {config.document.name}: `gave run` times them")
    return [(experiment, aggregate) for experiment, aggregate in found if aggregate]


def redraw(config: Config, aggregates: Sequence[tuple[ExperimentConfig, Aggregate]]) -> None:
    """What `gave report` does. Nothing is timed, and no method is run."""
    for experiment, aggregate in aggregates:
        if aggregate.is_migrated:
            write_aggregate(aggregate_path(experiment), aggregate)
    mark_out_of_date([experiment.name for experiment, _ in aggregates])  # in case this fails
    draw_reports([(e, config.instances, notes_on(own, e)) for e, own in aggregates])
    # A paper's cells are solved, not stored, so they are only linked as they stand.
    study = config.reproduce
    is_reproduced = study and reproduction_outputs(study).files()
    draw_index(
        [experiment.folder for experiment, _ in aggregates], study if is_reproduced else None
    )
    if edited := [e.name for e, aggregate in aggregates if changes_since(aggregate, e)]:
        mark_out_of_date(edited)


def draw_reports(reports: Sequence[tuple[ExperimentConfig, int | None, Sequence[str]]]) -> None:
    """Each has its experiment, and the `instances` and `notes` of `draw_report`."""
    count = min(usable_cpus(), len(reports))

    def draw(report: tuple[ExperimentConfig, int | None, Sequence[str]]) -> None:
        processes.call(draw_report, report[0], usable_cpus() // count, *report[1:])

    with closing(Processes(count)) as processes:
        in_threads(draw, reports, count)
