"""`solve`, for a method in any language."""

import functools
import os
from collections.abc import Callable
from typing import Any

from gave_core.calls import Reference
from gave_core.problem import Problem
from gave_core.solvers import api
from gave_core.solvers.loop import Result, Step

# By text, so that a method which calls `solve` neither loads nor depends on the MATLAB backend.
_BY_FILE = Reference("gave_core.api.m_files", "solve_by_m_file")


@functools.wraps(api.solve, assigned=["__doc__"])
def solve(
    problem: Problem, method: str | os.PathLike[str] | Callable[..., Step] = "auto", **keywords: Any
) -> Result:
    method = os.fspath(method) if isinstance(method, os.PathLike) else method
    if isinstance(problem, Problem) and isinstance(method, str) and method.endswith(".m"):
        return _BY_FILE.load()(problem, method, keywords)
    return api.solve(problem, method, **keywords)
