"""What a `Watcher` has recorded, as the files that decide a result."""

import functools
import json
import os
import tempfile
import threading
import time
from collections import ChainMap, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, TypeVar

from gave_core.errors import InputError
from gave_core.provenance.checksums import EXISTS, VARIABLE, content_of, signature
from gave_core.provenance.fingerprint import Code, is_data_name
from gave_core.provenance.locations import portable
from gave_core.provenance.watching import Watcher, is_users

Value = TypeVar("Value")
# By path: how it was used, in the watcher's words, and its signature when it was first opened.
Sightings = dict[str, tuple[set[str], list[int] | None]]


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
                if self._is_solving:
                    self._made_by_solves.add(path)
            else:
                is_kept = path in self._made_by_solves and path not in just_written
                self.read_back |= bool(state) and is_kept and what != "sought"
                uses, first = found.get(path, (set(), state))
                found[path] = uses | {what}, state if uses <= {"sought"} else first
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
        checksums: dict[str, str | None] = {}
        for path, (uses, state) in sorted(sightings.items()):
            is_traced = "read" not in uses and Path(path).resolve() in traced
            if "variable" in uses:
                checksums[path] = content_of(path)
            elif path in self._written or is_traced:
                continue
            elif uses == {"sought"}:
                checksums[portable(path)] = EXISTS if os.path.exists(path) else None
            else:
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
    """For the user's code that runs off the clock and in no worker, such as a generator."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115 (a hook stays for good)
        self._watcher, self._files = Watcher(self._file), OpenedFiles(self._file)
        self._watcher.thread, self._lock = -1, threading.Lock()
        self._sightings: dict[Path, Sightings] = defaultdict(dict)  # by the user's source file

    def call(
        self, function: Callable[[], Value], code: Code, named: Iterable[str] = ()
    ) -> tuple[Value, dict[str, str | None]]:
        """Its value, and the files that calls into this code have opened so far.

        Earlier calls count, since only the first imports a module or fills a cache.
        """
        sources = code.outside_files
        with self._lock:
            start, folder = time.time_ns(), os.getcwd()
            self._watcher.begin("rest")
            self._watcher.thread = threading.get_ident()
            try:
                value = function()
            finally:
                self._watcher.note_named(named, start)
                self._watcher.thread = -1
                os.chdir(folder)
                new = self._files.new_sightings()
                for path in sources:
                    self._sightings[path] |= new
            sightings = dict(ChainMap(*(self._sightings[path] for path in sources), new))
            return value, self._files.checksums(sightings, code.files)


watched_calls = functools.cache(WatchedCalls)


def unchanged_since(start_ns: int, paths: Iterable[str]) -> dict[str, str | None]:
    """The checksums of files that another program has read since then. Most may not exist."""
    checksums = {}
    for path in paths:
        if path.startswith(VARIABLE):
            checksums[path] = content_of(path)
            continue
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
