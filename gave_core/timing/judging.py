"""The status of a solve. Its residual and its success come from this process's own problem."""

from dataclasses import replace

import numpy as np

from gave_core.backends.interface import Solve, Task
from gave_core.problem import Problem, Vector
from gave_core.solvers.answer import LATE, by_own_test
from gave_core.solvers.stopping import Verdict, check_answer
from gave_core.status import BY_ROUNDING, Ending, Status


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
