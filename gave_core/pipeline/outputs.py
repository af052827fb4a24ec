"""The files under figures/: what they were drawn from, and how they are replaced.

Their names are fixed, so each group has a manifest with a digest of all that went into it.
"""

import html
import json
import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from gave_core.config.values import FIGURES, INDEX, REPRODUCTION
from gave_core.records.drafts import replace_file, replacing

_BANNER = re.compile(r'<p id="out-of-date".*?</p>', re.DOTALL)
_BANNER_STYLE = "position:sticky;top:0;z-index:9;padding:.7em 1em;background:#ffe08a;color:#000"


@dataclass(frozen=True)
class Manifest:
    digest: str = ""
    sizes: dict[str, int] = field(default_factory=dict)  # by path from the manifest's folder
    overview: list[str] = field(default_factory=list)  # repeated at the end of every run
    sources: list[str] = field(default_factory=list)  # the files of data/ that were drawn


@dataclass(frozen=True)
class Outputs:
    """A group of files that one job writes."""

    folder: Path
    name: str = "manifest"

    @property
    def _path(self) -> Path:
        return self.folder / f".{self.name}.json"

    def manifest(self) -> Manifest:
        with suppress(OSError, ValueError, TypeError):
            stored = json.loads(self._path.read_text())
            return Manifest(**{name: stored[name] for name in vars(Manifest()) if name in stored})
        return Manifest()

    def files(self) -> list[Path]:
        """Only what the job wrote: users' own files in the folder are never touched."""
        names = map(Path, self.manifest().sizes)
        inside = (name for name in names if ".." not in name.parts and not name.is_absolute())
        return [self.folder / name for name in inside if (self.folder / name).is_file()]

    def whole(self) -> list[Path]:
        """Its files with their manifest."""
        return [*self.files(), self._path]

    def are_current(self, wanted: str) -> bool:
        manifest = self.manifest()
        with suppress(OSError):
            sizes = {name: (self.folder / name).stat().st_size for name in manifest.sizes}
            return manifest.digest == wanted and sizes == manifest.sizes
        return False

    @contextmanager
    def drafting(self) -> Iterator[Path]:
        """An empty folder to draw in, on the same disk."""
        self.folder.mkdir(parents=True, exist_ok=True)
        for left_over in self.folder.glob(f".{self.name}-*.draft"):
            shutil.rmtree(left_over, ignore_errors=True)
        with tempfile.TemporaryDirectory(".draft", f".{self.name}-", self.folder) as drafts:
            yield self.folder / Path(drafts).name

    def publish(self, drafts: Path, files: Iterable[Path], manifest: Manifest) -> None:
        """Each file replaces its predecessor in one step. What has no successor goes last."""
        sizes = {path.relative_to(drafts).as_posix(): path.stat().st_size for path in files}
        before, earlier = self.manifest(), self.files()
        sources = sorted({*before.sources, *manifest.sources})
        # In case of a kill from here on.
        self.record(Manifest("", before.sizes | sizes, [], sources))
        for name in sizes:
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            replace_file(drafts / name, self.folder / name)
        for path in earlier:
            if path.relative_to(self.folder).as_posix() not in sizes and not self._is_among(
                path, sizes
            ):
                path.unlink(missing_ok=True)
                with suppress(OSError):
                    os.removedirs(path.parent)
        self.record(replace(manifest, sizes=sizes))

    def _is_among(self, path: Path, names: Iterable[str]) -> bool:
        """Some disks take two names that differ in case for one file."""
        own = path.relative_to(self.folder).as_posix().casefold()
        return any(path.samefile(self.folder / name) for name in names if name.casefold() == own)

    def record(self, manifest: Manifest) -> None:
        with replacing(self._path) as draft:
            draft.write_text(json.dumps(asdict(manifest)))


INDEX_OUTPUTS = Outputs(FIGURES, "index")


def reproduction_outputs(study: str) -> Outputs:
    return Outputs(REPRODUCTION, study)


def drawn_folders() -> list[Path]:
    """Of any config's experiments."""
    return [folder for folder in sorted(FIGURES.glob("*/")) if Outputs(folder).manifest().sizes]


def mark_out_of_date(names: Sequence[str]) -> None:
    """On the page as it stands, which stays so marked until its successor replaces it."""
    with suppress(FileNotFoundError):
        page = _BANNER.sub("", INDEX.read_text(encoding="utf-8", errors="replace"))
        text = f"Out of date: {', '.join(names)}. The config or the code has changed since this "
        text += "page was drawn, or a run has not finished. Run again to bring it up to date."
        banner = f'<p id="out-of-date" role="alert" style="{_BANNER_STYLE}">{html.escape(text)}</p>'
        with replacing(INDEX) as draft:
            draft.write_text(page.replace("<main>", f"<main>{banner}", 1), "utf-8", newline="\n")
