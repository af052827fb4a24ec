"""The clock. It covers a method's set-up and its steps: no loading, copying or compiling."""

import random
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numba.core import event

from gave_core.linalg.meter import METER
from gave_core.problem import Problem, Vector
from gave_core.solvers.arguments import asks_for
from gave_core.solvers.loop import Method, iterate
from gave_core.system import processes
from gave_core.timing.clocks import cpu_seconds, step_of
from gave_core.timing.interface import Protocol, Solve

_FINE = 1e-4  # a clock with longer steps cannot time one step of a method


@dataclass
class OffTheClock(event.Listener):
    """Adds up the time in a solve that is not the method's, such as Numba's compiling."""

    cpu: float = 0.0
    wall: float = 0.0
    depth: int = 0
    has_compiled: bool = False

    def on_start(self, _: Any) -> None:
        self.depth += 1
        if self.depth == 1:
            self.started = time.process_time(), time.perf_counter()

    def on_end(self, _: Any) -> None:
        self.depth -= 1
        if self.depth == 0:
            wall = time.perf_counter() - self.started[1]
            self.cpu += time.process_time() - self.started[0]
            self.wall += wall
            self.has_compiled = True
            METER.get().deadline += wall

    def add(self, cpu: float, wall: float) -> None:
        if not self.depth:
            self.cpu += cpu
            self.wall += wall


def seed_global_generators(seed: int) -> None:
    np.random.seed(seed % 2**32)
    random.seed(seed)


def timed_solve(
    method: Method,
    problem: Problem,
    x0: Vector,
    x_true: Vector | None,
    protocol: Protocol,
    seed: int,
    off: OffTheClock,
    *,
    is_traced: bool,
) -> Solve:
    rng = np.random.default_rng(seed) if asks_for(method, "rng") else None
    modules = len(sys.modules)
    step = step_of(time.process_time)
    clock = _trace_clock(off, step) if is_traced else None
    readings: list[tuple[float, float]] = []

    def lap() -> None:
        readings.append((time.process_time() - off.cpu, time.perf_counter() - off.wall))

    lap()
    result = iterate(
        problem,
        method,
        x0,
        rtol=protocol.rtol,
        atol=protocol.atol,
        max_iter=protocol.max_iter,
        time_limit=protocol.time_limit,
        norm=protocol.norm,
        criterion=protocol.criterion,
        x_true=x_true,
        rng=rng,
        clock=clock,
        lap=lap,
    )
    lap()
    # An own loop has a reading on either side, which leaves out our residuals and our check.
    began, ended = readings[1:3] if len(readings) == 4 else (readings[0], readings[-1])
    cpu, wall = ended[0] - began[0], ended[1] - began[1]
    return Solve(
        x=result.x,
        cpu=cpu_seconds(cpu, wall, step),
        wall=wall,
        iterations=result.iterations,
        status=result.status,
        reason=result.reason,
        message=result.message,
        matvecs=result.matvecs,
        factorizations=result.factorizations,
        counters=dict(result.counters),
        route=result.route,
        z=result.z,
        unread=result.unread,
        residuals=result.history.tolist(),
        errors=() if result.errors is None else result.errors.tolist(),
        times=() if result.times is None else result.times.tolist(),
        is_disturbed=off.has_compiled or len(sys.modules) > modules,
    )


def _trace_clock(off: OffTheClock, step: float) -> Callable[[], float]:
    if step > _FINE:
        return lambda: time.perf_counter() - off.wall
    return lambda: time.process_time() + processes.cpu_time_of_children() - off.cpu
