"""One run: its solves judged, and the means of their times."""

from dataclasses import dataclass, replace
from statistics import fmean

import numpy as np

from gave_core.problem import Problem, Vector
from gave_core.solvers.answer import LATE, by_own_test
from gave_core.solvers.stopping import Verdict, check_answer
from gave_core.status import BY_ROUNDING, Ending, Status
from gave_core.timing.interface import Backend, Solve, Task
from gave_core.timing.interruptions import queued_seconds
from gave_core.timing.reuse import Reuse, signs_of_reuse


class Judge:
    """Of one run's solves."""

    def __init__(self, task: Task, problem: Problem) -> None:
        self._task, self._problem = task, problem
        self._last: tuple[Vector, Verdict] | None = None

    def verdict(self, solve: Solve) -> Verdict:
        if not self._last or self._last[0] is not solve.x:
            rule = self._task.protocol.stopping_rule()
            self._last = solve.x, check_answer(self._problem, solve.x, rule, solve.z)
        return self._last[1]

    def __call__(self, solve: Solve) -> Solve:
        if solve.status not in (None, Status.CONVERGED):
            return solve
        verdict, protocol = self.verdict(solve), self._task.protocol
        ending: Ending
        if protocol.time_limit is not None and solve.wall > protocol.time_limit:
            ending = LATE
        elif solve.status is None:
            with np.errstate(all="ignore"):
                run = self._problem, self._task.x0, solve.x, solve.z, solve.iterations
                ending = by_own_test(*run, verdict, protocol.stopping_rule(), protocol.max_iter)
        elif verdict.reason in BY_ROUNDING:
            ending = Status.STALLED, verdict.miss, verdict.reason
        elif verdict.miss:
            ending = Status.ERROR, f"{verdict.miss}: the method may have changed its problem", None
        else:
            return solve
        return replace(solve, status=ending[0], message=ending[1], reason=ending[2])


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
