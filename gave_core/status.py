"""How a run can end."""

from collections.abc import Iterable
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


class Reason(StrEnum):
    """Why a run ended, where its status does not say. Code asks this, and never a message."""

    ROUNDING_LEVEL = "rounding_level"  # the tolerance lies below what rounding leaves
    NONE_FOUND = "none_found"  # a solution may exist
    NO_SOLUTION = "no_solution"  # it is proved that there is none
    ANOTHER_SOLUTION = "another_solution"  # x solves the equation, but it is not x_true
    FAR_FROM_SOLUTION = "far_from_solution"  # the steps became short, but not near a solution
    ROUNDED_AWAY = "rounded_away"  # x solves the equation, but not the LCP that it stands for
    OUT_OF_MEMORY = "out_of_memory"  # it has passed the protocol's limit
    MACHINE = "machine"  # not the method's doing: a kill from outside, a full disk or a licence
    CUT_OFF = "cut_off"  # a tuning has stopped it, as it could no longer win
    NO_PROGRESS = "no_progress"  # in a tuning: its residual has stopped falling
    LOOSER_TEST = "looser_test"  # the method's own stopping test is looser than the protocol's
    NATURAL_TEST = "natural_test"  # it meets the usual test of LCPs, and not the protocol's
    STRICTER_TEST = "stricter_test"  # it is solved, but its own test has cost it further steps
    OTHER_TOLERANCE = "other_tolerance"  # it takes an absolute bound as relative, or the reverse
    OTHER_RESULT = "other_result"  # an LCP's z for the equation's x, or the like
    OTHER_EQUATION = "other_equation"  # it solves another problem, such as Ax + B|x| = b
    TAKES_NO_B = "takes_no_b"
    NEEDS_DENSE = "needs_dense"  # it fails on sparse matrices
    OTHER_HISTORY = "other_history"  # the history that it returns is not that of its residual


Ending = tuple[Status, str, Reason | None]  # with its message

# x has met the stopping rule only as the computer evaluates it.
BY_ROUNDING = (Reason.ROUNDED_AWAY, Reason.ROUNDING_LEVEL)

# The method does not fit its call, and the run's message says how to mend that.
MISFITS = (
    Reason.LOOSER_TEST,
    Reason.NATURAL_TEST,
    Reason.STRICTER_TEST,
    Reason.OTHER_TOLERANCE,
    Reason.OTHER_RESULT,
    Reason.OTHER_EQUATION,
    Reason.TAKES_NO_B,
    Reason.NEEDS_DENSE,
    Reason.OTHER_HISTORY,
)


def not_used(unread: Iterable[str], is_start_given: bool) -> str:
    """What follows a method's name, or "" if nothing that the user has set is lost."""
    names = ["the start x0" if n == "x0" else n for n in unread if n != "x0" or is_start_given]
    return f"does not use {' or '.join(names)}, so that setting has no effect" if names else ""


class Stop(Exception):
    """Raised by a method, in its set-up or its step, to give up with a status and a message."""

    def __init__(
        self, status: Status | str, message: str = "", reason: Reason | None = None
    ) -> None:
        super().__init__(status, message)
        self.status = Status(status)
        self.message = message
        self.reason = None if reason is None else Reason(reason)
        if self.status is Status.CONVERGED:
            raise ValueError("a method cannot declare convergence: the true residual decides it")

    def __str__(self) -> str:
        return self.message
