"""Solvers and benchmarks for the absolute value equation Ax − B|x| = b."""

from typing import TYPE_CHECKING

from gave_core.lazy import lazy_exports

if TYPE_CHECKING:
    from gave_core.api.benchmarking import benchmark
    from gave_core.api.results import load_results
    from gave_core.api.solving import solve
    from gave_core.conditions.check import check_conditions
    from gave_core.errors import InputError
    from gave_core.io.problems.reading import read_problem
    from gave_core.problem import Problem
    from gave_core.report.profiles import performance_profile
    from gave_core.solvers.answer import Answer
    from gave_core.solvers.counters import count
    from gave_core.solvers.loop import Result
    from gave_core.solvers.solve_lcp.api import solve_lcp
    from gave_core.status import Status, Stop
    from gave_core.store.instances import load_instances
    from gave_core.timing.generation import generate

__version__ = "0.4.0"
__all__ = [
    "Answer",
    "InputError",
    "Problem",
    "Result",
    "Status",
    "Stop",
    "benchmark",
    "check_conditions",
    "count",
    "generate",
    "load_instances",
    "load_results",
    "performance_profile",
    "read_problem",
    "solve",
    "solve_lcp",
]
__getattr__ = lazy_exports(__name__)
