"""Checks on scalar arguments, shared by methods, families and configs."""

import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from gave_core.errors import InputError, unknown

REQUIRED: Any = ...


class Parameter(Protocol):
    @property
    def default(self) -> Any: ...

    def check(self, name: str, value: Any) -> Any:
        """The value in its one canonical form, or an `InputError` that gives the valid range."""

    def describe(self) -> str: ...


@dataclass(frozen=True)
class Number:
    """A finite number in an interval, whose `ends` are written as in mathematics."""

    default: Any = REQUIRED
    low: float = -math.inf
    high: float = math.inf
    ends: str = "[]"
    whole: bool = False

    def accepts(self, value: Any) -> bool:
        if isinstance(value, bool) or not isinstance(value, (float, int, numbers.Real)):
            return False
        try:
            number = float(value)
        except OverflowError:
            return False
        above = number >= self.low if self.ends[0] == "[" else number > self.low
        below = number <= self.high if self.ends[1] == "]" else number < self.high
        return math.isfinite(number) and above and below and (number.is_integer() or not self.whole)

    def check(self, name: str, value: Any) -> Any:
        if not self.accepts(value):
            raise _refusal(self, name, value)
        return int(value) if self.whole else float(value) + 0.0  # −0.0 becomes 0.0

    def describe(self) -> str:
        kind = "a whole number" if self.whole else "a number"
        if self.high < math.inf:
            return f"{kind} in {self.ends[0]}{self.low:.12g}, {self.high:.12g}{self.ends[1]}"
        if self.low > -math.inf:
            return f"{kind} {'>=' if self.ends[0] == '[' else '>'} {self.low:.12g}"
        return kind


@dataclass(frozen=True)
class Choice:
    """One of a few words, in any case, or else a number that `number` accepts."""

    default: Any
    words: tuple[str, ...]
    number: Number | None = None

    def check(self, name: str, value: Any) -> Any:
        if isinstance(value, str) and value.lower() in self.words:
            return value.lower()
        if self.number and self.number.accepts(value):
            return self.number.check(name, value)
        raise _refusal(self, name, value)

    def describe(self) -> str:
        return f"one of {', '.join(self.words)}" + (
            f", or {self.number.describe()}" if self.number else ""
        )


@dataclass(frozen=True)
class Flag:
    default: bool

    def check(self, name: str, value: Any) -> bool:
        if isinstance(value, str):
            value = {"yes": True, "true": True, "no": False, "false": False}.get(
                value.lower(), value
            )
        if value not in (True, False):
            raise _refusal(self, name, value)
        return bool(value)

    def describe(self) -> str:
        return "true or false"


@dataclass(frozen=True)
class Drawn:
    """A number, or `{between: [low, high]}` to draw one for each instance."""

    default: Any
    number: Number
    ends: Number

    def check(self, name: str, value: Any) -> Any:
        if self.number.accepts(value):
            return self.number.check(name, value)
        if not isinstance(value, Mapping) or len(value) != 1:
            raise _refusal(self, name, value)
        if "between" not in value:
            raise InputError(f"{name}: {unknown('key', next(iter(value)), ['between'])}")
        ends = value["between"]
        if not isinstance(ends, list | tuple) or len(ends) != 2:
            raise _refusal(self, name, value)
        low, high = (self.ends.check(f"each end of {name}", end) for end in ends)
        if low > high:
            raise InputError(f"{name}: the lower end comes first, not [{low:g}, {high:g}]")
        return self.number.check(name, low) if low == high else {"between": [low, high]}

    def describe(self) -> str:
        return f"{self.number.describe()}, or {{between: [low, high]}}"


@dataclass(frozen=True)
class Array:
    """A matrix, a vector for a diagonal, or a multiple of I. Its shape is checked at set-up."""

    default: Any
    number: Number

    def check(self, name: str, value: Any) -> Any:
        if isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0:
            return value
        if not self.number.accepts(value):
            raise _refusal(self, name, value)
        return self.number.check(name, value)

    def describe(self) -> str:
        return f"{self.number.describe()}, a vector or a matrix"


def _refusal(parameter: Parameter, name: str, value: Any) -> InputError:
    return InputError(f"{name} must be {parameter.describe()}, not {value!r:.60}")


def check_all(
    parameters: Mapping[str, Parameter], given: Mapping[str, Any], kind: str
) -> dict[str, Any]:
    """Every parameter's checked value, defaults included. None stands for the default."""
    for name in given:
        if name not in parameters:
            raise InputError(unknown(kind, name, parameters))
    values = {}
    for name, parameter in parameters.items():
        value = parameter.default if given.get(name) is None else given[name]
        if value is REQUIRED:
            raise InputError(f"{name} is missing: it must be {parameter.describe()}")
        values[name] = None if value is None else parameter.check(name, value)
    return values
