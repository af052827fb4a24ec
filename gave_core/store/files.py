"""Files that appear whole or not at all, and HDF5 files that carry a checksum of themselves."""

import functools
import hashlib
import json
import os
import re
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, Self

import h5py

from gave_core.errors import InputError
from gave_core.paths import SCRATCH
from gave_core.provenance.checksums import signature

# The names of the files that are written once and never replaced: instances, tunings and rounds.
#
# A name is SUBJECT.NUMBER-KEY-TOKEN.h5. The key is a digest of all that is known beforehand to
# decide the file. The number counts the files of one subject, so that dates play no part. The token
# is random, so that two data/ folders can be copied together.

_PATTERN = re.compile(r"([\w-]+)\.(\d+)-(\w+)-(\w+)\.(?:h5|journal|damaged)")
_FORCED = "_forced"


class Name(NamedTuple):
    subject: str
    number: int
    key: str
    token: str

    @classmethod
    def of(cls, path: Path) -> Self:
        if not (match := _PATTERN.fullmatch(path.name)):
            raise ValueError(f"{path} is no name of a stored file")
        return cls(match[1], int(match[2]), match[3], match[4])

    @property
    def is_forced(self) -> bool:
        """Whether its job was to take nothing from earlier files."""
        return self.token.endswith(_FORCED)


def is_stored_name(path: Path) -> bool:
    return bool(_PATTERN.fullmatch(path.name))


def list_folder(folder: Path, subject: str = "") -> dict[str, list[Path]]:
    """By subject, the newest first. Journals are among them."""
    names = os.listdir(folder) if folder.is_dir() else []
    paths = filter(is_stored_name, (folder / name for name in names if name.startswith(subject)))
    found = defaultdict(list)
    for path in sorted(paths, key=lambda path: (Name.of(path), path.suffix), reverse=True):
        found[Name.of(path).subject].append(path)
    return found


def new_name(subject: str, key: str, earlier: list[Path], *, is_forced: bool) -> str:
    number = Name.of(earlier[0]).number + 1 if earlier else 1
    return f"{subject}.{number}-{key}-{os.urandom(3).hex()}{_FORCED if is_forced else ''}.h5"


FORMAT_VERSION = 4  # a file bears the lowest version that can hold it
_HEADER_BYTES = 512  # HDF5's user block
_MARK = b"GAVE "
_CHECKED_FROM = len(_MARK) + 64  # the checksum covers all that follows it
# Instances can take gigabytes, so a large file is checked again only if it has changed.
_LARGE_BYTES = 1 << 22
_CHECKED = SCRATCH / "checked"


class DamagedFile(InputError):
    def __init__(self, path: Path) -> None:
        super().__init__(f"{path} is damaged: it is truncated, or fails its checksum")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A place to write beside `path`. It takes the place of `path` only once it is complete."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{os.urandom(6).hex()}.partial")
    try:
        yield partial
        replace_file(partial, path)
    finally:
        partial.unlink(missing_ok=True)


def replace_file(new: Path, path: Path) -> None:
    """Windows refuses while either is open, as it is for a moment in a virus scanner."""
    for pause in (0, 0.05, 0.2, 1):
        time.sleep(pause)
        try:
            return os.replace(new, path)
        except PermissionError:
            if os.name != "nt":
                raise
    raise InputError(f"{path} is read-only, or open in another program: close it, and run again")


@contextmanager
def writing(path: Path, kind: str, version: int = FORMAT_VERSION) -> Iterator[h5py.File]:
    # Through Python's file object, a full disk is an ordinary OSError. With a cache of chunks it
    # would come as a dataset is freed, where Python ignores errors.
    with replacing(path) as partial, partial.open("w+b") as raw:
        with h5py.File(raw, "w", userblock_size=_HEADER_BYTES, rdcc_nbytes=0) as file:
            file.attrs.update(format_version=version, kind=kind)
            yield file
            summary = json.dumps({"format_version": int(file.attrs["format_version"])})
        raw.seek(_CHECKED_FROM)
        raw.write(f"\n{summary}".encode().ljust(_HEADER_BYTES - _CHECKED_FROM))
        checksum = _checksum(raw)
        raw.seek(0)
        raw.write(_MARK + checksum.encode())
        raw.flush()
        os.fsync(raw.fileno())


@contextmanager
def reading(path: Path) -> Iterator[h5py.File]:
    """Through Python's file object, HDF5 takes no lock, which some cluster file systems refuse. Nor
    does it mind that the caller has the same file open."""
    read_header(path)
    with path.open("rb") as raw, h5py.File(raw, "r") as file:
        yield file


def read_description(path: Path) -> Any:
    """What a file says of itself."""
    return json.loads(_description(path.absolute(), *signature(path)))


@functools.lru_cache(maxsize=4096)
def _description(path: Path, *signature: int) -> str:
    with reading(Path(os.path.relpath(path))) as file:
        return str(file.attrs.get("description", "null"))


def read_header(path: Path) -> dict[str, Any]:
    """With the `checksum`, which is verified."""
    with path.open("rb") as file:
        block = file.read(_HEADER_BYTES)
        checksum = block[len(_MARK) : _CHECKED_FROM].decode(errors="replace")
        if not (block.startswith(_MARK) and _is_whole(path, file, checksum)):
            # A later format may have another header, and must not be mistaken for damage.
            _require_known_format(path, _version_inside(file))
            raise DamagedFile(path)
    header: dict[str, Any] = json.loads(block[_CHECKED_FROM:]) | {"checksum": checksum}
    _require_known_format(path, header["format_version"])
    return header


def _is_whole(path: Path, file: BinaryIO, checksum: str) -> bool:
    state = signature(path)
    if state[0] < _LARGE_BYTES:
        return checksum == _checksum(file)
    note = _CHECKED / hashlib.sha256(f"{state}{checksum}".encode()).hexdigest()[:16]
    if not note.exists():
        if checksum != _checksum(file):
            return False
        with suppress(OSError):
            if SCRATCH.is_dir():
                _CHECKED.mkdir(exist_ok=True)
                note.touch()
    return True


def _checksum(file: BinaryIO) -> str:
    file.seek(_CHECKED_FROM)
    total = hashlib.sha256()
    while block := file.read(1 << 20):
        total.update(block)
    return total.hexdigest()


def _version_inside(raw: BinaryIO) -> int:
    with suppress(Exception), h5py.File(raw, "r") as file:
        return int(file.attrs["format_version"])
    return FORMAT_VERSION


def _require_known_format(path: Path, version: int) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this release reads up to {FORMAT_VERSION}: "
            "upgrade gave-core, or move the file away"
        )
