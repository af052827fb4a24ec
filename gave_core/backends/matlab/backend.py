"""MATLAB methods. Their clock runs inside the interpreter, around the statements alone."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

from gave_core.backends.interface import Backend, Fault, Series, Solve, Task, Usage
from gave_core.backends.matlab.interpreter import COUNT, Interpreter
from gave_core.backends.matlab.method import MatlabMethod
from gave_core.backends.probe import Probe
from gave_core.backends.repeats import repeated
from gave_core.problem import Problem, Vector
from gave_core.provenance.checksums import portable
from gave_core.provenance.opened_files import unchanged_since
from gave_core.solvers.stopping import StoppingRule
from gave_core.status import Status


class MatlabBackend(Backend):
    def __init__(self, log: Path | None) -> None:
        self._interpreter, self._probe = Interpreter(log), Probe()

    @property
    def pid(self) -> int:
        return self._interpreter.pid

    def load(self, task: Task) -> None:
        assert isinstance(task.method, MatlabMethod)
        self._task, self._start_ns = task, time.time_ns()
        problem, x0, protocol = task.problem, task.x0, task.protocol
        variables = {"A": problem.A, "B": problem.B, "b": problem.b, "n": problem.n, "x0": x0}
        if problem.M is not None:
            variables |= {"M": problem.M, "q": problem.q, "z0": np.abs(x0) - x0}
        tolerance = protocol.stopping_rule().tolerance(problem.b)
        variables |= {"tol": tolerance, "rtol": protocol.rtol, "maxit": protocol.max_iter}
        entry = replace(task.method.entry, variables=task.options)
        self._interpreter.load(entry, variables, task.seed, protocol.loading_limit)

    def run(self, judge: Callable[[Solve], Solve], *, is_traced: bool) -> Series:
        """Its steps cannot be seen, so none is traced."""
        return repeated(
            lambda _: judge(self._solve()), self._task.protocol, self._probe, is_traced=False
        )

    def _solve(self) -> Solve:
        interpreter, protocol = self._interpreter, self._task.protocol
        is_cold = not interpreter.is_warm
        wanted = "x", "z", COUNT
        values, cpu, wall = interpreter.run(wanted, protocol.kill_after, protocol.memory_limit_mb)
        try:
            x, steps = _answer(values, self._task.problem, protocol.stopping_rule()), _count(values)
        except Fault as fault:
            raise interpreter.placed(fault.status, fault.message) from None
        return Solve(x, cpu, wall, steps, is_cold=is_cold, is_disturbed=is_cold)

    def usage(self) -> Usage:
        opened, outputs = self._interpreter.files()
        checksums = unchanged_since(self._start_ns, opened)
        return Usage(checksums, list(map(portable, outputs)), language=self._interpreter.name)

    def close(self) -> None:
        self._interpreter.close()


def _answer(values: Mapping[str, Any], problem: Problem, rule: StoppingRule) -> Vector:
    """An LCP's method may use either letter for something else, so the better one counts."""

    def residual(x: Vector) -> float:
        size = rule.size(problem.residual(x))
        return math.inf if math.isnan(size) else size

    names = ("x",) if problem.M is None else ("z", "x")
    answers, faults = [], []
    with np.errstate(all="ignore"):
        for name in filter(values.__contains__, names):
            try:
                answer = _vector(name, values[name], problem.n)
            except Fault as fault:
                faults.append(fault)
                continue
            if name == "z" and problem.M is not None:
                answer = (problem.M @ answer + problem.b - answer) / 2  # x = (w − z)/2
            answers.append(answer)
        if not answers:
            raise faults[0] if faults else Fault(Status.ERROR, f"it left no {' or '.join(names)}")
        return min(answers, key=residual) if answers[1:] else answers[0]


def _vector(name: str, value: Any, n: int) -> Vector:
    if isinstance(value, str | dict):
        cause = f"is a {value if isinstance(value, str) else 'struct'}, not a vector"
    elif 0 in value.shape:
        cause = "is empty"
    elif math.prod(value.shape) != n or max(value.shape) != n:
        cause = f"is {' x '.join(map(str, value.shape))}, but its length must be {n}"
    elif value.dtype.kind == "c":
        cause = "is complex"
    else:
        return np.array(value.toarray() if sp.issparse(value) else value, np.float64).ravel()
    raise Fault(Status.ERROR, f"its {name} {cause}")


def _count(values: Mapping[str, Any]) -> int | None:
    if (value := values.get(COUNT)) is None:
        return None
    if isinstance(value, str | dict):
        found = f"a {value if isinstance(value, str) else 'struct'}"
    elif value.shape != (1, 1):
        found = f"a {' x '.join(map(str, value.shape))} array"
    elif (found := value[0, 0]).imag == 0 and 0 <= found.real < 2**53 and found.real % 1 == 0:
        return int(found.real)
    raise Fault(Status.ERROR, f"`iterations` must give a whole number, not {found}")
