"""The running solve's budget, and the work that it has done."""

import math
import time
from contextvars import ContextVar
from dataclasses import dataclass

from gave_core.status import Status, Stop


@dataclass(slots=True)
class Spent:
    wall: float = 0.0
    cpu: float = 0.0


COMPILING = Spent()  # by this process so far, on compiling or loading kernels


def now() -> float:
    """Seconds on a clock that stands still while a kernel is compiled."""
    return time.perf_counter() - COMPILING.wall


@dataclass(slots=True)
class Meter:
    # The ‖F‖₂ to aim for. The loop lowers it if it is reached and the stopping rule is not met.
    tolerance: float = 0.0
    deadline: float = math.inf  # on the clock of `now`
    matvecs: int = 0
    factorizations: int = 0
    route: str = ""
    counters: dict[str, float] | None = None

    def is_late(self) -> bool:
        return self.deadline < math.inf and now() >= self.deadline

    def check_clock(self) -> None:
        if self.is_late():
            raise Stop(Status.TIME_LIMIT)


# Outside a solve the counts go to a meter that nobody reads.
METER: ContextVar[Meter] = ContextVar("meter", default=Meter())  # noqa: B039
