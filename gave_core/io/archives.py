"""Zip and tar archives as folders, read in memory.

A file in an archive has a path like any other: set.zip/p1/A.mtx.
"""

import io
import os
import re
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from gave_core.errors import InputError
from gave_core.io.files import (
    foreign_format,
    printable,
    read_bytes,
    reading,
    require_size,
    unpacked,
)

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_WORKBOOK = {"[Content_Types].xml", "mimetype"}
_MAX_DEPTH = 32

_Member = tuple[str, int, Callable[[], bytes]]  # its name, its size, and what reads it


class Archive:
    def __init__(self, raw: bytes, path: Path) -> None:
        self.path = path
        self.files: dict[Path, _Member] = {}
        self.folders: dict[Path, set[Path]] = {path: set()}
        with reading(str(path)):
            for member in (_zip_members if raw.startswith(_ZIP) else _tar_members)(raw, path):
                self._add(member)

    def _add(self, member: _Member) -> None:
        name = printable(member[0])
        parts = [part for part in re.split(r"[/\\]", name) if part not in ("", ".", "..")]
        if not 0 < len(parts) <= _MAX_DEPTH:
            raise ValueError(f"{member[0]!r:.60} is no name for a file")
        path = self.path
        for part in parts:
            self.folders.setdefault(path, set()).add(path := path / part)
        if path in self.files:
            raise InputError(f"{path}: it is ambiguous, as the archive holds it twice")
        self.files[path] = member


@dataclass(frozen=True)
class Entry:
    """A file or a folder, on the disk or in an archive."""

    path: Path
    archive: Archive | None = None

    @property
    def on_disk(self) -> Path:
        return self.archive.path if self.archive else self.path

    @property
    def size(self) -> int:
        if self.archive:
            return self.archive.files[self.path][1]
        return self.path.stat().st_size if self.path.exists() else 0

    def is_dir(self) -> bool:
        return self.path in self.archive.folders if self.archive else os.path.isdir(self.path)

    def children(self) -> list["Entry"]:
        """What is not hidden, with p2 before p10."""
        try:
            paths = list(self.archive.folders[self.path] if self.archive else self.path.iterdir())
        except FileNotFoundError:
            raise InputError(f"{self.path}: there is no such folder") from None
        except OSError as error:
            raise InputError(f"{self.path}: it cannot be listed: {error.strerror}") from None
        paths.sort(key=lambda p: natural_order(p.name))
        return [Entry(p, self.archive) for p in paths if not p.name.startswith((".", "__"))]

    def files(self) -> list["Entry"]:
        """At any depth."""
        return [f for child in self.children() for f in child.files()] if self.is_dir() else [self]

    def open(self) -> "bytes | Entry":
        """A file's bytes, unpacked. An archive opens as a folder."""
        if self.archive is None:
            raw = read_bytes(self.path)
            return Entry(self.path, Archive(raw, self.path)) if _is_archive(raw, self.path) else raw
        require_size(self.size, str(self.path))
        with reading(str(self.path)):
            raw = unpacked(self.archive.files[self.path][2](), str(self.path))
        if _is_archive(raw, self.path):
            raise InputError(f"{self.path}: this is an archive in an archive; unpack the outer one")
        return raw


def _is_archive(raw: bytes, path: Path) -> bool:
    """NumPy's .npz is a zip file too."""
    if not raw.startswith(_ZIP):
        return raw[257:263] in (b"ustar\0", b"ustar ") and b"\0" in raw[:257]
    with reading(str(path)):
        names = zipfile.ZipFile(io.BytesIO(raw)).namelist()
    if _WORKBOOK.intersection(names):
        kind = foreign_format(raw[:4096], path.name)
        raise InputError(f"{path}: this is a workbook or a document ({kind}); save it as CSV")
    is_npz = all(name.endswith(".npy") and "/" not in name for name in names)
    return not is_npz and ".npz" not in path.name.lower()


def _zip_members(raw: bytes, path: Path) -> Iterator[_Member]:
    archive = zipfile.ZipFile(io.BytesIO(raw))

    def read(member: zipfile.ZipInfo) -> bytes:
        with archive.open(member) as file:
            return file.read(member.file_size + 1)  # to its end, where the checksum is compared

    for member in archive.infolist():
        if member.flag_bits & 1:
            raise InputError(f"{path}: the archive is encrypted; unpack it")
        try:
            archive.open(member).close()  # compares the directory's name with the member's own
        except NotImplementedError as error:
            raise InputError(f"{path}: it cannot be read ({error}); unpack it") from None
        if not member.filename.endswith(("/", "\\")):
            yield member.filename, member.file_size, partial(read, member)


def _tar_members(raw: bytes, path: Path) -> Iterator[_Member]:
    archive = tarfile.TarFile(fileobj=io.BytesIO(raw), errors="replace")

    def read(member: tarfile.TarInfo) -> bytes:
        try:
            file = archive.extractfile(member)  # in memory; it follows links within the archive
        except (KeyError, RecursionError):
            file = None
        if file is None:
            raise InputError(
                f"{path}: {member.name!r} is no file, nor a link to one in the archive"
            )
        require_size(file.seek(0, os.SEEK_END), f"{path}, file {member.name!r}")
        file.seek(0)
        return file.read()

    for member in archive:
        if member.size < 0:
            raise ValueError("a file has a negative size")
        if not member.isdir():
            yield member.name, member.size, partial(read, member)
    # tarfile takes a cut or a damaged header for the end, and a lost B would be read as I.
    if raw[archive.offset : archive.offset + tarfile.BLOCKSIZE] != bytes(tarfile.BLOCKSIZE):
        raise ValueError("the archive has no end mark")


def natural_order(name: str) -> tuple[str, str]:
    """A key by which p2 comes before p10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name), name
