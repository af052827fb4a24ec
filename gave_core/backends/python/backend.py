"""Python methods, as the process that supervises their worker sees them."""

import pickle
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from gave_core.backends.interface import Backend, Fault, Series, Solve, Task, Usage
from gave_core.backends.python.method import PythonMethod
from gave_core.backends.python.worker_process import WorkerProcess
from gave_core.calls import Call
from gave_core.problem import Problem
from gave_core.provenance.checksums import digest
from gave_core.provenance.opened_files import Sightings, named_files
from gave_core.status import Reason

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
