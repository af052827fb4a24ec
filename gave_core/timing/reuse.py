"""Signs that a method kept work from an earlier solve, somewhere that the worker cannot reset."""

from collections.abc import Sequence
from enum import IntEnum

from gave_core.timing.interface import Solve


class Reuse(IntEnum):
    NONE = 0
    POSSIBLE = 1  # a busy machine can give one run the same look
    SHOWN = 2


def signs_of_reuse(first: Solve, later: Sequence[Solve]) -> Reuse:
    """From a run's first solve, and its repeats."""
    if not later:
        return Reuse.NONE
    again = later[-1]
    if (again.factorizations or 0) < (first.factorizations or 0) and (
        again.iterations == first.iterations
    ):
        return Reuse.SHOWN
    if first.is_disturbed:
        return Reuse.NONE
    cpu = first.times[-1] if first.times else first.cpu
    return from_times(cpu, max(solve.cpu for solve in later), was_warm=not first.is_cold)


def from_times(first: float, slowest_repeat: float, *, was_warm: bool) -> Reuse:
    """From the CPU time of a problem's first solve, and of the solves after it."""
    if was_warm:
        return Reuse.POSSIBLE if first > 2 * slowest_repeat + 0.0005 else Reuse.NONE
    # A process's very first solve also meets cold libraries.
    if first > 20 * slowest_repeat + 0.05:
        return Reuse.SHOWN
    return Reuse.POSSIBLE if first > 5 * slowest_repeat + 0.01 else Reuse.NONE


def is_evident(signs: Sequence[int | None]) -> bool:
    """From a solver's solved runs in one cell."""
    return Reuse.SHOWN in signs or 2 * signs.count(Reuse.POSSIBLE) > len(signs)
