"""Writes a zip archive that appears whole or not at all."""

import zipfile
from collections.abc import Mapping
from pathlib import Path

from gave_core.records.drafts import replacing

_COMPRESSED_ALREADY = (".png", ".pdf", ".gz", ".zip", ".bz2", ".xz")


def write_archive(target: Path, files: Mapping[str, Path], texts: Mapping[str, str]) -> None:
    """Both mappings are by the name in the archive."""
    with (
        replacing(target) as draft,
        zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive,
    ):
        for name, text in texts.items():
            archive.writestr(name, text)
        for name, path in sorted(pair for pair in files.items() if pair[0] not in texts):
            method = zipfile.ZIP_STORED if path.suffix in _COMPRESSED_ALREADY else None
            archive.write(path, name, method)
