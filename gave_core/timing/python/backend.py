"""Python methods, as the process that supervises their worker sees them."""

import os
import pickle
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

import psutil

from gave_core.calls import Call
from gave_core.paths import WORKERS
from gave_core.problem import Problem
from gave_core.provenance.checksums import digest
from gave_core.provenance.opened_files import OpenedFiles, Sightings, named_files
from gave_core.provenance.sources import own_python_path
from gave_core.status import Reason, Status
from gave_core.system.processes import (
    ONE_THREAD,
    Child,
    MemoryWatch,
    ending,
    is_killed_from_outside,
)
from gave_core.timing.interface import MEMORY_ADVICE, Backend, Fault, Series, Solve, Task, Usage
from gave_core.timing.logs import last_words, size_of
from gave_core.timing.python.deadline import Deadline
from gave_core.timing.python.method import PythonMethod

# A worker process as its supervisor sees it: it answers, or it dies.
#
# It is a plain child process. loky would replace one that has grown by 300 MB, taking that for a
# leak, and the next solve would then be a cold one.

READY = b"\ngave-core's worker is ready\n"  # whatever Python's start has printed goes before it
# Imports make no garbage, and looking for it would slow them.
_START = "import gc; gc.disable(); from gave_core.timing.python.worker import serve; serve()"
_SETTINGS = {"PYTHONIOENCODING": "utf-8", "PYTHONHASHSEED": "0"}  # all workers are alike
_ENDED = object()


class WorkerProcess:
    def __init__(self, log: Path) -> None:
        WORKERS.mkdir(parents=True, exist_ok=True)
        self._log, self._answers = log, SimpleQueue[Any]()
        self._folder = tempfile.TemporaryDirectory(dir=WORKERS.absolute())
        self._record = Path(self._folder.name, "opened").open("w+b", buffering=0)  # noqa: SIM115
        self._deadline = Deadline(Path(self._folder.name))
        self.files = OpenedFiles(self._record)
        with log.open("ab") as output:
            self.child = Child(
                [sys.executable, "-P", "-c", _START, self._folder.name],
                self._folder.name,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=output,
                env=os.environ | ONE_THREAD | own_python_path() | _SETTINGS,
            )
        threading.Thread(target=self._listen, daemon=True).start()
        self._is_ready = self._is_closed = False

    def _listen(self) -> None:
        """Windows cannot wait for a pipe with a time-out."""
        with suppress(Exception), self.child.process.stdout as answers:
            if any(line == READY[1:] for line in answers):
                while True:
                    self._answers.put(pickle.load(answers))
        self._answers.put(_ENDED)

    def is_running(self) -> bool:
        return self.child.process.poll() is None

    def ask(self, function: str, *arguments: Any, megabytes: float | None = None) -> Any:
        """What that function of worker.py returns. It raises the `Fault` that tells of a death."""
        if not self._is_ready:
            self._wait_until_ready()
        log_start, requests = size_of(self._log), self.child.process.stdin
        memory = MemoryWatch(self.child, megabytes)
        with suppress(OSError, ValueError):
            requests.write(pickle.dumps((function, arguments)))
            requests.flush()
        if isinstance(answer := self._answer(log_start, memory), Fault):
            raise answer
        return answer

    def _wait_until_ready(self) -> None:
        try:
            self._answer(0, MemoryWatch(self.child, None))
        except Fault as fault:
            if fault.reason is Reason.MACHINE:
                raise
            raise OSError(f"a worker process could not start; see {self._log}") from None
        self._is_ready = True

    def _answer(self, log_start: int, memory: MemoryWatch) -> Any:
        process, is_overdue = self.child.process, False
        # A process that a method has forked keeps the pipe open after the worker's death.
        while process.poll() is None and not is_overdue:
            with suppress(Empty):
                if (reply := self._answers.get(timeout=0.05)) is _ENDED:
                    break
                answer, has_stray_threads = reply
                if has_stray_threads:  # the next solve would be charged with their time
                    self.kill()
                return answer
            if memory.is_exceeded():
                message = f"its worker took too much memory{MEMORY_ADVICE}"
                raise Fault(Status.ERROR, message, reason=Reason.OUT_OF_MEMORY)
            is_overdue = not self._is_closed and self._deadline.left() < 0
        if is_overdue:
            self.child.ask_for_stack()
        exit_code = None
        with suppress(psutil.TimeoutExpired):
            exit_code = process.wait(0.2 if is_overdue else 5)
        self.kill()
        time.sleep(0.2)  # if the whole run is being killed, this is no method's fault
        details = last_words(self._log, log_start).partition("\nExtension modules:")[0]
        if is_overdue:
            raise Fault(Status.TIME_LIMIT, "its worker was killed at the time limit", details)
        reason = Reason.MACHINE if is_killed_from_outside(exit_code) else None
        raise Fault(Status.CRASHED, f"its worker {ending(exit_code)}", details, reason)

    def kill(self) -> None:
        self.child.kill()

    def close(self) -> None:
        if self._is_closed:
            return
        self._is_closed = True
        self.kill()
        self._deadline.close()
        self._record.close()
        with suppress(OSError):
            self._folder.cleanup()


