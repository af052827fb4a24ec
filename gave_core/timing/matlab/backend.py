"""MATLAB methods. Their clock runs inside the interpreter, around the statements alone."""

import math
import time
from collections import Counter
from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

from gave_core.problem import Problem, Vector
from gave_core.provenance.locations import portable
from gave_core.provenance.opened_files import unchanged_since
from gave_core.solvers.answer import checked_history, x_of
from gave_core.solvers.counters import WORK
from gave_core.solvers.stopping import StoppingRule, as_given
from gave_core.status import Reason, Status
from gave_core.timing.interface import Backend, Fault, Series, Solve, Task, Usage
from gave_core.timing.matlab.diagnosis import Cause, Diagnosis
from gave_core.timing.matlab.entry import Entry
from gave_core.timing.matlab.interpreter import COUNT, COUNTERS, NORMS, Interpreter
from gave_core.timing.matlab.method import MatlabMethod
from gave_core.timing.matlab.syntax import parse
from gave_core.timing.matlab.unread import unread_names
from gave_core.timing.repeats import Probe, repeated

_FRUITLESS_TRIALS = 3  # for an entry in a cell, after which its like get no more
_TRIAL_SECONDS = 20
_ERROR_LENGTH = 200  # a stored message is cut short, and must still hold the cure


class MatlabBackend(Backend):
    def __init__(self, log: Path | None) -> None:
        self._interpreter, self._probe = Interpreter(log), Probe()
        self._fruitless = Counter[Hashable]()

    @property
    def pid(self) -> int:
        return self._interpreter.pid

    def load(self, task: Task) -> None:
        assert isinstance(task.method, MatlabMethod)
        self._task, self._start_ns = task, time.time_ns()
        self._entry = replace(task.method.entry, variables=task.values)
        self._files_before_trial: tuple[list[str], list[str]] | None = None
        try:
            self._load({})
        except Fault as fault:
            raise self._explained(fault) from None

    def _load(self, changes: Mapping[str, float]) -> None:
        problem, x0, protocol = self._task.problem, self._task.x0, self._task.protocol
        variables = {"A": problem.A, "B": problem.B, "b": problem.b, "n": problem.n, "x0": x0}
        if problem.M is not None:
            variables |= {"M": problem.M, "q": problem.q, "z0": np.abs(x0) - x0}
        if protocol.criterion == "error" and (x_true := self._task.x_true) is not None:
            variables["x_true"] = as_given(problem, x_true)
        tolerance = protocol.stopping_rule().tolerance(problem.b)
        variables |= {"tol": tolerance, "rtol": protocol.rtol, "maxit": protocol.max_iter}
        variables = {name: changes.get(name, value) for name, value in variables.items()}
        entry = replace(self._entry, dense=True) if "dense" in changes else self._entry
        self._interpreter.load(entry, variables, self._task.seed, protocol.loading_limit)

    def run(self, judge: Callable[[Solve], Solve], *, is_traced: bool) -> Series:
        """Its steps cannot be seen, so none is traced."""
        protocol = self._task.protocol
        try:
            series = repeated(
                lambda _: judge(self._solve(protocol.kill_after)),
                protocol,
                self._probe,
                is_traced=False,
            )
        except Fault as fault:
            raise self._explained(fault) from None
        last, answers = self._with_history(series.timed[-1]), self._answers
        last = replace(last, unread=unread_names(self._entry))
        cause = self._diagnosed(lambda d: d.of_answer(last, answers), last.status, judge, last.wall)
        if cause:
            last = replace(last, reason=cause[0], message=cause[1])
        first = last if series.first is series.timed[-1] else series.first
        return replace(series, first=first, timed=[*series.timed[:-1], last])

    def _with_history(self, solve: Solve) -> Solve:
        assert solve.status
        run = self._task.problem, self._task.x0, solve.x, solve.iterations
        ending = solve.status, solve.message, solve.reason
        norms, (_, message, reason) = checked_history(self._norms, *run, ending)
        return replace(solve, residuals=norms.tolist(), message=message, reason=reason)

    def _solve(self, seconds: float | None) -> Solve:
        interpreter, problem, protocol = self._interpreter, self._task.problem, self._task.protocol
        is_cold = not interpreter.is_warm
        wanted = "x", "z", COUNT, NORMS, COUNTERS
        values, cpu, wall = interpreter.run(wanted, seconds, protocol.memory_limit_mb)
        self._norms = values.get(NORMS)
        try:
            self._answers, steps = _answers(values, problem), _count(values)
            counters = _counters(values.get(COUNTERS, {}))
        except Fault as fault:
            raise interpreter.placed(fault.status, fault.message) from None
        x, z = _answer(self._answers, self._entry, problem, protocol.stopping_rule())
        work: dict[str, Any] = {name: round(counters[name]) for name in WORK if name in counters}
        solve = Solve(x, cpu, wall, steps, counters=counters, z=z, **work)
        return replace(solve, is_cold=is_cold, is_disturbed=is_cold)

    def _explained(self, fault: Fault) -> Fault:
        if fault.status is not Status.ERROR or fault.reason is Reason.MACHINE:
            return fault
        cause = self._diagnosed(lambda d: d.of_error(fault), fault.status, lambda s: s, 0)
        if not cause:
            return fault
        message = f"{fault.message[:_ERROR_LENGTH].rstrip('.')}. {cause[1]}"
        return Fault(fault.status, message, fault.details, cause[0])

    def _diagnosed(
        self,
        ask: Callable[[Diagnosis], Cause | None],
        status: Status | None,
        judge: Callable[[Solve], Solve],
        wall: float,
    ) -> Cause | None:
        """Trials replace what is loaded, so they come after the run's last solve."""
        key = self._task.method.reference, self._task.cell, status

        def trial(changes: Mapping[str, float]) -> Solve | None:
            if self._fruitless[key] >= _FRUITLESS_TRIALS:
                return None
            self._fruitless[key] += 1
            self._files_before_trial = self._files_before_trial or self._interpreter.files()
            seconds = min(self._task.protocol.kill_after or math.inf, _TRIAL_SECONDS + 5 * wall)
            with suppress(Fault):
                self._load(changes)
                return judge(self._solve(seconds))
            return None

        with np.errstate(all="ignore"):
            cause = ask(Diagnosis(self._task, self._entry, trial))
        if cause and cause[0] is not Reason.LOOSER_TEST:
            self._fruitless[key] = 0
        return cause

    def usage(self) -> Usage:
        opened, outputs = self._files_before_trial or self._interpreter.files()
        checksums = unchanged_since(self._start_ns, opened)
        return Usage(checksums, list(map(portable, outputs)), language=self._interpreter.name)

    def close(self) -> None:
        self._interpreter.close()


