"""What the machine does to a solve: it suspends the whole run, or gives the core to others."""

import functools
import threading
import time
from contextlib import suppress
from pathlib import Path

_BEAT = 0.05
_SHORTEST = 0.4  # a busy machine can keep a thread waiting for less


class Suspensions:
    """Counts the times that this process stood still, as after Ctrl-Z or while a laptop slept."""

    def __init__(self) -> None:
        self._count, self._last = 0, self._clocks()
        self._lock = threading.Lock()

    def count(self) -> int:
        with self._lock:
            before, self._last = self._last, self._clocks()
            wall, cpu = (now - then for now, then in zip(self._last, before, strict=True))
            # If it has worked meanwhile, another of its threads has only held Python's lock.
            self._count += wall - cpu > _SHORTEST and cpu < wall / 10
            return self._count

    def watch(self) -> None:
        while True:
            time.sleep(_BEAT)
            self.count()

    @staticmethod
    def _clocks() -> tuple[float, float]:
        return time.time(), time.process_time()  # a monotonic clock may sleep with the laptop


@functools.cache
def suspensions() -> Suspensions:
    threading.Thread(target=(own := Suspensions()).watch, daemon=True).start()
    return own


def queued_seconds(pid: int) -> float | None:
    """How long a process has waited for a free core so far. Only Linux tells."""
    with suppress(OSError, ValueError, IndexError):
        return int(Path(f"/proc/{pid}/schedstat").read_bytes().split()[1]) / 1e9
    return None
