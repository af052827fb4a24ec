"""The header in each stored file's HDF5 user block: a checksum of the whole file, and a summary.

Whether a file is whole can so be told without loading HDF5.
"""

import hashlib
import json
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from gave_core.errors import InputError

FORMAT_VERSION = 3  # a file bears the lowest version that can hold it
HEADER_BYTES = 512
_MARK = b"GAVE "
_CHECKED_FROM = len(_MARK) + 64  # the checksum covers all that follows it


class DamagedFile(InputError):
    def __init__(self, path: Path) -> None:
        super().__init__(f"{path} is damaged: it is truncated, or fails its checksum")


@dataclass(frozen=True)
class Header:
    checksum: str
    summary: dict[str, Any]


def set_aside(path: Path) -> None:
    """Make way for a rebuilt file, and keep the damaged one until `gave prune`."""
    os.replace(path, path.with_suffix(".damaged"))


def write_header(path: Path, summary: dict[str, Any], version: int = 1) -> None:
    text = json.dumps({"format_version": version, **summary}).encode()
    assert len(text) < HEADER_BYTES - _CHECKED_FROM
    with path.open("r+b") as file:
        file.seek(_CHECKED_FROM)
        file.write((b"\n" + text).ljust(HEADER_BYTES - _CHECKED_FROM))
        checksum = _checksum(file)
        file.seek(0)
        file.write(_MARK + checksum.encode())
        file.flush()
        os.fsync(file.fileno())


def read_header(path: Path, *, verify: bool = True) -> Header:
    with path.open("rb") as file:
        block = file.read(HEADER_BYTES)
        checksum = block[len(_MARK) : _CHECKED_FROM].decode(errors="replace")
        if not block.startswith(_MARK) or (verify and checksum != _checksum(file)):
            _require_known_format(path, _version_inside(path))
            raise DamagedFile(path)
    summary = json.loads(block[_CHECKED_FROM:])
    _require_known_format(path, summary["format_version"])
    return Header(checksum, summary)


def _checksum(file: BinaryIO) -> str:
    file.seek(_CHECKED_FROM)
    total = hashlib.sha256()
    while block := file.read(1 << 20):
        total.update(block)
    return total.hexdigest()


def _version_inside(path: Path) -> int:
    """A later format may have another header, and must not be mistaken for damage."""
    import h5py

    with suppress(Exception), h5py.File(path, "r", locking=False) as file:
        return int(file.attrs["format_version"])
    return FORMAT_VERSION


def _require_known_format(path: Path, version: int) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this release reads up to {FORMAT_VERSION}: "
            "upgrade gave-core, or move the file away"
        )
