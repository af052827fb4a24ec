"""The process that runs methods. It is expendable: whatever a method does, only its run is lost."""

import ctypes
import faulthandler
import gc
import os
import resource
import signal
import sys
import traceback
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import threadpoolctl
from numba.core import event

from gave_core.calls import Call
from gave_core.linalg.kernels.compiled import compile_ahead
from gave_core.provenance.watching import Watcher
from gave_core.runner.clock import OffTheClock, Warmth, time_method
from gave_core.runner.lifetime import end_with_parent
from gave_core.runner.limits import AlarmPause, alarm, memory_limit
from gave_core.runner.task import Task
from gave_core.runner.users_modules import UsersModules
from gave_core.solvers.loop import Method
from gave_core.status import Status

_PR_SET_PDEATHSIG = 1


def serve() -> None:
    """Answer the supervisor until it ends this process. See worker_process.py for the arguments."""
    descriptor, supervisor, folder = sys.argv[1:]
    del sys.argv[1:]
    _isolate(int(supervisor))
    os.set_inheritable(int(descriptor), False)
    compile_ahead()  # before any watching, since Numba starts by opening what is on sys.path
    connection, worker = Connection(int(descriptor)), _Worker(Path(folder) if folder else None)
    connection.send({})
    with suppress(EOFError):
        while True:
            function, arguments = connection.recv()
            connection.send(getattr(worker, function)(*arguments))


def _isolate(supervisor: int) -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        with suppress(OSError):
            Path("/proc/self/oom_score_adj").write_text("1000")
    else:
        end_with_parent(supervisor)
    if os.getppid() != supervisor:
        os._exit(1)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    faulthandler.enable()
    # A Python handler never runs inside native code. This prints where we are, and then dies.
    faulthandler.register(signal.SIGALRM, chain=True)
    event.register("numba:compiler_lock", AlarmPause())


class _Worker:
    def __init__(self, folder: Path | None) -> None:
        """Only a worker for users' methods has a folder of its own."""
        self._warmth: dict[str, Warmth] = defaultdict(Warmth)
        self._modules = UsersModules(folder) if folder else None
        self._watcher = Watcher(os.open(folder / "opened", os.O_WRONLY)) if folder else None

    def load(self, call: Call, seconds: float | None) -> dict[str, Any]:
        """Import a method, and compile its kernels. An outcome with a status is a failure."""
        try:
            with alarm(seconds):
                self._method(call, "")
                compile_ahead()
        except BaseException as error:
            return _fault(error)
        finally:
            gc.freeze()  # a collection inside a timed solve then has little to look at
            gc.enable()
        libraries = threadpoolctl.ThreadpoolController()
        libraries.limit(limits=1)
        names = {
            f"{blas['internal_api']} {blas['version']} "
            f"({blas.get('architecture') or 'unknown kernel'})"
            for blas in libraries.select(user_api="blas").info()
        }
        return {"blas": ", ".join(sorted(names)) or "unknown"}

    def run(self, call: Call, key: str, task: Task, import_seconds: float | None) -> dict[str, Any]:
        @contextmanager
        def turn(off_the_clock: OffTheClock) -> Iterator[Method]:
            with alarm(import_seconds):
                method = self._method(call, key)
            with (
                self._watcher.solving(off_the_clock.add) if self._watcher else nullcontext(),
                event.install_listener("numba:compiler_lock", off_the_clock),
                alarm(task.protocol.kill_after),
            ):
                yield method

        try:
            with memory_limit(task.protocol.memory_limit_mb, len(task.pickled_problem)):
                return time_method(turn, task, self._warmth[key])
        except BaseException as error:
            return _fault(error)
        finally:
            with suppress(OSError, ValueError):
                sys.stdout.flush()

    def forget_warm_ups(self) -> dict[str, Any]:
        """For other problems, which may take other paths and more memory."""
        self._warmth.clear()
        return {}

    def _method(self, call: Call, key: str) -> Method:
        return self._modules.fresh(call, key) if self._modules else call.bind()


def _fault(error: BaseException) -> dict[str, Any]:
    message = traceback.format_exception_only(error)[-1].strip()
    if isinstance(error, MemoryError):
        message += " (the protocol's memory_limit_mb caps each solve)"
    return {
        "status": str(Status.CRASHED if isinstance(error, SystemExit) else Status.ERROR),
        "message": message,
        "details": "".join(traceback.format_exception(error)),
    }
