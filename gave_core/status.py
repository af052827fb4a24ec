"""How a run can end."""

from enum import StrEnum


class Status(StrEnum):
    CONVERGED = "converged"
    MAX_ITER = "max_iter"
    TIME_LIMIT = "time_limit"
    DIVERGED = "diverged"
    STALLED = "stalled"
    SINGULAR = "singular"
    NOT_APPLICABLE = "not_applicable"
    ERROR = "error"
    CRASHED = "crashed"


FAULTS = (Status.ERROR, Status.CRASHED)


class Stop(Exception):
    """Raised by a method, in its set-up or its step, to give up with a status and a reason."""

    def __init__(self, status: Status | str, message: str = "") -> None:
        super().__init__(status, message)
        self.status = Status(status)
        self.message = message
        if self.status is Status.CONVERGED:
            raise ValueError("a method cannot declare convergence: the true residual decides it")

    def __str__(self) -> str:
        return self.message
