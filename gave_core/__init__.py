"""Solvers and benchmarks for the absolute value equation Ax − B|x| = b."""

from typing import TYPE_CHECKING

from gave_core.lazy import lazy_exports

if TYPE_CHECKING:
    from gave_core.errors import InputError
    from gave_core.experiment.instance_files import load_instances
    from gave_core.families.generation import generate
    from gave_core.problem import Problem
    from gave_core.solvers.api import solve
    from gave_core.solvers.loop import Result
    from gave_core.status import Status, Stop

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "Problem",
    "Result",
    "Status",
    "Stop",
    "generate",
    "load_instances",
    "solve",
]
__getattr__ = lazy_exports(__name__)
