"""What a job tells: lines for its log and the terminal, and a count of its finished runs."""

import sys
from contextlib import suppress
from datetime import datetime
from pathlib import Path

_files: dict[str, Path] = {}


def start(log: Path) -> None:
    _files["log"] = log
    log.parent.mkdir(parents=True, exist_ok=True)
    _append("log", "")


def begin(marker: Path, title: str) -> None:
    """A job may carry out several orders."""
    _files["progress"] = progress_file(marker)
    _append("log", f"{datetime.now().astimezone().isoformat(timespec='seconds')} {title}\n")


def say(text: str) -> None:
    _append("log", text + "\n")
    with suppress(OSError):
        # On a terminal, this takes the place of the progress bar's line.
        print("\r\033[K" * sys.stderr.isatty() + text, file=sys.stderr, flush=True)


def count_run() -> None:
    _append("progress", ".")


def progress_file(marker: Path) -> Path:
    """A byte for each finished run. The run reads it, wherever its jobs are."""
    return marker.with_suffix(".progress")


def _append(name: str, text: str) -> None:
    if name in _files:
        with suppress(OSError), _files[name].open("a", errors="replace") as file:
            file.write(text)
