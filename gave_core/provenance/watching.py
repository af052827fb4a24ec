"""Which of the user's files a process opens, as Python's audit hooks report it.

Following names through the source cannot see `runpy`, `exec` or `np.load`. A hook sees every file
that Python itself opens, but none that compiled code or another program opens. No hook tells of
looking for a file or reading an environment variable, so those functions are wrapped.
"""

import functools
import json
import os
import re
import sys
import threading
import time
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import FrameType
from typing import IO, Any

from gave_core.provenance.checksums import VARIABLE, signature
from gave_core.provenance.sources import PACKAGE, is_installed

_LIBRARIES = [f"{top}/lib{kind}" for top in ("", "/usr") for kind in ("", "32", "64", "exec")]
_SYSTEM = ("/proc", "/sys", "/dev", "/etc", "/usr/share", "/System", *_LIBRARIES)
_PROGRAMS = ("/bin/", "/usr/bin/", os.path.join(os.path.dirname(sys.executable), "python"))
_CACHES = (".cache", ".config/matplotlib", ".matplotlib", "AppData/Local/numba", "Library/Caches")
_WRITING = os.O_WRONLY | os.O_APPEND | os.O_TRUNC | os.O_EXCL
_SCRIPTS = (".py", ".sh", ".m", ".jl", ".R", ".jar", ".c", ".cpp", ".f", ".f90")
# They read source files only to show or to compile them, or look for modules.
_BYSTANDERS = ("tokenize", "linecache", "importlib.metadata", "numba.")
_PATH_MODULES = (
    "os",
    "genericpath",
    "posixpath",
    "ntpath",
    "pathlib",
    "pathlib._local",
    "pathlib._abc",
)
_OF_CLUSTER_JOBS = re.compile("(SLURM|PBS|LSB|SGE)_.*|HOSTNAME|TMPDIR")  # new for each job
_WORKING_FOLDER = os.getcwd() + os.sep


@functools.cache
def is_users(name: str) -> bool:
    """Whether an absolute path is the user's own, and not the system's, a library's or a cache."""
    path = Path(name)
    if is_installed(path) or path.is_relative_to(PACKAGE) or ".snakemake" in path.parts:
        return False
    if name.startswith(_PROGRAMS) or any(
        part.endswith((".dist-info", ".egg-info")) for part in path.parts
    ):
        return False
    others: list[str | Path] = [*_SYSTEM, *(Path.home() / cache for cache in _CACHES)]
    # An environment holds compiled libraries too, as conda's OpenBLAS. A project may hold it.
    environments = [Path(prefix) for prefix in (sys.prefix, sys.base_prefix)]
    if any(
        path.is_relative_to(e) and not Path(_WORKING_FOLDER).is_relative_to(e) for e in environments
    ):
        return False
    if sys.platform == "win32":
        python = (Path(sys.base_prefix, folder) for folder in ("DLLs", "Library"))
        others += [*python, os.environ.get("SYSTEMROOT", "C:/Windows")]
    is_device = name.startswith("\\\\.\\")  # such as Windows' nul
    return name.startswith(_WORKING_FOLDER) or not (
        is_device or any(map(path.is_relative_to, others))
    )


