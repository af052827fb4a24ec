"""The clock. It covers a method's set-up and its steps: no loading, copying or compiling."""

import pickle
import resource
import sys
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any

import numpy as np
from numba.core import event

from gave_core.linalg.meter import METER
from gave_core.problem import FORMS
from gave_core.runner.reuse import Reuse, from_times
from gave_core.runner.task import Task
from gave_core.solvers.arguments import asks_for
from gave_core.solvers.loop import ROUNDING_LEVEL, Method, Result, iterate

_QUICK_TO_CONVERT = 100  # up to this order, in less time than the signs of reuse allow for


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

    def add(self, seconds: float) -> None:
        if not self.depth:
            self.cpu += seconds
            self.wall += seconds


@dataclass
class Warmth:
    """What a worker has learnt of a method from its earlier solves."""

    is_warm: bool = False  # a first solve also pays for lazy imports and cold caches
    forms: set[str] = field(default_factory=set)  # of the problem's matrices, that it has read


# Entered around each solve. It gives the method, and takes note of what is off the clock.
Turn = Callable[[OffTheClock], AbstractContextManager[Method]]


@dataclass(frozen=True)
class _Solve:
    result: Result
    cpu: float
    wall: float
    is_disturbed: bool  # by work that no later solve has to do


def time_method(turn: Turn, task: Task, warmth: Warmth) -> dict[str, Any]:
    """The last solve's result, with the mean times of the repeats. A failure ends the repeats."""
    protocol, was_warm = task.protocol, warmth.is_warm
    first, timed = None, list[_Solve]()
    trace: Result | None = None
    while not timed or (
        len(timed) < protocol.repeats and sum(s.wall for s in timed) < protocol.repeat_budget
    ):
        is_traced = task.is_traced and trace is None
        solve = _solve(turn, task, warmth, is_traced)
        first = first or solve
        is_last = not solve.result.converged or solve.wall >= protocol.repeat_budget
        if is_traced and (warmth.is_warm or is_last):
            trace = solve.result
        if not solve.result.converged:
            timed = [solve]
            break
        if is_last or (warmth.is_warm and not is_traced):
            timed.append(solve)
        warmth.is_warm = True
    assert first is not None
    result = timed[-1].result
    return {
        "x": result.x,
        "history": result.history,
        "history_times": _listed(trace and trace.times),
        "history_errors": _listed(trace and trace.errors),
        "status": str(result.status),
        "iterations": result.iterations,
        "matvecs": result.matvecs,
        "factorizations": result.factorizations,
        "counters": dict(result.counters),
        "message": result.message,
        "at_rounding_level": result.message == ROUNDING_LEVEL,
        "route": result.route,
        "cpu_time": fmean(solve.cpu for solve in timed),
        "wall_time": fmean(solve.wall for solve in timed),
        "repeats": len(timed),
        "reuse": _reuse(first, [solve for solve in timed if solve is not first], was_warm),
    }


def _solve(turn: Turn, task: Task, warmth: Warmth, is_traced: bool) -> _Solve:
    # A new copy, so that no repeat profits from what another left on the problem.
    problem, protocol = pickle.loads(task.pickled_problem), task.protocol
    for form in warmth.forms:
        getattr(problem, form)
    ready = set(vars(problem))
    off = OffTheClock()
    with turn(off) as method:
        rng = np.random.default_rng(task.seed) if asks_for(method, "rng") else None
        modules = len(sys.modules)
        wall, cpu = time.perf_counter(), _cpu_time()
        result = iterate(
            problem,
            method,
            task.x0,
            rtol=protocol.rtol,
            atol=protocol.atol,
            max_iter=protocol.max_iter,
            time_limit=protocol.time_limit,
            norm=protocol.norm,
            criterion=protocol.criterion,
            x_true=task.x_true,
            rng=rng,
            clock=(lambda: _cpu_time() - off.cpu) if is_traced else None,
        )
        cpu, wall = _cpu_time() - cpu, time.perf_counter() - wall
    is_disturbed = off.has_compiled or len(sys.modules) > modules
    if made := vars(problem).keys() & FORMS - ready:
        warmth.forms |= made
        warmth.is_warm, is_disturbed = False, is_disturbed or problem.n > _QUICK_TO_CONVERT
    return _Solve(result, cpu - off.cpu, wall - off.wall, is_disturbed)


def _reuse(first: _Solve, later: list[_Solve], was_warm: bool) -> Reuse:
    if not later:
        return Reuse.NONE
    result, again = first.result, later[-1].result
    if again.factorizations < result.factorizations and again.iterations == result.iterations:
        return Reuse.SHOWN
    if first.is_disturbed:
        return Reuse.NONE
    cpu = first.cpu if result.times is None else result.times[-1]
    return from_times(cpu, max(solve.cpu for solve in later), was_warm=was_warm)


def _listed(values: Any) -> list[float]:
    return [] if values is None else values.tolist()


def _cpu_time() -> float:
    """Of all threads, and of the programs that a wrapped solver has run."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime
