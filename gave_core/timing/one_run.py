"""One run: its solves judged, and the means of their times."""

from dataclasses import dataclass
from statistics import fmean

from gave_core.backends.interface import Backend, Solve, Task
from gave_core.problem import Problem
from gave_core.solvers.stopping import Verdict
from gave_core.status import Status
from gave_core.timing.interruptions import queued_seconds
from gave_core.timing.judging import Judge
from gave_core.timing.reuse import Reuse, signs_of_reuse

_CROWDED = 2  # where the system does not tell, a busy machine may queue a solve for twice its time


@dataclass(frozen=True)
class TimedRun:
    solve: Solve  # the last one, or the one that failed
    verdict: Verdict
    cpu_time: float  # the means of the repeats
    wall_time: float
    probe_time: float
    waiting_time: float  # of a solve's wall time: neither on a core, nor in the queue for one
    repeats: int
    trace: Solve | None
    reuse: Reuse


def time_run(backend: Backend, task: Task, problem: Problem, *, is_traced: bool) -> TimedRun:
    """`problem` is this process's own copy. It may raise a `Fault`."""
    backend.load(task)
    judge, before = Judge(task, problem), queued_seconds(pid := backend.pid)
    series = backend.run(judge, is_traced=is_traced)
    failed = [s for s in (series.first, *series.timed) if s.status is not Status.CONVERGED]
    timed = failed[:1] or series.timed
    off_core = [solve.wall - solve.cpu for solve in timed]
    cpu, after = fmean(solve.cpu for solve in timed), queued_seconds(pid)
    queued = _CROWDED * cpu if before is None or after is None else (after - before) / len(timed)
    return TimedRun(
        timed[-1],
        judge.verdict(timed[-1]),
        cpu,
        fmean(solve.wall for solve in timed),
        series.probe_time,
        max(0.0, min(*off_core, fmean(off_core) - queued)),
        len(timed),
        series.trace,
        signs_of_reuse(series.first, [solve for solve in timed if solve is not series.first]),
    )