LEAK_BYTES = 2 << 30


class PythonBackend(Backend):
    def __init__(self, log: Path) -> None:
        self._log = log
        # These two are by the digest of the code.
        self._unloadable: dict[str, Fault] = {}
        self._at_import: dict[str, Sightings] = {}
        self._start()

    def _start(self) -> None:
        self._worker = WorkerProcess(self._log)
        self._imported: set[str] = set()
        self._problem: Problem | None = None
        self._most_bytes, self._blas = float("inf"), ""

    @property
    def pid(self) -> int:
        return int(self._worker.child.process.pid)

    def load(self, task: Task) -> None:
        assert isinstance(task.method, PythonMethod) and task.code
        self._task, code, call = task, task.code.source, task.method.call(task.values)
        if code in self._unloadable:
            raise self._unloadable[code]
        if not self._worker.is_running() or self._worker.child.memory_bytes() > self._most_bytes:
            self._worker.close()
            self._start()
        seconds = task.protocol.loading_limit
        if code not in self._imported:
            try:
                self._blas = self._worker.ask("import_method", call, seconds)
            except Fault as fault:
                if fault.reason is not Reason.MACHINE:
                    self._unloadable[code] = fault
                raise
            finally:
                self._at_import[code] = self._worker.files.new_sightings()
            self._imported.add(code)
            self._most_bytes = self._worker.child.memory_bytes() + LEAK_BYTES

    def run(self, judge: Callable[[Solve], Solve], *, is_traced: bool) -> Series:
        """The worker repeats by itself: an exchange between two solves would cool its caches."""
        task = self._task
        assert isinstance(task.method, PythonMethod) and task.code
        # Under protocol 5 the read-only arrays come back on immutable bytes.
        problem = None if task.problem is self._problem else pickle.dumps(task.problem, protocol=5)
        self._problem = task.problem
        call = task.method.call(task.values)
        if task.problem.is_square:  # a built-in method's check of that would be on the clock
            call = Call(call.reference, call.arguments)
        method = call, digest([task.code.source, task.options])
        named = named_files(task.code, task.options)
        run = task.x0, task.x_true, task.protocol, task.seed, is_traced
        try:
            series = self._worker.ask(
                "run",
                *method,
                task.cell,
                named,
                problem,
                *run,
                megabytes=task.protocol.memory_limit_mb,
            )
        except Fault as fault:
            if fault.reason is Reason.OUT_OF_MEMORY:
                self._worker.kill()
            raise
        return replace(series, first=judge(series.first), timed=list(map(judge, series.timed)))

    def usage(self) -> Usage:
        assert self._task.code
        files, traced = self._worker.files, self._task.code.files
        at_import, sightings = self._at_import[self._task.code.source], files.new_sightings()
        opened = files.checksums(at_import, traced) | files.checksums(sightings, traced)
        return Usage(opened, files.outputs(), files.left_behind(), files.read_back, self._blas)

    def close(self) -> None:
        self._worker.close()
