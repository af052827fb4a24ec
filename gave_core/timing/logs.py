"""The files that take what methods print."""

from contextlib import suppress
from pathlib import Path

_TAIL_BYTES = 4000


def size_of(log: Path) -> int:
    with suppress(OSError):
        return log.stat().st_size
    return 0


def printed_since(log: Path, start: int) -> str:
    with suppress(OSError), log.open("rb") as file:
        file.seek(start)
        return file.read().decode(errors="replace").replace("\r\n", "\n")
    return ""


def last_words(log: Path, start: int) -> str:
    return printed_since(log, max(start, size_of(log) - _TAIL_BYTES))
