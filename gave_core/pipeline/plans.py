"""The files of data/plans/, by which Snakemake sees a change of the config or the code.

The outputs of `aggregate`, `report`, `reproduce` and `index` keep their names. So each also has as
an input a small file with a digest of what it is to be made from.
"""

import functools
import json
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from gave_core.backends.interface import Checksums
from gave_core.paths import PLANS
from gave_core.provenance.checksums import changed_files, digest, file_checksum
from gave_core.provenance.machine import library_version
from gave_core.provenance.sources import PACKAGE
from gave_core.store.files import replacing

_NONE: Checksums = {}
INDEX_PLAN = PLANS / "index.json"


def plan_path(rule: str, name: str) -> Path:
    return PLANS / rule / f"{name}.json"


def has_changed(path: Path, wanted: str) -> bool:
    saved = _read(path)
    return saved.get("digest") != wanted or bool(changed_files(saved["opened"]))


def save_plan(path: Path, wanted: str, opened: Checksums = _NONE) -> None:
    """With the time, since Snakemake overlooks a newer input whose content it has seen before."""
    saved = {"digest": wanted, "opened": opened, "saved": datetime.now(UTC).isoformat()}
    with replacing(path) as partial:
        partial.write_text(json.dumps(saved), encoding="utf-8")


def save_if_changed(path: Path, wanted: str, opened: Checksums = _NONE) -> None:
    saved = _read(path)
    if (saved.get("digest"), saved.get("opened")) != (wanted, opened):
        save_plan(path, wanted, opened)


def opened_files(path: Path) -> Iterator[Path]:
    return map(Path, _read(path).get("opened", ()))


@functools.cache
def package_digest() -> str:
    """Aggregating and drawing are cheap, so any edit to the package counts."""
    sources = sorted([*PACKAGE.rglob("*.py"), *(PACKAGE / "report" / "assets").iterdir()])
    return digest([list(map(file_checksum, sources)), library_version("matplotlib")])


def _read(path: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads(path.read_text(encoding="utf-8")))
    return {}
