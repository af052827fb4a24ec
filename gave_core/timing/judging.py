"""The status of a solve. Its residual and its success come from this process's own problem."""

from dataclasses import replace

import numpy as np

from gave_core.backends.interface import Solve, Task
from gave_core.problem import Problem, Vector
from gave_core.solvers.stopping import Verdict, check_answer
from gave_core.status import Reason, Status

LOOSER = "its own stopping test seems looser than the protocol's"

Ending = tuple[Status, str, Reason | None]


class Judge:
    """Of one run's solves."""

    def __init__(self, task: Task, problem: Problem) -> None:
        self._task, self._problem = task, problem
        self._last: tuple[Vector, Verdict] | None = None

    def verdict(self, x: Vector) -> Verdict:
        if not self._last or self._last[0] is not x:
            self._last = x, check_answer(self._problem, x, self._task.protocol.stopping_rule())
        return self._last[1]

    def __call__(self, solve: Solve) -> Solve:
        if solve.status not in (None, Status.CONVERGED):
            return solve
        verdict, limit = self.verdict(solve.x), self._task.protocol.time_limit
        ending: Ending
        if limit is not None and solve.wall > limit:
            ending = Status.TIME_LIMIT, "it returned after the time limit", None
        elif solve.status is None:
            with np.errstate(all="ignore"):
                ending = _by_own_test(solve, verdict, self._task, self._problem)
        elif verdict.reason is Reason.ROUNDED_AWAY:
            ending = Status.STALLED, verdict.miss, verdict.reason
        elif verdict.miss:
            ending = Status.ERROR, f"{verdict.miss}: the method may have changed its problem", None
        else:
            return solve
        return replace(solve, status=ending[0], message=ending[1], reason=ending[2])


def _by_own_test(solve: Solve, verdict: Verdict, task: Task, problem: Problem) -> Ending:
    """For a method with a loop of its own, whose steps cannot be seen."""
    rule, steps, most = task.protocol.stopping_rule(), solve.iterations, task.protocol.max_iter
    if not np.isfinite(solve.x).all():
        return Status.DIVERGED, "its answer holds NaN or infinity", None
    if steps is not None and steps > most:
        return Status.MAX_ITER, f"it took {steps} steps by its own count", None
    residual = rule.size(problem.residual(solve.x))
    # A method that has used all its steps has not met its test on their length.
    is_cut_off = rule.criterion == "step" and not residual <= rule.tolerance(problem.b)
    if steps == most and (verdict.miss or is_cut_off):
        return Status.MAX_ITER, "", None
    if not verdict.miss:
        return Status.CONVERGED, "", None
    has_come_far = residual <= 1e-2 * rule.size(problem.residual(task.x0))
    if has_come_far and verdict.reason is not Reason.ROUNDED_AWAY:
        return Status.STALLED, f"{verdict.miss}: {LOOSER}", Reason.LOOSER_TEST
    return Status.STALLED, verdict.miss, verdict.reason
