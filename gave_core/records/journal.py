"""The runs of an unfinished job.

HDF5 does not survive a kill in mid-write. So each finished run is appended to a journal at once,
and the HDF5 file is replaced whole when its job ends.
"""

import json
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

Row = dict[str, Any]


class Journal:
    """A line for each run, with its CRC. One that a kill or a full disk cut short is skipped."""

    def __init__(self, path: Path) -> None:
        self.path = path

    @classmethod
    def all_of(cls, folder: Path, key: str) -> list[Self]:
        return [cls(path) for path in sorted(folder.glob(f"{key}-*.journal"))]

    def append(self, row: Row) -> None:
        line = json.dumps(row).encode()
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self.path.open("ab") as file:
            file.write(b"\n%08x %s" % (zlib.crc32(line), line))

    def rows(self) -> list[Row]:
        with suppress(FileNotFoundError):
            records = (line.partition(b" ") for line in self.path.read_bytes().split(b"\n"))
            return [
                json.loads(line) for crc, _, line in records if crc == b"%08x" % zlib.crc32(line)
            ]
        return []

    def discard(self) -> None:
        self.path.unlink(missing_ok=True)
