"""One bar for a whole run. Where the output is not a terminal, a few plain lines."""

import shutil
import sys
import threading
import time
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from gave_core.pipeline.job_log import progress_file
from gave_core.pipeline.orders import Order
from gave_core.system.terminal import blank_line

_TICK = 0.5
_LINES = 8  # at most, and no closer than this:
_SECONDS_BETWEEN_LINES = 15


_UNITS = {"tune": "candidates", "measure": "runs", "reproduce": "published cells"}


class ProgressBar:
    """It counts the steps of one rule at a time, as they were announced."""

    def __init__(self, orders: Mapping[Path, Order], *, is_watched: bool = False) -> None:
        """With `is_watched` it draws the bar, since its output is passed on to a screen."""
        self._waiting, self._totals, self._finished = dict(orders), Counter[str](), Counter[str]()
        for order in orders.values():
            self._totals[order.rule] += order.steps
        is_drawing = not {"report", "index"}.isdisjoint(self._totals)
        self._last_words = "Drawing the tables and figures" if is_drawing else "Finishing"
        self._stopped, self._is_terminal = threading.Event(), is_watched or sys.stderr.isatty()
        self._thread = threading.Thread(target=self._show, daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._stopped.set()
        self._thread.join()
        if self._is_terminal:
            _write(blank_line())

    def _show(self) -> None:
        start = printed_at = time.monotonic()
        firsts: dict[str, tuple[float, int]] = {}  # starting and compiling say nothing of the rate
        printed = Counter[str]()
        while not self._stopped.wait(_TICK if len(self._waiting) < 200 else 10 * _TICK):
            now, finished = time.monotonic(), self._done()
            rule = next((rule for rule in _UNITS if finished[rule] < self._totals[rule]), "")
            done, total = (finished[rule], self._totals[rule]) if rule else (1, 1)
            text = f"{done} of {total} {_UNITS[rule]}" if rule else self._last_words
            since, done_then = firsts.setdefault(rule, (now, done)) if done else (now, 0)
            if done > done_then and now - since > 3:
                left = (total - done) * (now - since) / (done - done_then)
                text += f", about {_duration(left)} left"
            step = _LINES * done // total
            if self._is_terminal:
                self._draw(done / total, f"{text} ({_duration(now - start)})")
            elif step > printed[rule] and now - printed_at > _SECONDS_BETWEEN_LINES:
                printed[rule], printed_at = step, now
                _write(text + "\n")

    def _done(self) -> Counter[str]:
        going = Counter[str]()
        for marker, order in list(self._waiting.items()):
            if marker.exists():
                self._finished[order.rule] += self._waiting.pop(marker).steps
            elif order.steps:
                with suppress(OSError):
                    going[order.rule] += min(progress_file(marker).stat().st_size, order.steps)
        return self._finished + going

    def _draw(self, share: float, text: str) -> None:
        columns = shutil.get_terminal_size().columns - 1
        width = max(0, min(30, columns - 55))
        filled = round(share * width)
        bar = f"[{'#' * filled}{'.' * (width - filled)}] " if width and self._totals.total() else ""
        _write(f"\r{(bar + text)[:columns]:{columns}}\r")


def _duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def _write(text: str) -> None:
    with suppress(OSError, ValueError):
        print(text, end="", file=sys.stderr, flush=True)
