"""The figures of an earlier report that would come out the same, and so need no drawing."""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import joblib

from gave_core.config.report_settings import FigureSettings
from gave_core.report.drawing.layout import Drawing
from gave_core.report.drawing.style import read_theme

LIST = ".figures.json"
Files = dict[str, bytes]


class EarlierFigures:
    """`LIST` has the names and checksums of each figure's files, by a digest of what it shows."""

    def __init__(self, folder: Path, version: str) -> None:
        """`version` stands for the code that draws."""
        self._folder, self._version = folder, version
        self._listed: dict[str, dict[str, str]] = {}
        self._new: dict[str, dict[str, str]] = {}
        with suppress(OSError, ValueError, TypeError):
            self._listed = dict(json.loads((folder / LIST).read_bytes()))

    def files(self, drawing: Drawing, look: FigureSettings) -> Files | None:
        """None also if one of them has been changed or deleted."""
        checksums = self._listed.get(self._key(drawing, look))
        with suppress(OSError):
            names = [f"{drawing.name}.{kind}" for kind in look.formats if checksums]
            files = {name: (self._folder / name).read_bytes() for name in names}
            if _checksums(files) == checksums:
                return files
        return None

    def note(self, drawing: Drawing, look: FigureSettings, files: Files) -> None:
        self._new[self._key(drawing, look)] = _checksums(files)

    def write_list(self, folder: Path) -> Path:
        (folder / LIST).write_text(json.dumps(self._new), encoding="utf-8")
        return folder / LIST

    def _key(self, drawing: Drawing, look: FigureSettings) -> str:
        settings = read_theme(look.style_text)[0].settings  # with the font that was found
        return str(joblib.hash((drawing, repr(look), repr(settings), self._version)))


def _checksums(files: Mapping[str, bytes]) -> dict[str, str]:
    return {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
