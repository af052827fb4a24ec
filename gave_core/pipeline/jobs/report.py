"""The job that gathers an experiment's runs, and writes its tables and figures."""

from collections.abc import Sequence
from pathlib import Path

from gave_core.errors import InputError
from gave_core.pipeline.collecting import collect
from gave_core.pipeline.digests import report_digest
from gave_core.pipeline.evaluating import evaluate
from gave_core.pipeline.orders import ReportOrder
from gave_core.pipeline.outputs import Manifest, Outputs
from gave_core.pipeline.overview import overview_of
from gave_core.plan.current import Current
from gave_core.records.previous import files_behind
from gave_core.records.selection import Selection
from gave_core.records.store import Store
from gave_core.report.experiment import write_experiment
from gave_core.report.results import Results, Run

_LOG = "failures.log"


def run(order: ReportOrder, threads: int = 1) -> None:
    store = Store()
    if not (selection := Current(store, order.cpu).selection(order.experiment)):
        cause = "a measurement, or a file that its method read, changed during the run"
        raise InputError(
            f"{f'{store.damaged[0]} is damaged' if store.damaged else cause}: run again"
        )
    evaluate(order.experiment, selection)
    draw(store, selection)
    store.save_cache()


def draw(store: Store, selection: Selection) -> None:
    outputs = Outputs(selection.config.folder)
    results, failures = collect(store, selection)
    with outputs.drafting() as drafts:
        files = write_files(results, failures, drafts)
        manifest = Manifest(
            digest=report_digest(store, selection),
            overview=overview_of(results, drafts, outputs.folder / _LOG),
            sources=sorted({path.as_posix() for path, _ in files_behind(store, selection)}),
        )
        outputs.publish(drafts, files, manifest)


def write_files(results: Results, failures: Sequence[tuple[Run, str]], folder: Path) -> list[Path]:
    files = list(write_experiment(results, folder))
    if failures:
        entries = (f"{_describe(run)}\n{details}".strip() + "\n" for run, details in failures)
        (folder / _LOG).write_text("\n".join(entries), "utf-8", "replace", newline="\n")
        files.append(folder / _LOG)
    return files


def _describe(run: Run) -> str:
    where = f"{run.solver} on {run.problem or f'instance {run.instance}'} of {run.cell}"
    return f"{where}: {run.status}" + (f": {run.message}" if run.message else "")
