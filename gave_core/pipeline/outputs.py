"""How the files under figures/ are replaced. The user's own files there are never touched."""

import functools
import html
import json
import os
import re
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from gave_core.config.values import FIGURES, INDEX, REPRODUCTION
from gave_core.paths import PLANS
from gave_core.provenance.checksums import changed_files, digest, file_checksum
from gave_core.provenance.machine import library_version
from gave_core.provenance.sources import PACKAGE
from gave_core.store.files import replace_file, replacing
from gave_core.timing.interface import Checksums

# The files of data/plans/, by which Snakemake sees a change of the config or the code.
#
# The outputs of `aggregate`, `report`, `reproduce` and `index` keep their names. So each also has
# as an input a small file with a digest of what it is to be made from.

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


_BANNER = re.compile(r'<p id="out-of-date".*?</p>', re.DOTALL)
_BANNER_STYLE = "position:sticky;top:0;z-index:9;padding:.7em 1em;background:#ffe08a;color:#000"


@dataclass(frozen=True)
class Outputs:
    """A group of files that one job writes. Its manifest lists them, so that none outlives it."""

    folder: Path
    name: str = "manifest"

    @property
    def manifest(self) -> Path:
        return self.folder / f".{self.name}.json"

    def files(self) -> list[Path]:
        names = map(Path, self._read().get("sizes", ()))
        inside = (name for name in names if ".." not in name.parts and not name.is_absolute())
        return [self.folder / name for name in inside if (self.folder / name).is_file()]

    def overview(self) -> list[str]:
        """The lines for the terminal, which are repeated at the end of every run."""
        return list(self._read().get("overview", ()))

    @contextmanager
    def preparing(self) -> Iterator[Path]:
        """An empty folder on the same disk. A temporary one would pass on its owner-only rights."""
        for left_over in self.folder.glob(f".{self.name}-*"):
            shutil.rmtree(left_over, ignore_errors=True)
        (folder := self.folder / f".{self.name}-{os.urandom(4).hex()}").mkdir(parents=True)
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    def publish(self, prepared: Path, files: Iterable[Path], overview: Sequence[str] = ()) -> None:
        """Each file replaces its predecessor in one step, in their order."""
        sizes = {path.relative_to(prepared).as_posix(): path.stat().st_size for path in files}
        # Those without a successor go first: some disks take names that differ in case for one.
        for path in self.files():
            if path.relative_to(self.folder).as_posix() not in sizes:
                path.unlink(missing_ok=True)
                with suppress(OSError):
                    os.removedirs(path.parent)
        with replacing(self.manifest) as partial:
            partial.write_text(json.dumps({"sizes": sizes, "overview": list(overview)}))
        for name in sizes:
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            replace_file(prepared / name, self.folder / name)

    def _read(self) -> dict[str, Any]:
        with suppress(OSError, ValueError, TypeError):
            return dict(json.loads(self.manifest.read_text()))
        return {}


def reproduction_outputs(study: str) -> Outputs:
    return Outputs(REPRODUCTION, study)


def drawn_folders() -> list[Path]:
    """Of any config's experiments."""
    return [folder for folder in sorted(FIGURES.glob("*/")) if Outputs(folder).manifest.exists()]


def mark_out_of_date(names: Sequence[str]) -> None:
    """On the page as it stands, which stays so marked until its successor replaces it."""
    with suppress(FileNotFoundError):
        page = _BANNER.sub("", INDEX.read_text(encoding="utf-8", errors="replace"))
        text = f"Out of date: {', '.join(names)}. The config or the code has changed since this "
        text += "page was drawn, or a run has not finished. Run again to bring it up to date."
        banner = f'<p id="out-of-date" role="alert" style="{_BANNER_STYLE}">{html.escape(text)}</p>'
        save_plan(INDEX_PLAN, "")
        with replacing(INDEX) as partial:
            partial.write_text(page.replace("<main>", f"<main>{banner}", 1), "utf-8", newline="\n")
