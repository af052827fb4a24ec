"""The process that runs methods. It is expendable: whatever a method does, only its run is lost."""

import errno
import faulthandler
import gc
import os
import pickle
import sys
import threading
import traceback
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import psutil
import scipy
import threadpoolctl
from numba.core import event

from gave_core.calls import Call
from gave_core.linalg.kernels.compiled import compile_ahead
from gave_core.problem import FORMS, Vector
from gave_core.provenance.watching import Watcher
from gave_core.solvers.arguments import unread_options
from gave_core.status import Reason, Status
from gave_core.system import processes
from gave_core.timing.interface import MEMORY_ADVICE, Fault, Protocol, Series, Solve, licence_reason
from gave_core.timing.python.backend import READY
from gave_core.timing.python.clock import OffTheClock, seed_global_generators, timed_solve
from gave_core.timing.python.deadline import Deadline
from gave_core.timing.python.users_modules import UsersModules, stop_users_threads
from gave_core.timing.repeats import Probe, repeated


class Children:
    def __init__(self) -> None:
        self._process, self._has_had_any = psutil.Process(), False

    def cpu_time(self, *, look: bool = False) -> float:
        """Looking for living ones takes milliseconds, so it waits for `look` until it finds one."""
        seconds = processes.cpu_time_of_children()
        if look or self._has_had_any:
            for child in self._process.children(recursive=True):
                self._has_had_any = True
                with suppress(psutil.Error):
                    seconds += sum(child.cpu_times()[:4])  # with its own children that have exited
        return seconds


_SMALL = 100  # up to this order, every form of a problem is quick to make and to copy
_MACHINE_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EIO, errno.ESTALE)


def serve() -> None:
    """Answer the supervisor until it ends this process. See worker_process.py for the arguments."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)  # what methods print goes to the log
    folder = sys.argv.pop()
    faulthandler.enable()
    processes.show_stack_when_asked()
    compile_ahead()  # before any watching, since Numba starts by opening what is on sys.path
    gc.enable()
    worker = _Worker(Path(folder))
    answers.write(READY + pickle.dumps((None, False)))
    answers.flush()
    with suppress(EOFError):
        while True:
            function, arguments = pickle.load(requests)
            try:
                answer = getattr(worker, function)(*arguments)
            except BaseException as error:
                answer = _fault(error)
            with suppress(OSError, ValueError, AttributeError):
                sys.stdout.flush()
            answers.write(pickle.dumps((answer, worker.has_stray_threads)))
            answers.flush()


class _Worker:
    """Built-in methods and users' share it. One that had a process to itself would meet colder
    caches and branch predictors than those that warm them for each other, and seem slower."""

    def __init__(self, folder: Path) -> None:
        self._process, self._probe, self._children = psutil.Process(), Probe(), Children()
        self._deadline, self._modules = Deadline(folder), UsersModules(folder)
        event.register("numba:compiler_lock", _DeadlinePause(self._deadline))
        self._watcher = Watcher((folder / "opened").open("ab", buffering=0))
        # By a method's key and a cell: the forms of the problem's matrices that it has read.
        self._forms: dict[tuple[str, str], set[str]] = defaultdict(set)
        self._solved: set[str] = set()  # the keys of the methods that have run
        self.has_stray_threads = False

    def import_method(self, call: Call, seconds: float | None) -> str:
        """It also compiles the method's kernels, and returns the names of the BLAS libraries."""
        with self._deadline.within(seconds):
            self._modules.fresh(call, "")
            compile_ahead()
        gc.freeze()  # a collection inside a timed solve then has little to look at
        libraries = threadpoolctl.ThreadpoolController()
        libraries.limit(limits=1)
        names = {
            f"{blas['internal_api']} {blas['version']} "
            f"({blas.get('architecture') or 'unknown kernel'})"
            for blas in libraries.select(user_api="blas").info()
        }
        # threadpoolctl cannot see Apple's Accelerate.
        built_with = scipy.show_config(mode="dicts")["Build Dependencies"]["blas"]["name"]
        return ", ".join(sorted(names)) or str(built_with)

    def run(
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
        is_traced: bool,
    ) -> Series:
        """Without a problem, it is on that of the last run."""
        self._call, self._key, self._cell, self._named_files = call, key, cell, named_files
        self._x0, self._x_true, self._protocol, self._seed = x0, x_true, protocol, seed
        if pickled_problem:
            is_small = len(x0) <= _SMALL and len(pickled_problem) < 1e6  # it may be tall
            self._pickled_problem = _with_forms(pickled_problem) if is_small else pickled_problem
        return repeated(self._solve, protocol, self._probe, is_traced=is_traced)

    def _solve(self, is_traced: bool) -> Solve:
        protocol, off_the_clock = self._protocol, OffTheClock()
        is_cold = (self._key, self._cell) not in self._forms
        forms = self._forms[self._key, self._cell]
        with self._deadline.within(protocol.loading_limit):
            method = self._modules.fresh(self._call, self._key)
        # A new copy, so that no repeat profits from what another left on the problem.
        problem = pickle.loads(self._pickled_problem)
        for form in forms:
            getattr(problem, form)
        ready, run = set(vars(problem)), (self._x0, self._x_true, protocol, self._seed)
        seed_global_generators(self._seed)
        threads, children_before = threading.enumerate(), self._children.cpu_time()
        processes.limit_memory(self._process, protocol.memory_limit_mb)
        try:
            with (
                self._watcher.solving(off_the_clock.add, self._named_files),
                event.install_listener("numba:compiler_lock", off_the_clock),
                self._deadline.within(protocol.kill_after),
            ):
                solve = timed_solve(method, problem, *run, off_the_clock, is_traced=is_traced)
        finally:
            processes.limit_memory(self._process, None)
            self.has_stray_threads |= not stop_users_threads(threads)
        is_first = self._key not in self._solved
        self._solved.add(self._key)
        may_have_children = is_first or solve.wall > 2 * solve.cpu + 0.005
        of_children = self._children.cpu_time(look=may_have_children) - children_before
        unread = *solve.unread, *unread_options(method)
        solve = replace(solve, cpu=solve.cpu + max(of_children, 0), unread=unread)
        if made := vars(problem).keys() & FORMS - ready:
            forms |= made
            return replace(solve, is_cold=True, is_disturbed=True)
        return replace(solve, is_cold=is_cold)


def _with_forms(pickled: bytes) -> bytes:
    """Making a form just before a short solve would slow it, and so only some methods' solves."""
    problem = pickle.loads(pickled)
    for form in FORMS:
        getattr(problem, form)
    return pickle.dumps(problem, protocol=5)


class _DeadlinePause(event.Listener):
    """Compiling doesn't count against the time limit."""

    def __init__(self, deadline: Deadline) -> None:
        self.deadline, self.left = deadline, list[float]()

    def on_start(self, _: Any) -> None:
        self.left.append(self.deadline.left())
        self.deadline.set(None)

    def on_end(self, _: Any) -> None:
        self.deadline.set(self.left.pop())


def _fault(error: BaseException) -> Fault:
    message = traceback.format_exception_only(error)[-1].strip()
    details = "".join(traceback.format_exception(error))
    if isinstance(error, MemoryError):
        return Fault(Status.ERROR, message + MEMORY_ADVICE, details, Reason.OUT_OF_MEMORY)
    if isinstance(error, OSError) and error.errno in _MACHINE_ERRORS:
        return Fault(Status.ERROR, message, details, Reason.MACHINE)
    status = Status.CRASHED if isinstance(error, SystemExit) else Status.ERROR
    return Fault(status, message, details, licence_reason(message))
