"""One instance as its supervisor holds it, and what each solver gets of it."""

from dataclasses import replace
from functools import partial
from typing import Any

from gave_core.backends.interface import Task
from gave_core.calls import Call
from gave_core.errors import InputError
from gave_core.families.instances import random_stream
from gave_core.plan.plan import Solver, Source
from gave_core.plan.requests import Request
from gave_core.problem import Problem, Vector
from gave_core.provenance.opened_files import watched_calls
from gave_core.solvers.protocol import names_function
from gave_core.solvers.starts import start_for
from gave_core.solvers.stopping import NO_X_TRUE

# Of a problem's first instances, so many keep their residuals step by step, and so many also their
# errors and times, which takes one more solve.
HISTORIES, TRACES = 20, 5


class Instance:
    def __init__(self, problem: Problem, source: Source, index: int, purpose: str) -> None:
        self.problem, self._cell, self._purpose = problem, source.key, purpose
        self.has_history = purpose == "timing" and index < HISTORIES
        self.is_traced = purpose == "timing" and index < TRACES
        self._stream = Call(source.name) if source.name else source.call, source.problem.seed, index
        self._for_solvers = problem.without_answer()
        self._starts: dict[str, Vector] = {}

    def task(self, request: Request, max_iter: int | None = None) -> Task:
        method, protocol, x_true = request.solver.method, request.protocol, self.problem.x_true
        if protocol.criterion == "error" and x_true is None:
            raise InputError(NO_X_TRUE)
        # Not its label or its code, so that renaming or editing it leaves its draws the same.
        solver = method.name, sorted(method.arguments(request.options).items())
        draws = random_stream(*self._stream, f"{self._purpose} {solver} {request.copy}")
        return Task(
            method,
            request.options,
            self._for_solvers,
            self._start(request.solver),
            protocol if max_iter is None else replace(protocol, max_iter=max_iter),
            int(draws.integers(2**63)),
            x_true if self.is_traced or protocol.criterion == "error" else None,
            request.code,
            self._cell,
        )

    def order(self, count: int) -> list[int]:
        """In which the solvers meet it: none is always first, or always follows the same one."""
        return random_stream(*self._stream, f"{self._purpose} order").permutation(count).tolist()

    def _start(self, solver: Solver) -> Vector:
        """The same for every solver."""
        x0: Any = solver.x0
        if repr(x0) not in self._starts:
            rng = random_stream(*self._stream, f"{self._purpose} start")
            start = partial(start_for, self.problem, x0, rng)
            if names_function(x0):
                start = partial(watched_calls().call, start, solver.start_files)
            self._starts[repr(x0)] = start()
        return self._starts[repr(x0)]
