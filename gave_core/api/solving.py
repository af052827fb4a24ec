"""`solve`, for a method in any language."""

import functools
import os
import warnings
from typing import Any

from gave_core.calls import Reference
from gave_core.problem import Problem
from gave_core.solvers import api
from gave_core.solvers.loop import Method, Result
from gave_core.status import Reason, not_used

# By text, so that a method which calls `solve` neither loads nor depends on the MATLAB backend.
_BY_FILE = Reference("gave_core.api.m_files", "solve_by_m_file")


@functools.wraps(api.solve, assigned=["__doc__"])
def solve(
    problem: Problem, method: str | os.PathLike[str] | Method = "auto", **keywords: Any
) -> Result:
    method = os.fspath(method) if isinstance(method, os.PathLike) else method
    if isinstance(problem, Problem) and isinstance(method, str) and method.endswith(".m"):
        result = _BY_FILE.load()(problem, method, keywords)
    else:
        result = api.solve(problem, method, **keywords)
    if result.reason is Reason.OTHER_HISTORY:
        warnings.warn(result.message, stacklevel=2)
    if result.unread and (unread := not_used(result.unread, keywords.get("x0") is not None)):
        warnings.warn(f"the method {unread}", stacklevel=2)
    return result
