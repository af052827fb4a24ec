"""A worker process as its supervisor sees it: it answers, or it dies.

It is a plain child process. loky would replace one that has grown by 300 MB, taking that for a
leak, and the next solve would then be a cold one.
"""

import os
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from gave_core import posix
from gave_core.backends.interface import ONE_THREAD, Fault
from gave_core.backends.python.deadline import Deadline
from gave_core.paths import WORKERS
from gave_core.provenance.opened_files import OpenedFiles
from gave_core.provenance.sources import own_python_path
from gave_core.status import Status

_TAIL_BYTES = 4000
_START = "from gave_core.backends.python.worker import serve; serve()"


class WorkerProcess:
    def __init__(self, log: Path) -> None:
        WORKERS.mkdir(parents=True, exist_ok=True)
        self._log = os.open(log, os.O_RDWR | os.O_APPEND | os.O_CREAT, 0o666)
        self._folder = tempfile.TemporaryDirectory(dir=WORKERS.absolute())
        self._record = os.open(Path(self._folder.name, "opened"), os.O_RDWR | os.O_CREAT)
        self._deadline = Deadline(Path(self._folder.name))
        self.files = OpenedFiles(self._record)
        self._process, self._connection = posix.start_connected(
            [sys.executable, "-P", "-c", _START, str(os.getpid()), self._folder.name],
            stdout=self._log,
            stderr=self._log,
            env=os.environ | ONE_THREAD | own_python_path(),
        )
        self.pid, self.is_alive, self._is_closed = self._process.pid, True, False
        try:
            self._answer(0)
        except Fault:
            self.close()
            raise OSError(f"a worker process could not start; see {log}") from None

    def ask(self, function: str, *arguments: Any) -> Any:
        """What that function of worker.py returns. It raises the `Fault` that tells of a death."""
        log_start = os.fstat(self._log).st_size
        with suppress(OSError):
            self._connection.send((function, arguments))
        if isinstance(answer := self._answer(log_start), Fault):
            raise answer
        return answer

    def _answer(self, log_start: int) -> Any:
        is_overdue = False
        # A process that a method has forked keeps the connection open after the worker's death.
        with suppress(EOFError, OSError):
            while self._process.poll() is None and not is_overdue:
                if self._connection.poll(0.05):
                    return self._connection.recv()
                is_overdue = self._deadline.left() < 0
        if is_overdue:
            posix.ask_for_stack(self._process)
        with suppress(psutil.TimeoutExpired):
            self._process.wait(0.2 if is_overdue else 5)
        exit_code = self._process.returncode
        self.kill()
        time.sleep(0.2)  # if the whole run is being killed, this is no method's fault
        first = max(log_start, os.fstat(self._log).st_size - _TAIL_BYTES)
        printed = posix.read_at(self._log, first, _TAIL_BYTES).decode(errors="replace")
        details = printed.partition("\nExtension modules:")[0]
        if is_overdue:
            raise Fault(Status.TIME_LIMIT, "its worker was killed at the time limit", details)
        raise Fault(Status.CRASHED, f"its worker {posix.ending(exit_code)}", details)

    def memory_bytes(self) -> int:
        with suppress(psutil.Error):
            return int(self._process.memory_info().rss)
        return 0

    def kill(self) -> None:
        if self.is_alive:
            self.is_alive = False
            posix.kill_group(self._process.pid)
            self._process.wait()

    def close(self) -> None:
        if self._is_closed:
            return
        self._is_closed = True
        self.kill()
        self._connection.close()
        self._deadline.close()
        os.close(self._record)
        os.close(self._log)
        with suppress(OSError):
            self._folder.cleanup()
