"""When the supervisor is to kill its worker. The worker sets it, in memory that the two share.

No signal or thread of the worker's own would do: native code can keep both from running.
"""

import math
import mmap
import struct
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_NUMBER = struct.Struct("d")


class Deadline:
    def __init__(self, folder: Path) -> None:
        if not (path := folder / "deadline").exists():
            path.write_bytes(_NUMBER.pack(math.inf))
        with path.open("r+b") as file:
            self._memory = mmap.mmap(file.fileno(), _NUMBER.size)

    def left(self) -> float:
        return float(_NUMBER.unpack(self._memory[:])[0] - time.monotonic())

    def set(self, seconds: float | None) -> None:
        self._memory[:] = _NUMBER.pack(math.inf if seconds is None else time.monotonic() + seconds)

    @contextmanager
    def within(self, seconds: float | None) -> Iterator[None]:
        self.set(seconds)
        try:
            yield
        finally:
            self.set(None)

    def close(self) -> None:
        self._memory.close()
