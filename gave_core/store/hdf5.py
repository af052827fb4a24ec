"""Opening and writing HDF5 files that carry a checksum."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py

from gave_core.provenance.machine import SOFTWARE
from gave_core.store.drafts import replacing
from gave_core.store.header import (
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


def read_about(path: Path) -> dict[str, Any]:
    """A verified file's account of itself, completed for the files of release 0.1."""
    with h5py.File(path, "r", locking=False) as file:
        attributes = file.attrs
        about = json.loads(attributes.get("about", "{}"))
        if attributes["kind"] == "instances":
            problem = {name: attributes[name] for name in ("family", "name")}
            problem |= {name: json.loads(attributes[name]) for name in ("parameters", "seed")}
            return {"problem": problem} | about
        if "machine" not in about:
            first = file["runs"][0]
            about["machine"] = {name: first[name].decode() for name in ("cpu", *SOFTWARE, "gave")}
        return dict(about)
