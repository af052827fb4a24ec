"""One solve through a backend, for `gave solve` with a method in another language."""

from contextlib import closing
from typing import Any

import numpy as np

from gave_core.backends.interface import Fault, Method, Options, Solve, Task
from gave_core.backends.protocol import Protocol
from gave_core.errors import InputError
from gave_core.parameters import Number
from gave_core.problem import Problem
from gave_core.solvers.protocol import CRITERION, NORM
from gave_core.solvers.starts import start_for
from gave_core.solvers.stopping import check_answer
from gave_core.status import FAULTS, Status
from gave_core.timing.one_run import time_run


def solve_once(
    problem: Problem,
    method: Method,
    options: Options,
    *,
    x0: Any = None,
    rtol: float = 1e-7,
    atol: float = 0.0,
    max_iter: int = 50,
    time_limit: float | None = None,
    norm: Any = 2,
    criterion: str = "residual",
    seed: int = 0,
) -> dict[str, Any]:
    """The fields that `gave solve` prints. `iterations` is None if the function returns no count.

    A fault in the method is bad input. What it prints goes to standard error.
    """
    amount, count = Number(low=0), Number(low=0, whole=True)
    protocol = Protocol(
        rtol=amount.check("rtol", rtol),
        atol=amount.check("atol", atol),
        norm=NORM.check("norm", norm),
        criterion=CRITERION.check("criterion", criterion),
        max_iter=count.check("max_iter", max_iter),
        time_limit=None if time_limit is None else amount.check("time_limit", time_limit),
        repeats=1,
        x0=x0,
        repeat_budget=0.0,
        memory_limit_mb=None,
    )
    seed = count.check("seed", seed)
    start = start_for(problem, "zeros" if x0 is None else x0, np.random.default_rng(seed))
    task = Task(method, options, problem.without_answer(), start, protocol, seed)
    with closing(method.backend(None)) as backend:
        try:
            solve = time_run(backend, task, problem, is_traced=False).solve
        except Fault as fault:
            if fault.status in FAULTS:
                raise InputError(fault.message) from None
            seconds = time_limit or 0.0
            solve = Solve(start, seconds, seconds, None, fault.status, message=fault.message)
        language = backend.usage().language
    verdict = check_answer(problem, solve.x, protocol.stopping_rule())
    return {
        "status": str(solve.status),
        "converged": solve.status is Status.CONVERGED,
        "message": solve.message,
        "reason": solve.reason,
        "route": language,
        "iterations": solve.iterations,
        "residual": verdict.residual,
        "relative_residual": verdict.relative_residual,
        "time": solve.wall,
        "cpu_time": solve.cpu,
        "x": solve.x,
    }
