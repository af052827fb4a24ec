"""Intervals that surely hold a number. Their arithmetic rounds outwards."""

import math
import operator
import sys
from collections.abc import Callable
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from fractions import Fraction
from typing import Any

EPSILON = sys.float_info.epsilon


@dataclass(frozen=True)
class Interval:
    """low ≤ the true value ≤ high. Products and quotients are for values that are not negative."""

    low: float
    high: float

    def __post_init__(self) -> None:
        # A NaN, from an overflow on the way, says nothing about the value.
        object.__setattr__(self, "low", -math.inf if math.isnan(self.low) else float(self.low))
        object.__setattr__(self, "high", math.inf if math.isnan(self.high) else float(self.high))

    @classmethod
    def of(cls, value: "Interval | float") -> "Interval":
        return value if isinstance(value, Interval) else cls(value, value)

    def __add__(self, other: "Interval | float") -> "Interval":
        right = Interval.of(other)
        return _outwards(operator.add, (self.low, right.low), (self.high, right.high))

    def __mul__(self, other: "Interval | float") -> "Interval":
        left, right = self.not_negative(), Interval.of(other).not_negative()
        ends = (left.low, right.low), (left.high, right.high)
        return _outwards(operator.mul, *ends).not_negative()

    def __truediv__(self, other: "Interval | float") -> "Interval":
        left, right = self.not_negative(), Interval.of(other).not_negative()
        return _outwards(_divide, (left.low, right.high), (left.high, right.low)).not_negative()

    def __neg__(self) -> "Interval":
        return Interval(-self.high, -self.low)

    def __sub__(self, other: "Interval | float") -> "Interval":
        return self + -Interval.of(other)

    def __rmul__(self, other: float) -> "Interval":
        return self * other

    def __and__(self, other: "Interval") -> "Interval":
        """What two intervals for the same number say together."""
        return Interval(max(self.low, other.low), min(self.high, other.high))

    def not_negative(self) -> "Interval":
        return Interval(max(self.low, 0.0), max(self.high, 0.0))

    def widened(self, error: float) -> "Interval":
        return self + Interval(-error, error)

    def sqrt(self) -> "Interval":
        square = self.not_negative()
        roots = Interval(math.sqrt(square.low), math.sqrt(square.high))
        return roots * Interval(1 - EPSILON, 1 + EPSILON)

    def __str__(self) -> str:
        if self.low == self.high or self.high - self.low <= 2e-5 * abs(self.high) < math.inf:
            return f"{self.low / 2 + self.high / 2:.5g}"
        return f"[{rounded(self.low, up=False)}, {rounded(self.high, up=True)}]"


ONE = Interval(1.0, 1.0)
UNKNOWN = Interval(0.0, math.inf)


def rounded(value: float, *, up: bool) -> str:
    """Four digits, rounded so that a bound stays a bound."""
    context = Context(4, ROUND_CEILING if up else ROUND_FLOOR)
    return f"{float(context.create_decimal(repr(value))):.4g}"


def _divide(a: Any, b: Any) -> Any:
    return a / b if b else math.inf if a else math.nan


def _outwards(
    operation: Callable[[Any, Any], Any], low: tuple[float, float], high: tuple[float, float]
) -> Interval:
    ends = []
    for operands, outwards in ((low, -math.inf), (high, math.inf)):
        end = operation(*operands)
        if math.isfinite(end) and all(map(math.isfinite, operands)):
            exact = operation(*map(Fraction, operands))
            if exact < end if outwards < 0 else exact > end:
                end = math.nextafter(end, outwards)
        elif math.isinf(end) and all(operands) and all(map(math.isfinite, operands)):
            end = math.nextafter(end, outwards)  # an overflow
        ends.append(end)
    return Interval(*ends)
