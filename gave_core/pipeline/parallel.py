"""Work on all cores at once, through joblib."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

from gave_core.paths import LOGS
from gave_core.pipeline.requests import Request
from gave_core.pipeline.supervisor import Supervisor
from gave_core.provenance.cores import keep_to_fast_cores
from gave_core.store.runs import Row
from gave_core.system.processes import allow_many_open_files

Item = TypeVar("Item")
Value = TypeVar("Value")
METHODS_LOGS = "methods-*.log"


def in_threads(work: Callable[[Item], Value], items: Sequence[Item], most: int) -> list[Value]:
    threads = max(1, min(most, len(items)))
    return list(Parallel(threads, backend="threading")(map(delayed(work), items)))


class Cores:
    """All jobs of a run share them. Each has a supervisor, whose processes do the solving and stay
    warm. One shared pool of processes would not do: its time-out is not for each task, and one
    death aborts all."""

    def __init__(self, count: int, on_run: Callable[[str, Row], None]) -> None:
        """`on_run` gets each run with its solver's label."""
        self._on_run = on_run
        keep_to_fast_cores()
        allow_many_open_files()
        threadpool_limits(1)  # for the checks of answers, and the user's functions of a problem
        self.count, self._free = count, threading.Semaphore(count)
        self._supervisors: list[Supervisor] = []
        self._idle: list[Supervisor] = []
        self._timing_jobs, self._timing_ended = 0, threading.Condition()

    def start_workers(self, request: Request, most: int) -> None:
        """Ahead of the jobs, while the instances are generated."""
        method = request.solver.method
        supervisors = [self._idle_supervisor() for _ in range(min(most, self.count))]
        for supervisor in supervisors:
            supervisor.start(method.process_key(request.options, request.code), method)
        self._idle += supervisors

    def time_each(
        self, work: Callable[[Supervisor, Item], Value], items: Sequence[Item]
    ) -> list[Value]:
        def on_a_core(item: Item) -> Value:
            with self._free:
                supervisor = self._idle_supervisor()
                try:
                    return work(supervisor, item)
                finally:
                    self._idle.append(supervisor)

        with self._timing_ended:
            self._timing_jobs += 1
        try:
            return in_threads(on_a_core, items, self.count)
        finally:
            with self._timing_ended:
                self._timing_jobs -= 1
                self._timing_ended.notify_all()

    @contextmanager
    def one(self, *, after_timing: bool = False) -> Iterator[None]:
        """For other work. Drawing may start more processes, so it waits until nothing is timed."""
        with self._timing_ended:
            self._timing_ended.wait_for(lambda: not (after_timing and self._timing_jobs))
        with self._free:
            yield

    def close(self) -> None:
        for supervisor in self._supervisors:
            supervisor.close()

    def _idle_supervisor(self) -> Supervisor:
        try:
            return self._idle.pop()
        except IndexError:
            # A cluster's jobs share the folder of logs.
            supervisor = Supervisor(LOGS / f"methods-{os.urandom(3).hex()}", self._on_run)
            self._supervisors.append(supervisor)
            return supervisor
