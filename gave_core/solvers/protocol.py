"""The values of `x0`, `norm` and `criterion`, and their checks."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gave_core.calls import Reference
from gave_core.errors import InputError, unknown
from gave_core.parameters import Choice, Number

NAMED_STARTS = ("zeros", "ones", "alternating", "random")


@dataclass(frozen=True)
class Start:
    """A word, a number for every entry, {"uniform": [low, high]} or "file.py:function"."""

    default: Any = "zeros"

    def check(self, name: str, value: Any) -> Any:
        if Number().accepts(value):
            number = Number().check(name, value)
            return {0.0: "zeros", 1.0: "ones"}.get(number, number)
        if isinstance(value, str):
            if value.lower() in NAMED_STARTS:
                return value.lower()
            if names_function(value):
                return value
            if value.endswith(".py"):
                raise InputError(f"{name}: add the function's name, as in {value}:my_start")
            if value.isalpha() and value != "uniform":
                raise InputError(unknown(name, value, NAMED_STARTS))
        if not isinstance(value, Mapping) or len(value) != 1:
            raise InputError(f"{name} must be {self.describe()}, not {value!r:.60}")
        if "uniform" not in value:
            raise InputError(f"{name}: {unknown('key', next(iter(value)), ['uniform'])}")
        ends = value["uniform"]
        if not isinstance(ends, list | tuple) or len(ends) != 2:
            raise InputError(f"{name}: uniform needs [low, high], not {ends!r:.60}")
        low, high = (Number(..., -1e300, 1e300).check(f"each end of {name}", end) for end in ends)
        if low > high:
            raise InputError(f"{name}: the lower end comes first, not [{low:g}, {high:g}]")
        return self.check(name, low) if low == high else {"uniform": [low, high]}

    def describe(self) -> str:
        words = ", ".join(NAMED_STARTS)
        return f"one of {words}, a number, {{uniform: [low, high]}} or file.py:function"


def names_function(x0: Any) -> bool:
    """Whether a start is "file.py:function" or "package.module:function"."""
    return isinstance(x0, str) and Reference.parse(x0).is_valid


@dataclass(frozen=True)
class Norm:
    """2 or "inf"."""

    default: Any = 2

    def check(self, name: str, value: Any) -> int | str:
        if isinstance(value, str):
            value = {"2": 2, "inf": math.inf, "infinity": math.inf}.get(value.lower(), value)
        if isinstance(value, int | float) or Number().accepts(value):
            if value == 2:
                return 2
            if value == math.inf:
                return "inf"
        raise InputError(f"{name} must be {self.describe()}, not {value!r:.60}")

    def describe(self) -> str:
        return "2 or inf"


START = Start()
NORM = Norm()
CRITERION = Choice("residual", ("residual", "natural", "error", "step"))
