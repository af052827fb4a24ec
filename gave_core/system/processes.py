"""Processes that run methods. Each ends with its parent, and takes its own children along."""

import atexit
import ctypes
import faulthandler
import functools
import gc
import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

if sys.platform == "win32":
    from gave_core.system.windows import SUSPENDED, Job
else:
    import resource

ONE_THREAD = {
    f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA")
} | {"VECLIB_MAXIMUM_THREADS": "1"}

_ADDR_NO_RANDOMIZE = 0x40000
_MOST_OPEN_FILES = 10240  # that macOS grants
# Only the parent can write to this shell's input. However it ends, `read` then returns.
_GUARD = 'read _; rm -rf "$1"; kill -s KILL -- "-$0"'


class Child:
    """Ctrl-C does not reach it, since that would look like a method's fault."""

    def __init__(self, command: Sequence[str], scratch: str | Path, **options: Any) -> None:
        """`scratch` is a folder that goes with it."""
        options.setdefault("stdin", subprocess.DEVNULL)
        if sys.platform == "win32":
            flags = subprocess.CREATE_NEW_PROCESS_GROUP | SUSPENDED
            self.process = psutil.Popen(command, creationflags=flags, **options)
            self._job = Job(self.process.pid)  # before it can start others
            self.process.resume()
        else:
            if sys.platform == "linux":  # where its code lies gives a process a speed of its own
                ctypes.CDLL(None).personality(_ADDR_NO_RANDOMIZE)
            self.process = psutil.Popen(command, start_new_session=True, **options)
            self._guard = subprocess.Popen(
                ["/bin/sh", "-c", _GUARD, str(self.process.pid), scratch],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
            with suppress(OSError):  # the first to go when memory runs out
                Path(f"/proc/{self.process.pid}/oom_score_adj").write_text("1000")
            _limit(self.process.pid, "RLIMIT_CORE", 0)
        self._is_killed = False

    def memory_bytes(self) -> int:
        with suppress(psutil.Error):
            return int(max(process.memory_info().rss for process in self._running))
        return 0

    @functools.cached_property
    def _running(self) -> list[psutil.Process]:
        """On Windows, what was started is often only a launcher of the real program."""
        below = self.process.children(recursive=True) if sys.platform == "win32" else []
        return [self.process, *below]

    def ask_for_stack(self) -> None:
        """Of a child that has called `show_stack_when_asked`. Windows has no means to ask."""
        if sys.platform != "win32":
            with suppress(psutil.Error):
                self.process.send_signal(signal.SIGUSR2)

    def kill(self) -> None:
        """With the programs that it has started."""
        if not self._is_killed:
            self._is_killed = True
            if sys.platform == "win32":
                self._job.kill()
            else:
                kill_group(self.process.pid)
                self._guard.kill()
                self._guard.communicate()
            with suppress(psutil.Error):
                self.process.kill()
            self.process.wait()
            with suppress(OSError):
                self.process.stdin and self.process.stdin.close()


class MemoryWatch:
    """Where no limit is enforced, it tells how far a child has grown since this was made."""

    def __init__(self, child: Child, megabytes: float | None) -> None:
        self._child, self._megabytes = child, None if has_memory_limits() else megabytes
        self._held = 0 if self._megabytes is None else child.memory_bytes()

    def is_exceeded(self) -> bool:
        if self._megabytes is None:
            return False
        return self._child.memory_bytes() - self._held > self._megabytes * 2**20


def has_memory_limits() -> bool:
    return sys.platform == "linux"


def limit_memory(process: psutil.Process, megabytes: float | None) -> None:
    """Address space beyond what it holds now, or no limit."""
    if has_memory_limits():
        with suppress(psutil.Error):
            most = None if megabytes is None else process.memory_info().vms + int(megabytes * 2**20)
            _limit(process.pid, "RLIMIT_AS", most)


def _limit(pid: int, name: str, soft: int | None) -> None:
    if sys.platform == "linux":
        with suppress(ValueError, OSError):
            hard = resource.prlimit(pid, getattr(resource, name))[1]
            resource.prlimit(pid, getattr(resource, name), (hard if soft is None else soft, hard))


def allow_many_open_files() -> None:
    """macOS starts with 256, and each worker takes a few."""
    if sys.platform != "win32":
        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        most = _MOST_OPEN_FILES if hard == resource.RLIM_INFINITY else min(hard, _MOST_OPEN_FILES)
        if 0 <= soft < most:
            with suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (most, hard))


def collect_garbage_rarely() -> None:
    """For a process that mostly imports libraries and makes rows, neither of which is garbage."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def kill_group(leader: int) -> None:
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(leader, signal.SIGKILL)


def show_stack_when_asked() -> None:
    """And then end. A Python handler would never run inside native code."""
    if sys.platform != "win32":
        faulthandler.register(signal.SIGUSR2, chain=True)


def ending(exit_code: int | None) -> str:
    """How a process has ended, in words."""
    if sys.platform == "win32" and exit_code and exit_code & 0xC0000000 == 0xC0000000:
        return f"crashed with the code {exit_code & 0xFFFFFFFF:#010X}".replace("0X", "0x")
    if exit_code is None or -exit_code not in set(signal.Signals):
        return f"exited with status {exit_code}"
    name = signal.Signals(-exit_code).name
    return f"was killed by {name}" + (", perhaps for lack of memory" if name == "SIGKILL" else "")


def is_killed_from_outside(exit_code: int | None) -> bool:
    """Windows has no signals. These are the codes of its Task Manager, `taskkill`, PowerShell,
    Python's own functions and a closed console."""
    if sys.platform == "win32":
        return exit_code in (1, 9, 15, -1, 0xFFFFFFFF, 0xC000013A)
    return exit_code in (-signal.SIGKILL, -signal.SIGTERM, -signal.SIGHUP, -signal.SIGINT)


def cpu_time_of_children() -> float:
    """Of the programs that this process has run, once they have exited. Windows keeps none."""
    if sys.platform == "win32":
        return 0.0
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
