"""One run: its warm-up, its repeats and their mean, whatever the method's language."""

from dataclasses import dataclass
from statistics import fmean

from gave_core.backends.interface import Backend, Solve, Task
from gave_core.problem import Problem
from gave_core.solvers.stopping import Verdict
from gave_core.status import Status
from gave_core.timing.judging import judged
from gave_core.timing.reuse import Reuse, signs_of_reuse


@dataclass(frozen=True)
class TimedRun:
    solve: Solve  # the last one
    verdict: Verdict
    cpu_time: float  # the means of the repeats
    wall_time: float
    repeats: int
    trace: Solve | None
    reuse: Reuse


def time_run(backend: Backend, task: Task, problem: Problem, *, is_traced: bool) -> TimedRun:
    """A failure ends the repeats. `problem` is this process's own copy. It may raise a `Fault`."""
    backend.load(task)
    protocol = task.protocol
    first: Solve | None = None
    trace: Solve | None = None
    timed: list[Solve] = []
    while not timed or (
        len(timed) < protocol.repeats and sum(s.wall for s in timed) < protocol.repeat_budget
    ):
        traces = is_traced and trace is None
        solve, verdict = judged(backend.solve(is_traced=traces), task, problem)
        first = first or solve
        has_failed = solve.status is not Status.CONVERGED
        is_last = has_failed or solve.wall >= protocol.repeat_budget
        if traces and (is_last or not solve.is_cold):
            trace = solve
        if has_failed:
            timed = [solve]
            break
        if is_last or not (solve.is_cold or traces):
            timed.append(solve)
    assert first
    return TimedRun(
        timed[-1],
        verdict,
        fmean(solve.cpu for solve in timed),
        fmean(solve.wall for solve in timed),
        len(timed),
        trace,
        signs_of_reuse(first, [solve for solve in timed if solve is not first]),
    )
