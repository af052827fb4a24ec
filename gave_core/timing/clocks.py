"""No clock is trusted to be finer than it is: on Windows, CPU time moves in steps of 16 ms."""

import functools
import os
import time
from collections.abc import Callable

_CPUS = os.cpu_count() or 1


@functools.cache
def step_of(clock: Callable[[], float]) -> float:
    """Measured, since what a clock says of itself can be 100,000 times too fine."""
    steps: list[float] = []
    last = clock()
    while len(steps) < 3:
        if (now := clock()) > last:
            steps.append(now - last)
            last = now
    return min(steps)


def cpu_seconds(reading: float, wall: float, step: float) -> float:
    """The CPU time of work on one thread, from a CPU clock with this step. It is never 0.

    Where that clock cannot tell it from the wall time, it is the wall time, whose clock is fine.
    """
    if wall > 0 and (abs(wall - reading) <= step or wall <= step):
        return wall
    most = wall * _CPUS if wall > 0 else reading  # if it starts threads
    return min(reading, most) if reading > 0 else step


def timed(work: Callable[[], object]) -> float:
    """The CPU time of this thread."""
    step = step_of(time.thread_time)
    wall, cpu = time.perf_counter(), time.thread_time()
    work()
    return cpu_seconds(time.thread_time() - cpu, time.perf_counter() - wall, step)
