"""The running solve's budget, and the work that it has done."""

import math
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass(slots=True)
class Meter:
    tolerance: float = 0.0
    deadline: float = math.inf  # on the clock of time.perf_counter
    matvecs: int = 0
    factorizations: int = 0
    route: str = ""


# Outside a solve the counts go to a meter that nobody reads.
METER: ContextVar[Meter] = ContextVar("meter", default=Meter())  # noqa: B039
