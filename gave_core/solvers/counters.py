"""A method's own counters, such as its inner iterations."""

import numbers
import re

from gave_core.errors import InputError
from gave_core.linalg.meter import METER
from gave_core.parameters import Number

MOST_COUNTERS = 32
WORK = ("matvecs", "factorizations")  # gave_core.linalg counts these, and a method may add to them
# The columns of runs.csv, and the names that a measurement's other parts go by.
# fmt: off
RESERVED = frozenset({
    "cell", "instance", "solver", "status", "iterations", "cpu_time", "relative_residual",
    "measured_at", "problem", "method", "options", "residual", "error", "wall_time", "repeats",
    "at_rounding_level", "message", "route", "probe_time", "cpu",
    "commit", "counters", "history", "language", "time",
})
# fmt: on
_AMOUNT = Number(low=0)


def count(name: str, amount: float = 1) -> None:
    """Add to a counter of the running solve: an entry of `Result.counters`, a column of runs.csv.

    "matvecs" and "factorizations" add to those counts, for work outside gave_core.linalg.
    Outside a solve it does nothing.
    """
    meter = METER.get()
    counters = meter.counters
    if type(amount) is not int or amount < 0:
        checked = _AMOUNT.check(f"the amount of the counter {name!r}", amount)
        amount = int(amount) if isinstance(amount, numbers.Integral) else checked
    if name in WORK:
        if amount % 1:
            raise InputError(f"the amount of {name} must be a whole number, not {amount}")
        setattr(meter, name, getattr(meter, name) + int(amount))
    if counters is not None and type(name) is str and name in counters:
        counters[name] += amount
        return
    check_counter_name(name)
    if counters is not None:
        if len(counters) >= MOST_COUNTERS and name not in counters:
            raise InputError(f"a method may have {MOST_COUNTERS} counters; {name!r} is one more")
        counters[str(name)] = counters.get(name, 0) + amount


def check_counter_name(name: object) -> None:
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,39}", name):
        raise InputError(
            "a counter's name must be a letter and then up to 39 letters, digits or underscores, "
            f"not {name!r:.60}"
        )
    if name.lower() in (*RESERVED, *WORK) and name not in WORK:
        raise InputError(f"a counter cannot be named {name!r}: runs.csv uses that name itself")
