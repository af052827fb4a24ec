"""What a run says on the terminal as it goes. Where that is no terminal, a few plain lines."""

import shutil
import sys
import threading
import time
from collections import Counter
from contextlib import suppress
from functools import partial
from pathlib import Path

from tqdm import tqdm

from gave_core.system.terminal import blank_line, tolerate_any_text

CANDIDATES, RUNS, PUBLISHED_CELLS = _UNITS = "candidates", "runs", "published cells"
_TEXT = "{n} of {total} {unit} ({remaining} left)"
_TICK = 0.5
_LINES = 8  # at most, and no closer than this:
_SECONDS_BETWEEN_LINES = 15


def say(text: str) -> None:
    """On a terminal, it takes the place of the bar's line."""
    tolerate_any_text()
    _write(f"{blank_line() if sys.stderr.isatty() else ''}{text}\n")


class Progress:
    """One bar for a whole run. It counts the steps of one unit at a time."""

    def __init__(self) -> None:
        self.totals, self._finished, self._steps = Counter[str](), Counter[str](), Counter[Path]()
        self._waiting: dict[Path, tuple[str, int]] = {}
        self._stopped, self._is_terminal = threading.Event(), False
        self._thread = threading.Thread(target=self._show, daemon=True)

    def expect(self, output: Path, unit: str, steps: int) -> None:
        """A cluster's jobs count no steps here. Theirs are done once their output exists."""
        self._waiting[output] = unit, steps
        self.totals[unit] += steps

    def count_step(self, output: Path) -> None:
        self._steps[output] += 1

    def start(self, *, is_watched: bool = False) -> None:
        """With `is_watched` it draws the bar, since its output is passed on to a screen."""
        self._is_terminal = is_watched or sys.stderr.isatty()
        self._thread.start()

    def stop(self) -> None:
        self._stopped.set()
        if self._thread.is_alive():
            self._thread.join()
        if self._is_terminal:
            _write(blank_line())

    def _show(self) -> None:
        printed_at, printed = time.monotonic(), Counter[str]()
        firsts: dict[str, tuple[float, int]] = {}  # starting and compiling say nothing of the rate
        while not self._stopped.wait(_TICK if len(self._waiting) < 200 else 10 * _TICK):
            now, finished = time.monotonic(), self._done()
            unit = next((unit for unit in _UNITS if finished[unit] < self.totals[unit]), "")
            if not unit:
                continue
            done, total = finished[unit], self.totals[unit]
            since, initial = firsts.setdefault(unit, (now, done)) if done else (now, 0)
            meter = partial(tqdm.format_meter, done, total, now - since, unit=unit, initial=initial)
            step = _LINES * done // total
            if self._is_terminal:
                columns = shutil.get_terminal_size().columns - 1
                _write(f"\r{meter(columns, ascii=' #', bar_format='[{bar}] ' + _TEXT)}\r")
            elif step > printed[unit] and now - printed_at > _SECONDS_BETWEEN_LINES:
                printed[unit], printed_at = step, now
                _write(meter(bar_format=_TEXT) + "\n")

    def _done(self) -> Counter[str]:
        going = Counter[str]()
        for output, (unit, steps) in list(self._waiting.items()):
            if output.exists():
                self._finished[unit] += self._waiting.pop(output)[1]
            else:
                going[unit] += min(self._steps[output], steps)
        return self._finished + going


def _write(text: str) -> None:
    with suppress(OSError, ValueError):
        print(text, end="", file=sys.stderr, flush=True)
