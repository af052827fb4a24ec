"""Digests of all that goes into each group of files under figures/."""

import functools
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from gave_core.config.values import ExperimentConfig
from gave_core.errors import InputError
from gave_core.papers.published import CELLS, published_cells
from gave_core.pipeline.outputs import Outputs
from gave_core.provenance.checksums import digest, file_checksum
from gave_core.provenance.fingerprint import Code, CodeReader
from gave_core.provenance.machine import library_version, software
from gave_core.provenance.sources import PACKAGE
from gave_core.records.previous import files_behind
from gave_core.records.selection import Selection
from gave_core.records.store import Store


def report_digest(store: Store, selection: Selection) -> str:
    shards = [(s.offset, len(s.indices)) for cell in selection.cells for s in cell.shards]
    parts: list[Any] = [repr(selection.config), list(selection.notes), shards, _drawing_code()]
    parts.append(
        [[code.fingerprint, *code.files.values()] for code in editing_code(selection.config)]
    )
    return digest([parts, [checksum for _, checksum in files_behind(store, selection)]])


def editing_code(experiment: ExperimentConfig) -> Iterator[Code]:
    """Of the functions under `edit`, as far as they can be read."""
    for settings in (experiment.settings, *(view.settings for view in experiment.views)):
        if settings.look.edit:
            with suppress(InputError, OSError):
                yield CodeReader().code([settings.look.edit])


def index_digest(folders: Sequence[Path], study: str | None) -> str:
    reports = [Outputs(folder).manifest().digest for folder in folders]
    return digest([reports, study, _drawing_code()])


def reproduction_digest(study: str) -> str:
    calls = [call for cell in published_cells(study) for call in (cell.problem, cell.method)]
    references = {reference for call in calls for reference in call.references()}
    code = CodeReader().code([*sorted(references), "gave_core.papers.reproducing:reproduce"])
    return digest([code.fingerprint, file_checksum(CELLS), software(), _drawing_code()])


@functools.cache
def _drawing_code() -> str:
    """Redrawing is cheap, so any edit to the package counts."""
    sources = sorted([*PACKAGE.rglob("*.py"), *(PACKAGE / "report" / "assets").iterdir()])
    return digest([list(map(file_checksum, sources)), library_version("matplotlib")])
