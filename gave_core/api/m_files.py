"""A .m file as the method of `solve` or `benchmark`."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from gave_core.config.solver_list import OWN_KEYS
from gave_core.errors import InputError
from gave_core.problem import Problem
from gave_core.solvers.loop import Result
from gave_core.status import Status
from gave_core.timing.matlab.signatures import entry_for_file
from gave_core.timing.one_solve import solve_by_file

_LIMITS = ("x0", "rtol", "atol", "max_iter", "time_limit", "norm", "criterion", "seed")
_KEPT = (
    "x",
    "iterations",
    "residual",
    "relative_residual",
    "message",
    "route",
    "reason",
    "z",
    "unread",
    "counters",
)


def solve_by_m_file(problem: Problem, file: str, keywords: dict[str, Any]) -> Result:
    """What MATLAB does not tell is None: a 0 would pass for a count."""
    options = {key: value for key, value in keywords.items() if key not in _LIMITS}
    limits = {key: keywords[key] for key in _LIMITS if keywords.get(key) is not None}
    with _without_flags():
        report = solve_by_file(problem, file, options, limits, is_plus=False)
    fields = {key: report[key] for key in _KEPT}
    fields.update(matvecs=None, factorizations=None)
    return Result(status=Status(report["status"]), history=report["history"], **fields)


def matlab_entry(entry: dict[str, Any]) -> dict[str, Any]:
    """From {"method": "file.m", …}."""
    given = {key: value for key, value in entry.items() if key != "method"}
    options = {key: value for key, value in given.items() if key not in OWN_KEYS}
    with _without_flags():
        return entry_for_file(entry["method"], options) | given


@contextmanager
def _without_flags() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(
            re.sub(r"by --option (\w+)=VALUE", r"as the option \1", str(error))
        ) from None
