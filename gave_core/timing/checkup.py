"""Each backend on this machine: whether it solves, has a true clock, and stops a hang."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median

import numpy as np

from gave_core.errors import InputError
from gave_core.problem import Problem
from gave_core.provenance.fingerprint import CodeReader
from gave_core.status import Status
from gave_core.timing.interface import Backend, Fault, Method, Protocol, Task
from gave_core.timing.languages import backend_for
from gave_core.timing.one_run import TimedRun, time_run

_PROBLEM = Problem([[4, 1], [0, 3]], None, [1, -8])
_PROTOCOL = Protocol(
    rtol=1e-7,
    atol=0,
    max_iter=50,
    time_limit=20,
    repeats=1,
    x0="zeros",
    repeat_budget=20,
    memory_limit_mb=None,
)
_KNOWN_SECONDS = (0.002, 0.1)
_TOLERANCE = 0.25
_RUNS = 5


@dataclass(frozen=True)
class Check:
    name: str
    found: str
    is_good: bool = True


def check_backend(method: Method, log: Path) -> Iterator[Check]:
    """`method` is one of known_work.py."""
    try:
        with closing(backend_for(method, log)) as backend:
            solve = _run(backend, method, 0.0).solve
            yield Check(
                "solve", f"{solve.status} {solve.message}".strip(), solve.status is Status.CONVERGED
            )
            if blas := backend.usage().blas:
                yield Check("BLAS", blas)
            for known in _KNOWN_SECONDS:
                measured = median(_run(backend, method, known).cpu_time for _ in range(_RUNS))
                text = f"{1e3 * known:g} ms of work took {1e3 * measured:.3g} ms"
                yield Check("clock", text, abs(measured / known - 1) <= _TOLERANCE)
            yield _check_time_limit(backend, method)
    except Fault as fault:
        yield Check("solve", f"{fault.status}: {fault.message}\n{fault.details}".strip(), False)
    except (InputError, OSError) as error:
        yield Check("start", str(error), False)


def _check_time_limit(backend: Backend, method: Method) -> Check:
    try:
        _run(backend, method, 10.0, time_limit=0.1)
    except Fault as fault:
        return Check("hang", fault.message, fault.status is Status.TIME_LIMIT)
    return Check("hang", "it was not stopped", False)


def _run(backend: Backend, method: Method, seconds: float, **limits: float) -> TimedRun:
    options = {"seconds_to_take": seconds}
    code = CodeReader().code(method.references(options))
    protocol = replace(_PROTOCOL, **limits)  # type: ignore[arg-type]
    task = Task(method, options, _PROBLEM, np.zeros(_PROBLEM.n), protocol, seed=0, code=code)
    return time_run(backend, task, _PROBLEM, is_traced=False)