class Watcher:
    """Writes a line to `record` for each file, at once: the process may crash on what it reads.

    A line is [what, path, signature], where `what` is "imported", "read", "sought", "written" or
    "variable". The lines "solve" and "rest" start a timed solve, and what lies between two.
    """

    def __init__(self, record: IO[bytes]) -> None:
        self._record = record
        self._seen: set[tuple[str, str]] = set()
        self._seen_written: set[str] = set()  # of these, no date need tell
        self._since = 0
        self.thread: int | None = None  # if it is set, only that thread is watched
        self._discount: Callable[[float, float], None] | None = None
        handlers: dict[str, Callable[..., None]] = {
            "open": self._open,
            "import": self._extension,
            "ctypes.dlopen": self._library,
            "os.listdir": self._listing,
            "os.scandir": self._listing,
            "os.rename": lambda _, target, *__: self._note("written", target),
            "subprocess.Popen": self._program,
            "os.system": lambda _: self._program("", ()),
            "gave.seek": self._seek,
            "gave.getenv": self._variable,
        }

        def hook(event: str, arguments: tuple[Any, ...]) -> None:
            if event in handlers and self.thread in (None, threading.get_ident()):
                cpu, wall = time.thread_time(), time.perf_counter()
                handlers[event](*arguments)
                if self._discount:
                    self._discount(time.thread_time() - cpu, time.perf_counter() - wall)

        sys.dont_write_bytecode = True
        sys.addaudithook(hook)
        _audit_lookups()

    @contextmanager
    def solving(
        self, discount: Callable[[float, float], None], named: Iterable[str]
    ) -> Iterator[None]:
        """`discount` is told the CPU and the wall time that watching takes.

        A file that changes meanwhile is the method's own output, such as its program's answer.
        """
        self.begin("solve")
        self._since, self._discount = time.time_ns(), discount
        try:
            yield
        finally:
            self.note_named(named, self._since)
            self.begin("rest")

    def note_named(self, paths: Iterable[str], since_ns: int) -> None:
        """Files that the code names, and may have opened unseen since then."""
        self._since = since_ns
        for path in paths:
            self._note("read", path)

    def begin(self, period: str) -> None:
        self._seen.clear()
        self._since, self._discount = 0, None
        self._record.write(json.dumps([period, "", None]).encode() + b"\n")

    def _open(self, name: Any, _: Any, flags: int) -> None:
        if isinstance(name, int) or str(name).startswith("/proc/") or os.path.isdir(name):
            return
        caller = sys._getframe(2)
        if not _is_importing(caller):
            if not _module(caller).startswith(_BYSTANDERS):
                self._note("written" if flags & _WRITING else "read", name)
        elif "__pycache__" in str(name) and is_users(os.path.abspath(name)):
            # Bytecode passes for current if the date and size of its source are unchanged.
            raise FileNotFoundError(name)
        else:
            self._note("imported" if _is_import_by_name(caller) else "read", name)

    def _seek(self, name: Any) -> None:
        is_path = isinstance(name, str | bytes | os.PathLike)
        caller = _module(_caller(sys._getframe(3), _PATH_MODULES))
        if is_path and not caller.startswith(("gave_core.", "importlib", "inspect", *_BYSTANDERS)):
            self._note("sought", name)

    def _variable(self, name: str) -> None:
        """Not those that libraries read, or that are read in copying the whole environment."""
        frame = sys._getframe(3)
        caller, code = _caller(frame, ("os", "collections.abc")), frame.f_code
        is_named = code.co_name in ("get", "__contains__") or name in code.co_consts
        file = caller.f_code.co_filename
        is_own = not file.startswith("<frozen") and is_users(os.path.abspath(file))
        if is_named and is_own and not _OF_CLUSTER_JOBS.fullmatch(name):
            self._record.write(json.dumps(["variable", VARIABLE + name, None]).encode() + b"\n")

    def _extension(self, _: str, file: str | None, *__: Any) -> None:
        if file:
            self._note("read", file)

    def _library(self, name: Any) -> None:
        if name and os.path.dirname(name):
            self._note("read", name)

    def _listing(self, name: Any) -> None:
        caller = sys._getframe(2)
        is_search = _is_importing(caller) or _module(caller).startswith((*_BYSTANDERS, "shutil"))
        if not (is_search or isinstance(name, int)):
            self._note("read", name or ".")

    def _program(self, executable: Any, words: Any, folder: Any = None, *_: Any) -> None:
        if sys.platform == "win32" and isinstance(words, str):  # there, one line for all
            words = [word.strip('"') for word in re.findall(r'"[^"]*"|\S+', words)]
            executable = executable or next(iter(words), "")
        listed = words if isinstance(words, Collection) and not isinstance(words, str) else ()
        names = [str(word) for word in listed if str(word).endswith(_SCRIPTS)]
        for name in ([os.fsdecode(executable)] if os.path.dirname(executable) else []) + names:
            self._note("read", os.path.join(os.fsdecode(folder or ""), name))
        self._since = self._since or time.time_ns()  # what changes from now on is its output

    def _note(self, what: str, name: Any) -> None:
        path = os.path.abspath(os.fsdecode(name))
        if (what, path) in self._seen or not is_users(path):
            return
        self._seen.add((what, path))
        state = None
        with suppress(OSError, ValueError):
            state = signature(path)
        if what == "written":
            self._seen_written.add(path)
        elif what != "sought" and state and self._since and path not in self._seen_written:
            # The file system's clock may lag a tick behind.
            what = "written" if self._since - 10**7 <= state[-1] <= time.time_ns() else what
        self._record.write(json.dumps([what, path, state]).encode() + b"\n")


@functools.cache
def _audit_lookups() -> None:
    for name in ("stat", "access"):
        setattr(os, name, _audited(getattr(os, name)))
    for name in ("exists", "lexists", "isfile", "isdir"):
        setattr(os.path, name, _audited(getattr(os.path, name)))
    read_variable = type(os.environ).__getitem__

    def audited_read(environment: Any, name: str) -> str:
        if isinstance(name, str):
            sys.audit("gave.getenv", name)
        return read_variable(environment, name)

    type(os.environ).__getitem__ = audited_read  # type: ignore[method-assign]


def _audited(look_up: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(look_up)
    def audited(*arguments: Any, **keywords: Any) -> Any:
        if arguments and keywords.get("dir_fd") is None:
            sys.audit("gave.seek", arguments[0])
        return look_up(*arguments, **keywords)

    for able in (os.supports_dir_fd, os.supports_fd, os.supports_follow_symlinks):
        if look_up in able:
            able.add(audited)
    return audited


def _caller(frame: FrameType, go_betweens: tuple[str, ...]) -> FrameType:
    while frame.f_back and (_module(frame) in go_betweens or frame.f_code.co_name == "audited"):
        frame = frame.f_back
    return frame


def _module(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__"))


def _is_importing(frame: FrameType) -> bool:
    return frame.f_code.co_filename.startswith("<frozen importlib")


def _is_import_by_name(frame: FrameType | None) -> bool:
    """As a fingerprint follows it, unlike a module that is loaded by its path."""
    while frame and _is_importing(frame):
        if frame.f_code.co_name == "_find_and_load":
            return True
        frame = frame.f_back
    return frame is not None and _module(frame) == "gave_core.calls"
