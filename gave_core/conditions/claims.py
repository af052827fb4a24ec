"""A theorem's inequality, and the verdict on it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

from gave_core.conditions.intervals import Interval
from gave_core.conditions.spectra import Spectra


class Verdict(StrEnum):
    HOLDS = "holds"
    FAILS = "fails"
    NOT_DECIDED = "not decided"


@dataclass(frozen=True)
class Condition:
    """`value` and `limit` are the two sides of `statement`, or None if a premise is not met."""

    method: str | None  # None for a condition on the problem alone
    statement: str
    source: str
    guarantees: str
    verdict: Verdict
    value: Interval | None
    limit: Interval | None
    note: str

    @property
    def holds(self) -> bool:
        return self.verdict is Verdict.HOLDS


class Unmet(Exception):
    """A premise of the theorem is false. The message says which."""


@dataclass(frozen=True)
class Claim:
    """The inequality value < limit, where `sides` computes the two or raises `Unmet`."""

    statement: str
    source: str
    sides: Callable[[Spectra], tuple[Interval, Interval]]
    guarantees: str = "convergence from any start"
    or_equal: bool = False
    remark: Callable[[Spectra], str] = lambda spectra: ""


def decide(claim: Claim, method: str | None, *efforts: Spectra) -> Condition:
    """By the first of the `efforts` whose bounds settle it."""
    value = limit = None
    verdict = Verdict.NOT_DECIDED
    try:
        for spectra in efforts:
            value, limit = claim.sides(spectra)
            verdict = _compare(value, limit, claim.or_equal)
            note = _doubt(value, limit) if verdict is Verdict.NOT_DECIDED else claim.remark(spectra)
            if verdict is not Verdict.NOT_DECIDED:
                break
    except Unmet as premise:
        verdict, note = Verdict.FAILS, str(premise)
    except OverflowError as error:
        note = str(error)
    return Condition(
        method, claim.statement, claim.source, claim.guarantees, verdict, value, limit, note
    )


def _compare(value: Interval, limit: Interval, or_equal: bool) -> Verdict:
    if value.high < limit.low or (or_equal and value.high == limit.low):
        return Verdict.HOLDS
    if value.low > limit.high or (not or_equal and value.low == limit.high):
        return Verdict.FAILS
    return Verdict.NOT_DECIDED


def _doubt(value: Interval, limit: Interval) -> str:
    width = max(value.high, limit.high) - min(value.low, limit.low)
    if width <= 1e-4 * abs(limit.high) < math.inf:
        return "too near equality"
    return "too large, or too near singular, to compute reliably"
