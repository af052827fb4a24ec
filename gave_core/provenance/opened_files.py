"""What a `Watcher` has recorded, as the files that decide a result."""

import functools
import json
import os
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, TypeVar

from gave_core.errors import InputError
from gave_core.provenance.checksums import content_of, portable, signature
from gave_core.provenance.fingerprint import Code, is_data_name
from gave_core.provenance.watching import Watcher, is_users

Value = TypeVar("Value")
# By path: whether it was imported by name, and its signature when it was opened.
Sightings = dict[str, tuple[bool, list[int] | None]]


class OpenedFiles:
    def __init__(self, record: IO[bytes]) -> None:
        self._record, self._position = record, 0
        self._written: set[str] = set()  # the code's own outputs, and their folders
        self._read: set[str] = set()
        self._made_by_solves: set[str] = set()
        self._is_solving = False
        self.read_back = False  # whether a solve has read what only an earlier one wrote

    def new_sightings(self) -> Sightings:
        self._record.seek(self._position)
        lines = self._record.read().splitlines()
        self._position, self.read_back = self._record.tell(), False
        found: Sightings = {}
        just_written: set[str] = set()
        for what, path, state in map(json.loads, lines):
            if what in ("solve", "rest"):
                self._is_solving = what == "solve"
                just_written.clear()
            elif what == "written":
                just_written.add(path)
                self._written |= {path, os.path.dirname(path)}
                self._made_by_solves.update([path] * self._is_solving)
            else:
                is_kept = path in self._made_by_solves and path not in just_written
                self.read_back |= bool(state) and is_kept
                is_imported, first = found.get(path, (True, state))
                found[path] = is_imported and what == "imported", first
        self._read.update(found)
        return found

    def outputs(self) -> list[str]:
        """What was read, but has turned out to be the code's own output."""
        return sorted(map(portable, self._read & self._written))

    def left_behind(self) -> list[str]:
        """The files that solves have written, and that a later process could profit from."""
        self._made_by_solves = set(filter(os.path.isfile, self._made_by_solves))
        return sorted(map(portable, self._made_by_solves))

    def checksums(self, sightings: Sightings, traced: Collection[Path]) -> dict[str, str | None]:
        """Without the imported files in `traced`, which a fingerprint covers more finely."""
        checksums = {}
        for path, (is_imported, state) in sorted(sightings.items()):
            if path in self._written or (is_imported and Path(path).resolve() in traced):
                continue
            checksums[portable(path)] = content_of(path)
            if _signature_if_any(path) != state and not os.path.isdir(path):
                raise InputError(f"{portable(path)} changed during the run: run again")
        return checksums


def named_files(code: Code, arguments: Mapping[str, Any]) -> list[str]:
    """The files of data whose names stand in the user's code, or among its arguments."""
    names = [*code.texts, *filter(is_data_name, arguments.values())]
    folders = {Path.cwd(), *(path.parent for path in code.files if names and is_users(str(path)))}
    return sorted({str(folder / name) for folder in folders for name in names})


class WatchedCalls:
    """For the user's code that runs in a job's own process, such as a start vector's function."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115 (a hook stays for good)
        self._watcher, self._files = Watcher(self._file), OpenedFiles(self._file)
        self._watcher.thread, self._lock = -1, threading.Lock()
        self._sightings: Sightings = {}
        self._modules = set(sys.modules)

    def call(self, function: Callable[[], Value], named: Iterable[str]) -> Value:
        with self._lock:
            start = time.time_ns()
            self._watcher.begin("rest")
            self._watcher.thread = threading.get_ident()
            try:
                return function()
            finally:
                self._watcher.note_named(named, start)
                self._watcher.thread = -1
                self._sightings = self._files.new_sightings() | self._sightings

    def opened(self, traced: Collection[Path]) -> dict[str, str | None]:
        """By all calls so far, since a module is imported only by the first."""
        return self._files.checksums(self._sightings, traced)

    def start_afresh(self) -> None:
        """What the next calls open is theirs alone, so the user's modules are imported again."""
        self._sightings = {}
        for name, module in list(sys.modules.items()):
            file = getattr(module, "__dict__", {}).get("__file__")
            if name not in self._modules and str(file).endswith(".py") and is_users(file):
                del sys.modules[name]


watched_calls = functools.cache(WatchedCalls)


def unchanged_since(start_ns: int, paths: Iterable[str]) -> dict[str, str | None]:
    """The checksums of files that another program has read since then. Most may not exist."""
    checksums = {}
    for path in paths:
        name = _portable(path, os.getcwd())
        checksums[name] = content_of(path) if os.path.exists(path) else None
        state = checksums[name] and _signature_if_any(path)
        if isinstance(state, list) and start_ns < state[-1] <= time.time_ns():
            raise InputError(f"{name} changed during the run: run again")
    return checksums


@functools.cache
def _portable(path: str, working_folder: str) -> str:
    return portable(path)


def _signature_if_any(path: str) -> list[int] | None:
    with suppress(OSError, ValueError):
        return signature(path)
    return None
