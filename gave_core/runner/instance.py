"""One instance as the supervisor holds it: what a solver may see, and the check of its answer."""

import pickle
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy.linalg.blas import dnrm2 as norm

from gave_core.calls import Call
from gave_core.errors import InputError
from gave_core.families.instances import random_stream
from gave_core.plan.naming import Request, arguments_of
from gave_core.plan.plan import Source
from gave_core.problem import Problem, Vector
from gave_core.provenance.opened_files import watched_calls
from gave_core.runner.task import Task
from gave_core.solvers.protocol import names_function
from gave_core.solvers.starts import start_for
from gave_core.solvers.stopping import NO_X_TRUE, StoppingRule, check_answer
from gave_core.status import Status

# Of a problem's first instances, so many keep their residuals step by step, and so many also their
# errors and times, which takes one more solve.
HISTORIES, TRACES = 20, 5


class Instance:
    def __init__(self, problem: Problem, source: Source, index: int, purpose: str) -> None:
        self.problem, self._index, self._purpose = problem, index, purpose
        self._stream = Call(source.name) if source.files else source.call, source.seed, index
        blind = problem.without_answer()
        # Under protocol 5 the read-only arrays come back on immutable bytes.
        self._for_solvers = pickle.dumps(blind, protocol=5)
        self._starts: dict[str, Vector] = {}

    def task(self, request: Request, max_iter: int | None = None) -> Task:
        protocol, x_true = request.protocol, self.problem.x_true
        if protocol.criterion == "error" and x_true is None:
            raise InputError(NO_X_TRUE)
        if max_iter is not None:
            protocol = replace(protocol, max_iter=max_iter)
        # Not its label or its code, so that renaming or editing it leaves its draws the same.
        solver = request.method.config.short_name, sorted(arguments_of(request.call).items())
        draws = random_stream(*self._stream, f"{self._purpose} {solver} {request.copy}")
        is_traced = self._purpose == "timing" and self._index < TRACES
        return Task(
            self._for_solvers,
            self._start(request.method.x0),
            protocol,
            int(draws.integers(2**63)),
            x_true if is_traced or protocol.criterion == "error" else None,
            is_traced,
        )

    def _start(self, x0: Any) -> Vector:
        """The same for every solver."""
        if repr(x0) not in self._starts:
            rng = random_stream(*self._stream, f"{self._purpose} start")
            start = partial(start_for, self.problem, x0, rng)
            self._starts[repr(x0)] = watched_calls().call(start) if names_function(x0) else start()
        return self._starts[repr(x0)]

    def check(self, outcome: dict[str, Any], task: Task) -> dict[str, Any]:
        """The worker's outcome as a row. Residual and success come from this process's own copy."""
        row, protocol = dict(outcome), task.protocol
        history = row.pop("history", None)
        if (x := row.pop("x", None)) is None:
            return row
        rule = StoppingRule(protocol.rtol, protocol.atol, protocol.norm, protocol.criterion)
        verdict = check_answer(self.problem, x, rule)
        row.update(
            residual=verdict.residual,
            relative_residual=verdict.relative_residual,
            error=verdict.error,
        )
        if history is not None and self._purpose == "timing" and self._index < HISTORIES:
            with np.errstate(all="ignore"):
                row["history"] = (history / (norm(self.problem.b) or 1.0)).tolist()
        if row["status"] != Status.CONVERGED:
            return row
        if verdict.is_rounded_away:
            row.update(status=str(Status.STALLED), message=verdict.miss)
        elif verdict.miss:
            cause = f"{verdict.miss}: the method may have changed its problem"
            row.update(status=str(Status.ERROR), message=cause)
        elif protocol.time_limit is not None and row["wall_time"] > protocol.time_limit:
            row.update(status=str(Status.TIME_LIMIT), message="it converged after the time limit")
        return row
