"""A run's warm-up and its repeats, whatever the method's language."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gave_core.backends.interface import Series, Solve
from gave_core.backends.probe import Probe
from gave_core.backends.protocol import Protocol
from gave_core.status import Status


def repeated(
    solve_once: Callable[[bool], Solve], protocol: Protocol, probe: Probe, *, is_traced: bool
) -> Series:
    """The first solve is a warm-up, so that it does not matter which method ran before.

    A failure ends the repeats. `solve_once` is told whether to trace.
    """
    first: Solve | None = None
    trace: Solve | None = None
    timed: list[Solve] = []
    while not timed or (
        len(timed) < protocol.repeats and sum(s.wall for s in timed) < protocol.repeat_budget
    ):
        traces = is_traced and trace is None
        solve = solve_once(traces)
        if first and np.array_equal(solve.x, first.x):
            solve = replace(solve, x=first.x)  # to be held, sent and checked once
        is_warm_up = first is None or solve.is_cold or traces
        first = first or solve
        has_failed = solve.status is not Status.CONVERGED
        is_last = has_failed or solve.wall >= protocol.repeat_budget
        if traces and (is_last or not solve.is_cold):
            trace = solve
        if has_failed:
            timed = [solve]
            break
        if is_last or not is_warm_up:
            timed.append(solve)
    assert first
    return Series(first, timed, trace, probe.seconds())
