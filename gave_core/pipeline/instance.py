"""One instance as its supervisor holds it, and what each solver gets of it."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.linalg.blas import dnrm2 as norm

from gave_core.calls import Call
from gave_core.errors import InputError
from gave_core.families.instances import random_stream
from gave_core.pipeline.plan import Source
from gave_core.pipeline.requests import Request
from gave_core.problem import Problem, Vector
from gave_core.provenance.opened_files import watched_calls
from gave_core.solvers.catalogue import most_pivots, pivots
from gave_core.solvers.protocol import names_function
from gave_core.solvers.starts import start_for
from gave_core.timing.interface import Checksums, Options, ProblemFunction, Task


def as_option(function: ProblemFunction, value: Any) -> Any:
    """A number, a vector or a matrix, all finite."""
    array = _reals(function, value, "a number, a vector or a matrix")
    if not np.isfinite(array.data if sp.issparse(array) else array).all():
        raise InputError(f"{function.reference} has returned NaN or infinity")
    if array.shape in ((), (1,), (1, 1)):
        return value if type(value) in (int, bool) else array.sum().item()
    if sp.issparse(array):
        return array.toarray().ravel() if 1 in array.shape else array
    return array.squeeze()


def as_number(function: ProblemFunction, value: Any, wanted: str = "a number") -> float:
    array = _reals(function, value, wanted)
    if array.shape not in ((), (1,), (1, 1)):
        size = " x ".join(map(str, array.shape))
        raise InputError(f"{function.reference} must return {wanted}, not an array of size {size}")
    return float(array.sum())


def as_truth(function: ProblemFunction, value: Any) -> bool:
    """Any other number is likely a spectral radius, which would read as true."""
    if (number := as_number(function, value, "true or false")) not in (0, 1):
        raise InputError(f"{function.reference} must return true or false, not {number:g}")
    return bool(number)


def _reals(function: ProblemFunction, value: Any, wanted: str) -> Any:
    try:
        array = value if sp.issparse(value) else np.asarray(value)
        if array.dtype.kind in "biuf":
            return array
    except ValueError:  # rows of different lengths
        pass
    raise InputError(f"{function.reference} must return {wanted}, not {value!r:.60}")


# Of a problem's first instances, so many keep their residuals step by step, and so many also their
# errors and times, which takes one more solve.
HISTORIES, TRACES = 20, 5


class Instance:
    def __init__(self, problem: Problem, source: Source, index: int, purpose: str) -> None:
        self.problem, self._cell, self._purpose = problem, source.key, purpose
        self.is_timed = purpose == "timing"
        self.has_history = index < HISTORIES or not self.is_timed
        self.is_traced = self.is_timed and index < TRACES
        self._stream = Call(source.name) if source.name else source.call, source.problem.seed, index
        self._for_solvers = problem.without_answer()
        self._starts: dict[str, tuple[Vector, Checksums]] = {}
        self._computed: dict[Any, tuple[Any, Checksums]] = {}

    def task(self, request: Request, max_iter: int | None = None) -> Task:
        method, protocol, x_true = request.solver.method, request.protocol, self.problem.x_true
        protocol.stopping_rule().require_fit(self.problem, x_true)
        if protocol.is_limit_open and method.is_built_in and pivots(method.name):
            max_iter = most_pivots(self.problem.n)
        # Not its label or its code, so that renaming or editing it leaves its draws the same.
        solver = method.name, sorted(method.arguments(request.options).items())
        draws = random_stream(*self._stream, f"{self._purpose} {solver} {request.copy}")
        return Task(
            method,
            request.options,
            self._for_solvers,
            self._start(request)[0],
            protocol if max_iter is None else replace(protocol, max_iter=max_iter),
            int(draws.integers(2**63)),
            x_true if self.is_traced or protocol.criterion == "error" else None,
            request.code,
            self._cell,
            self.computed(request)[0],
        )

    def computed(self, request: Request) -> tuple[Options, Checksums]:
        """Its options under `compute`, and the files opened by their functions or the start's."""
        options, values, opened = request.options, {}, dict(self._start(request)[1])
        for option, planned in request.solver.computed.items():
            function, given = planned.located, {name: options[name] for name in planned.options}
            if (key := (function, repr(given))) not in self._computed:
                (value,), files = function.values(self._for_solvers, [given], request.code)
                self._computed[key] = as_option(function, value), files
            values[option], files = self._computed[key]
            opened |= files
            try:
                request.solver.method.arguments({**options, **values})
            except InputError as error:
                raise InputError(
                    f"{function.reference} has returned a bad value: {error}"
                ) from None
        return values, opened

    def start_residual(self, request: Request) -> float:
        """Relative, as in a history."""
        residual = self.problem.residual(self._start(request)[0])
        return float(norm(residual) / (norm(self.problem.b) or 1.0))

    def order(self, count: int) -> list[int]:
        """In which the solvers meet it: none is always first, or always follows the same one."""
        return random_stream(*self._stream, f"{self._purpose} order").permutation(count).tolist()

    def _start(self, request: Request) -> tuple[Vector, Checksums]:
        """The same for every solver. With the files that its function has opened."""
        x0: Any = request.solver.x0
        if repr(x0) not in self._starts:
            rng = random_stream(*self._stream, f"{self._purpose} start")
            start = partial(start_for, self.problem, x0, rng)
            if names_function(x0):
                found = watched_calls().call(start, request.code, request.solver.start_files)
                self._starts[repr(x0)] = found
            else:
                self._starts[repr(x0)] = start(), {}
        return self._starts[repr(x0)]
