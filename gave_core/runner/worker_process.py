"""A worker process as its supervisor sees it: it answers, or it dies.

It is a plain child process. loky would replace one that has grown by 300 MB, taking that for a
leak, and the next solve would then be a cold one.
"""

import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from multiprocessing.connection import Pipe
from pathlib import Path
from typing import Any

import psutil

from gave_core.provenance.opened_files import OpenedFiles
from gave_core.provenance.sources import own_python_path
from gave_core.status import Status
from gave_core.store.paths import WORKERS

ONE_THREAD = {
    f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA")
} | {"VECLIB_MAXIMUM_THREADS": "1"}
DETAILS_LENGTH = 4000
# Collecting garbage would take a fifth of the imports' time. Loading a method enables it again.
_START = "import gc; gc.disable(); from gave_core.runner.worker import serve; serve()"


class WorkerProcess:
    def __init__(self, log: Path, *, is_users: bool) -> None:
        """A worker for users' methods is watched for the files that it opens."""
        WORKERS.mkdir(parents=True, exist_ok=True)
        # Kept open, since an empty log may be removed while the worker lives on.
        self._log = os.open(log, os.O_RDWR | os.O_APPEND | os.O_CREAT, 0o666)
        self._folder = tempfile.TemporaryDirectory(dir=WORKERS.absolute())
        self._record = os.open(Path(self._folder.name, "opened"), os.O_RDWR | os.O_CREAT)
        self.files = OpenedFiles(self._record)
        self._connection, theirs = Pipe()
        folder = self._folder.name if is_users else ""
        words = [str(theirs.fileno()), str(os.getpid()), folder]
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _START, *words],
                stdin=subprocess.DEVNULL,
                stdout=self._log,
                stderr=self._log,
                pass_fds=[theirs.fileno()],
                env=os.environ | ONE_THREAD | own_python_path(),
                start_new_session=True,  # Ctrl-C would look like a method's fault
            )
        self.is_alive = True
        if "status" in self._answer(None, 0):
            self.close()
            raise OSError(f"a worker process could not start; see {log}")

    def ask(self, seconds: float | None, function: str, *arguments: Any) -> dict[str, Any]:
        """The answer of a function in worker.py, or the outcome that tells of its death."""
        log_start = os.fstat(self._log).st_size
        with suppress(OSError):
            self._connection.send((function, arguments))
        return self._answer(seconds, log_start)

    def _answer(self, seconds: float | None, log_start: int) -> dict[str, Any]:
        start, is_overdue = time.monotonic(), False
        # A process that a method has forked keeps the connection open after the worker's death.
        with suppress(EOFError, OSError):
            while self._process.poll() is None and not is_overdue:
                if self._connection.poll(0.5):
                    return dict(self._connection.recv())
                is_overdue = seconds is not None and time.monotonic() - start > seconds
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(0 if is_overdue else 5)
        # If it is overdue, the method has disabled the worker's own alarm.
        status, message = _death(-signal.SIGALRM if is_overdue else self._process.returncode)
        self._kill()
        time.sleep(0.2)  # if the whole run is being killed, this is no method's fault
        first = max(log_start, os.fstat(self._log).st_size - DETAILS_LENGTH)
        printed = os.pread(self._log, DETAILS_LENGTH, first).decode(errors="replace")
        details = printed.partition("\nExtension modules:")[0]
        return {"status": str(status), "message": message, "details": details}

    def memory_bytes(self) -> int:
        with suppress(psutil.Error):
            return int(psutil.Process(self._process.pid).memory_info().rss)
        return 0

    def _kill(self) -> None:
        if self.is_alive:
            self.is_alive = False
            with suppress(OSError):
                os.killpg(
                    self._process.pid, signal.SIGKILL
                )  # with the programs that it has started
            self._process.wait()

    def close(self) -> None:
        self._kill()
        self._connection.close()
        os.close(self._record)
        os.close(self._log)
        with suppress(OSError):
            self._folder.cleanup()


def _death(exit_code: int | None) -> tuple[Status, str]:
    if exit_code == -signal.SIGALRM:
        return Status.TIME_LIMIT, "its worker was killed at the time limit"
    if exit_code is not None and -exit_code in set(signal.Signals):
        hint = ", perhaps for lack of memory" if exit_code == -signal.SIGKILL else ""
        return Status.CRASHED, f"its worker was killed by {signal.Signals(-exit_code).name}{hint}"
    return Status.CRASHED, f"its worker exited with status {exit_code}"
