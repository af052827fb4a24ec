"""All that is particular to POSIX: locks, signals, process groups, pipes and resource limits."""

import ctypes
import faulthandler
import fcntl
import os
import resource
import select
import signal
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import IO, Any, NoReturn

import psutil

ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_PR_SET_PDEATHSIG = 1
# Only the parent can write to the shell's input. However it ends, `read` then returns.
_GUARD = """exec 3<&0
(read _ <&3; rm -rf "$0"; kill -s KILL 0) &
exec "$@" </dev/null 3<&-"""


def lock(file: IO[Any]) -> bool:
    """False on a file system without locks. Raises BlockingIOError if another process has it.

    The system releases the lock when its holder dies.
    """
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise
    except OSError:
        return False
    return True


def become(command: Sequence[str]) -> NoReturn:
    """Replace this process, so that nothing stands between the terminal's signals and `command`."""
    os.execv(command[0], list(command))


def start_connected(command: Sequence[str], **options: Any) -> tuple[psutil.Popen, Connection]:
    """The child finds its end of the connection with `connection_to_parent`."""
    ours, theirs = Pipe()
    with theirs:
        words = [*command, str(theirs.fileno())]
        return _start(words, stdin=subprocess.DEVNULL, pass_fds=[theirs.fileno()], **options), ours


def connection_to_parent() -> Connection:
    os.set_inheritable(descriptor := int(sys.argv.pop()), False)
    return Connection(descriptor)


def start_guarded(command: Sequence[str], scratch: Path, **options: Any) -> psutil.Popen:
    """Another program, which ends when this process does. The folder `scratch` goes with it."""
    words = ["/bin/sh", "-c", _GUARD, str(scratch), *command]
    return _start(words, stdin=subprocess.PIPE, **options)


def _start(command: Sequence[str], **options: Any) -> psutil.Popen:
    """In a session of its own, since Ctrl-C would look like a method's fault."""
    process = psutil.Popen(command, start_new_session=True, **options)
    with suppress(OSError):  # the first to go when memory runs out
        Path(f"/proc/{process.pid}/oom_score_adj").write_text("1000")
    _limit(process, "RLIMIT_CORE", 0)
    return process


def kill_group(leader: int) -> None:
    """A process that was started here, with the programs that it has started."""
    with suppress(OSError):
        os.killpg(leader, signal.SIGKILL)


def die_with_parent() -> bool:
    """Whether the system sees to it, even while native code holds Python's lock."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    return sys.platform == "linux"


def ending(exit_code: int | None) -> str:
    """How a process has ended, in words."""
    if exit_code is None or -exit_code not in set(signal.Signals):
        return f"exited with status {exit_code}"
    hint = ", perhaps for lack of memory" if exit_code == -signal.SIGKILL else ""
    return f"was killed by {signal.Signals(-exit_code).name}{hint}"


def open_named_pipe(path: Path) -> int:
    os.mkfifo(path)
    return os.open(path, os.O_RDWR)  # neither end then waits to open it


def is_readable(pipe: int, seconds: float) -> bool:
    return bool(select.select([pipe], [], [], seconds)[0])


def read_at(descriptor: int, start: int, length: int) -> bytes:
    return os.pread(descriptor, length, start)


def show_stack_when_asked() -> None:
    """And then end. A Python handler would never run inside native code."""
    faulthandler.register(signal.SIGUSR2, chain=True)


def ask_for_stack(process: psutil.Process) -> None:
    with suppress(psutil.Error):
        process.send_signal(signal.SIGUSR2)


def limit_memory(process: psutil.Process, megabytes: float | None) -> None:
    """Address space beyond what it holds now, or no limit. Only Linux enforces it."""
    with suppress(psutil.Error):
        held = 0 if megabytes is None else process.memory_info().vms
        _limit(process, "RLIMIT_AS", None if megabytes is None else held + int(megabytes * 2**20))


def _limit(process: psutil.Process, name: str, soft: int | None) -> None:
    with suppress(AttributeError, ValueError, OSError):
        hard = resource.prlimit(process.pid, getattr(resource, name))[1]
        resource.prlimit(
            process.pid, getattr(resource, name), (hard if soft is None else soft, hard)
        )


def cpu_time_of_children() -> float:
    """Of the programs that this process has run, once they have exited."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
