"""One solve through a backend, for `solve` and `gave solve` with a method in another language."""

from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np

from gave_core.errors import InputError
from gave_core.parameters import Number
from gave_core.problem import Problem
from gave_core.solvers.protocol import CRITERION, NORM
from gave_core.solvers.starts import start_for
from gave_core.solvers.stopping import check_answer
from gave_core.status import FAULTS, Reason, Status
from gave_core.timing.interface import Fault, Method, Options, Protocol, Solve, Task
from gave_core.timing.languages import backend_for
from gave_core.timing.matlab.method import MatlabMethod
from gave_core.timing.matlab.signatures import call_of_file
from gave_core.timing.one_run import time_run

_OF_TOLERANCES = (Reason.OTHER_TOLERANCE, Reason.LOOSER_TEST)


def solve_by_file(
    problem: Problem, file: str, options: dict[str, Any], limits: dict[str, Any], *, is_plus: bool
) -> dict[str, Any]:
    """The call is our own guess, so it is mended where a run shows that the guess was wrong."""
    entry = call_of_file(file, options)

    def solve(setup_prefix: str) -> dict[str, Any]:
        method = MatlabMethod.of(replace(entry, setup=setup_prefix + entry.setup))
        return solve_once(problem, method, entry.variables, **limits)

    report = solve(setup_prefix := "")
    if is_plus and not report["converged"] and report["reason"] not in _OF_TOLERANCES:
        as_stated = solve("B = -B; ")  # the function may mean what the files mean
        if as_stated["converged"] or as_stated["reason"] in _OF_TOLERANCES:
            report, setup_prefix = as_stated, "B = -B; "
    if report["reason"] is Reason.OTHER_TOLERANCE:
        swapped = solve(f"{setup_prefix}[tol, rtol] = deal(rtol, tol); ")
        if swapped["converged"]:
            report = swapped | {"reason": None, "message": ""}
    return report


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
    protocol.stopping_rule().require_fit(problem, problem.x_true)
    task = Task(method, options, problem.without_answer(), start, protocol, seed, problem.x_true)
    with closing(backend_for(method, None)) as backend:
        try:
            solve = time_run(backend, task, problem, is_traced=False).solve
        except Fault as fault:
            if fault.status in FAULTS:
                raise InputError(fault.message) from None
            seconds = time_limit or 0.0
            solve = Solve(start, seconds, seconds, None, fault.status, message=fault.message)
        language = backend.usage().language
    verdict = check_answer(problem, solve.x, protocol.stopping_rule(), solve.z)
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
        "z": solve.z,
        "unread": tuple(solve.unread),
        "counters": dict(solve.counters),
        "history": np.array(solve.residuals),
    }
