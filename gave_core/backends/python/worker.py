"""The process that runs methods. It is expendable: whatever a method does, only its run is lost."""

import faulthandler
import gc
import os
import pickle
import sys
import traceback
from collections import defaultdict
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import psutil
import threadpoolctl
from numba.core import event

from gave_core import posix
from gave_core.backends.interface import MEMORY_ADVICE, Fault, Solve
from gave_core.backends.protocol import Protocol
from gave_core.backends.python.clock import OffTheClock, timed_solve
from gave_core.backends.python.users_modules import UsersModules
from gave_core.calls import Call
from gave_core.lifetime import end_with
from gave_core.linalg.kernels.compiled import compile_ahead
from gave_core.problem import FORMS, Vector
from gave_core.provenance.watching import Watcher
from gave_core.solvers.loop import Method
from gave_core.status import Reason, Status

_QUICK_TO_CONVERT = 100  # up to this order, in less time than the signs of reuse allow for


def serve() -> None:
    """Answer the supervisor until it ends this process. See worker_process.py for the arguments."""
    connection = posix.connection_to_parent()
    supervisor, folder = sys.argv[1:]
    del sys.argv[1:]
    if not posix.die_with_parent():
        end_with(int(supervisor))
    if os.getppid() != int(supervisor):
        os._exit(1)
    faulthandler.enable()
    posix.die_at_alarm()
    event.register("numba:compiler_lock", _AlarmPause())
    compile_ahead()  # before any watching, since Numba starts by opening what is on sys.path
    worker = _Worker(Path(folder) if folder else None)
    connection.send(None)
    with suppress(EOFError):
        while True:
            function, arguments = connection.recv()
            try:
                answer = getattr(worker, function)(*arguments)
            except BaseException as error:
                answer = _fault(error)
            with suppress(OSError, ValueError):
                sys.stdout.flush()
            connection.send(answer)


class _Worker:
    def __init__(self, folder: Path | None) -> None:
        """Only a worker for users' methods has a folder of its own."""
        self._modules = UsersModules(folder) if folder else None
        self._watcher = Watcher(os.open(folder / "opened", os.O_WRONLY)) if folder else None
        self._process = psutil.Process()
        # By a method's key and a cell: the forms of the problem's matrices that it has read.
        self._forms: dict[tuple[str, str], set[str]] = defaultdict(set)

    def import_method(self, call: Call, seconds: float | None) -> str:
        """It also compiles the method's kernels, and returns the names of the BLAS libraries."""
        with posix.alarm(seconds):
            self._method(call, "")
            compile_ahead()
        gc.freeze()  # a collection inside a timed solve then has little to look at
        libraries = threadpoolctl.ThreadpoolController()
        libraries.limit(limits=1)
        names = {
            f"{blas['internal_api']} {blas['version']} "
            f"({blas.get('architecture') or 'unknown kernel'})"
            for blas in libraries.select(user_api="blas").info()
        }
        return ", ".join(sorted(names)) or "unknown"

    def take(
        self,
        call: Call,
        key: str,
        cell: str,
        named_files: Sequence[str],
        pickled_problem: bytes | None,
        x0: Vector,
        x_true: Vector | None,
        protocol: Protocol,
        seed: int,
    ) -> None:
        """The next run. Without a problem, it is on that of the last."""
        self._call, self._key, self._cell, self._named_files = call, key, cell, named_files
        self._x0, self._x_true, self._protocol, self._seed = x0, x_true, protocol, seed
        if pickled_problem:
            self._pickled_problem = pickled_problem

    def solve(self, is_traced: bool) -> Solve:
        protocol, watcher, off_the_clock = self._protocol, self._watcher, OffTheClock()
        is_cold = (self._key, self._cell) not in self._forms
        forms = self._forms[self._key, self._cell]
        with posix.alarm(protocol.loading_limit if watcher else None):
            method = self._method(self._call, self._key)
        # A new copy, so that no repeat profits from what another left on the problem.
        problem = pickle.loads(self._pickled_problem)
        for form in forms:
            getattr(problem, form)
        ready, run = set(vars(problem)), (self._x0, self._x_true, protocol, self._seed)
        posix.limit_memory(self._process, protocol.memory_limit_mb)
        try:
            with (
                watcher.solving(off_the_clock.add, self._named_files) if watcher else nullcontext(),
                event.install_listener("numba:compiler_lock", off_the_clock),
                posix.alarm(protocol.kill_after),
            ):
                solve = timed_solve(method, problem, *run, off_the_clock, is_traced=is_traced)
        finally:
            posix.limit_memory(self._process, None)
        if made := vars(problem).keys() & FORMS - ready:
            forms |= made
            is_disturbed = solve.is_disturbed or problem.n > _QUICK_TO_CONVERT
            return replace(solve, is_cold=True, is_disturbed=is_disturbed)
        return replace(solve, is_cold=is_cold)

    def _method(self, call: Call, key: str) -> Method:
        return self._modules.fresh(call, key) if self._modules else call.bind()


class _AlarmPause(event.Listener):
    """Compiling doesn't count against the time limit."""

    def __init__(self) -> None:
        self.remaining: list[float] = []

    def on_start(self, _: Any) -> None:
        self.remaining.append(posix.set_alarm(None))

    def on_end(self, _: Any) -> None:
        posix.set_alarm(self.remaining.pop())


def _fault(error: BaseException) -> Fault:
    message = traceback.format_exception_only(error)[-1].strip()
    details = "".join(traceback.format_exception(error))
    if isinstance(error, MemoryError):
        return Fault(Status.ERROR, message + MEMORY_ADVICE, details, Reason.OUT_OF_MEMORY)
    status = Status.CRASHED if isinstance(error, SystemExit) else Status.ERROR
    return Fault(status, message, details)
