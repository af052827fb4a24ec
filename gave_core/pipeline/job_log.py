"""What a job tells: lines for its log and the terminal, and a count of its finished steps."""

import sys
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from gave_core.pipeline.orders import TimingOrder
from gave_core.system.terminal import blank_line, tolerate_any_text

_files: dict[str, Path] = {}


def start(log: Path, marker: Path, title: str) -> None:
    _files.update(log=log, progress=progress_file(marker))
    log.parent.mkdir(parents=True, exist_ok=True)
    _append("log", f"{datetime.now().astimezone().isoformat(timespec='seconds')} {title}\n")


def log_name(order: TimingOrder) -> str:
    """Of the files that take what its methods print. The next such job replaces them."""
    shard = order.cells[0].shards[0] if order.cells else None
    return f"{order.rule}-{shard.source.key}-{shard.start}" if shard else order.rule


def say(text: str) -> None:
    _append("log", text + "\n")
    tolerate_any_text()
    with suppress(OSError):
        # On a terminal, this takes the place of the progress bar's line.
        print(blank_line() * sys.stderr.isatty() + text, file=sys.stderr, flush=True)


def count_step() -> None:
    _append("progress", ".")


def progress_file(marker: Path) -> Path:
    """A byte for each finished step. The run reads it, wherever its jobs are."""
    return marker.with_suffix(".progress")


def _append(name: str, text: str) -> None:
    if name in _files:
        with suppress(OSError), _files[name].open("a", encoding="utf-8", errors="replace") as file:
            file.write(text)
