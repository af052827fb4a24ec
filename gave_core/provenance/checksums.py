"""Names for values and for the content of files."""

import hashlib
import json
import os
import re
import time
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from gave_core.provenance.locations import located

# A file can change twice within one tick of the file system's clock, and keep its signature.
_SETTLED_NS = 2_000_000_000
# What the pipeline, an archive of it or Python puts in a folder that a method may list.
_OURS = re.compile(
    r"(\.|__).*|.*\.(zip|html|md)|requirements\.txt"
    r"|data|figures|export|instances|measurements|tuning|generators|logs"
)
# Among the files that code has used: the start of an environment variable's name, and the checksum
# of a file of which it has only asked whether it exists.
VARIABLE, EXISTS = "$env:", "exists"
_known: dict[str, tuple[list[int], str]] = {}


def digest(value: Any) -> str:
    """A short name for any JSON-like value."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def signature(path: str | Path) -> list[int]:
    """It changes with any write. Its last number is the time of that, which only Windows lets a
    program set back."""
    stat = os.stat(path)
    changed = max(stat.st_mtime_ns, stat.st_ctime_ns) if os.name == "nt" else stat.st_ctime_ns
    return [stat.st_size, stat.st_ino, stat.st_mtime_ns, changed]


def file_checksum(path: Path) -> str:
    now = signature(name := str(path))  # after every run, so paths are not compared as such
    if name in _known and _known[name][0] == now:
        return _known[name][1]
    with path.open("rb") as file:
        checksum = hashlib.file_digest(file, "sha256").hexdigest()
    if time.time_ns() - now[-1] > _SETTLED_NS:
        _known[name] = now, checksum
    return checksum


def content_of(name: str | Path) -> str | None:
    """A checksum of a file, of the names in a folder, or of a variable. None if there is none."""
    if isinstance(name, str) and name.startswith(VARIABLE):
        value = os.environ.get(name.removeprefix(VARIABLE))
        return None if value is None else digest(value)
    path = located(name)
    try:
        if path.is_dir():
            return digest(sorted(name for name in os.listdir(path) if not _OURS.fullmatch(name)))
        return file_checksum(path) if path.is_file() else None
    except OSError:
        return None


def changed_files(recorded: Mapping[str, str | None]) -> list[str]:
    return [
        name
        for name, checksum in recorded.items()
        if (not located(name).exists() if checksum == EXISTS else content_of(name) != checksum)
    ]


def merged_checksums(parts: Iterable[Mapping[str, str | None]]) -> dict[str, str | None]:
    """If two saw different contents, one is out of date. The earlier is kept, which shows that."""
    merged: dict[str, str | None] = {}
    for part in parts:
        merged |= {name: own for name, own in part.items() if merged.get(name, EXISTS) == EXISTS}
    return merged