def _answers(values: Mapping[str, Any], problem: Problem) -> dict[str, Vector]:
    names = ("x",) if problem.M is None else ("z", "x")
    answers, faults = {}, []
    for name in filter(values.__contains__, names):
        try:
            answers[name] = _vector(name, values[name], problem.n)
        except Fault as fault:
            faults.append(fault)
    if not answers:
        raise faults[0] if faults else Fault(Status.ERROR, f"it left no {' or '.join(names)}")
    return answers


def _answer(
    answers: Mapping[str, Vector], entry: Entry, problem: Problem, rule: StoppingRule
) -> tuple[Vector, Vector | None]:
    """x, and z if that is the answer. An equation's method may use z for something else."""
    if "z" not in answers:
        return answers["x"], None
    with np.errstate(all="ignore"):
        of_z = x_of(answers["z"], problem), answers["z"]
        if "x" not in answers or "M" in parse("\n".join(entry.code)).calls:
            return of_z
        of_x = answers["x"], None
        sizes = [rule.size(problem.residual(x)) for x, _ in (of_z, of_x)]
    return of_z if sizes[0] < sizes[1] or math.isnan(sizes[1]) else of_x


def _vector(name: str, value: Any, n: int) -> Vector:
    if isinstance(value, dict):
        cause = f"is a struct, not a vector: call it as in `out = f(…); {name} = out.{name};`"
    elif isinstance(value, str):
        cause = f"is a {value}, not a vector"
    elif 0 in value.shape:
        cause = "is empty"
    elif math.prod(value.shape) != n or max(value.shape) != n:
        cause = f"is {' x '.join(map(str, value.shape))}, but its length must be {n}"
    elif value.dtype.kind == "c":
        cause = "is complex"
    else:
        return np.array(value.toarray() if sp.issparse(value) else value, np.float64).ravel()
    raise Fault(Status.ERROR, f"its {name} {cause}")


def _counters(values: Mapping[str, Any]) -> dict[str, float]:
    amounts = {}
    for name, value in values.items():
        is_number = getattr(value, "shape", ()) == (1, 1) and value.dtype.kind == "f"
        if not (is_number and 0 <= (amount := float(value[0, 0])) < math.inf):
            raise Fault(Status.ERROR, f"the counter {name} must give one number ≥ 0")
        amounts[name] = int(amount) if amount.is_integer() else amount
    return amounts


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
