"""The files of data/ that nothing uses any more."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from gave_core.config.reading import Config
from gave_core.paths import DATA, INSTANCES, LOGS, RESULTS, ROUNDS, TUNINGS
from gave_core.pipeline.files import Files
from gave_core.pipeline.parallel import METHODS_LOGS
from gave_core.pipeline.planning import make_plan
from gave_core.provenance.machine import cpu_model
from gave_core.store.aggregates import read_aggregate
from gave_core.store.files import DamagedFile, Name, is_stored_name, list_folder


def unused_files(configs: Sequence[Config]) -> list[Path]:
    """Neither the user's own files nor those of earlier releases are among them."""
    used = {path for config in configs for path in _needed_by_run(config)}
    for aggregate in RESULTS.glob("[!.]*.h5"):
        with suppress(DamagedFile):
            used.update(map(Path, read_aggregate(aggregate, with_runs=False).files))
    stored = (path for folder in (INSTANCES, TUNINGS, ROUNDS) for path in folder.rglob("*"))
    unused = [path for path in filter(is_stored_name, stored) if path not in used]
    return sorted([*unused, *DATA.rglob(".*.partial"), *LOGS.glob(METHODS_LOGS)])


def _needed_by_run(config: Config) -> Iterator[Path]:
    """Here or on a cluster. A file that is still to be made may take runs from any earlier one."""
    plan = make_plan(config)
    for cpu in (cpu_model(), None):
        for path in Files(plan, cpu).all():
            subject = Name.of(path).subject
            yield from [path] if path.exists() else list_folder(path.parent, subject)[subject]


def remove(files: Sequence[Path]) -> None:
    for path in files:
        path.unlink(missing_ok=True)
        for folder in path.parents:
            if folder == DATA or folder.is_symlink() or any(folder.iterdir()):
                break
            folder.rmdir()
