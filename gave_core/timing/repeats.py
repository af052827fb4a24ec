"""A run's warm-up and its repeats, whatever the method's language."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from gave_core.status import Status
from gave_core.timing.clocks import timed
from gave_core.timing.interface import Protocol, Series, Solve


class Probe:
    """Like a solve, it is part compiled and part Python. No edit to a kernel changes it."""

    def __init__(self) -> None:
        n, rng = 2000, np.random.default_rng(0)
        entries = rng.random(5 * n), rng.integers(0, n, 5 * n), np.arange(0, 5 * n + 1, 5)
        self._matrix, self._vector = sp.csr_array(entries, shape=(n, n)), rng.random(n)

    def seconds(self) -> float:
        self._work(1)  # whatever the method has left in the caches
        return timed(lambda: self._work(3))

    def _work(self, times: int) -> None:
        for _ in range(times):
            x = np.sort(self._matrix @ self._vector)[:10]
            for _ in range(8):
                y = np.abs(x) - 0.5 * x
                sorted({"size": y.size, "square": float(y @ y)}.items())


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
