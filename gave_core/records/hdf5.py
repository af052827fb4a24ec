"""Opening and writing HDF5 files that carry a checksum."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py

from gave_core.records.drafts import replacing
from gave_core.records.header import (
    HEADER_BYTES,
    DamagedFile,
    read_header,
    write_header,
)


@contextmanager
def writing(path: Path, kind: str, summary: dict[str, Any]) -> Iterator[h5py.File]:
    """A new file that appears whole or not at all."""
    with replacing(path) as draft:
        # Through Python's file object, a full disk is an ordinary OSError.
        with draft.open("w+b") as raw, h5py.File(raw, "w", userblock_size=HEADER_BYTES) as file:
            file.attrs.update(format_version=1, kind=kind)
            yield file
            version = int(file.attrs["format_version"])
        write_header(draft, summary, version)


def open_verified(path: Path) -> h5py.File:
    read_header(path)
    try:
        # Files are written once, and some cluster file systems refuse locks.
        return h5py.File(path, "r", locking=False)
    except OSError:
        raise DamagedFile(path) from None


def read_description(path: Path) -> dict[str, Any] | None:
    """What a verified file says of itself. An earlier release's has no description."""
    with h5py.File(path, "r", locking=False) as file:
        return json.loads(file.attrs.get("description", "null"))
