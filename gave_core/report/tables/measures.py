"""What a row of the papers' table can hold: its value, its printed form and its meaning."""

import math
from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from statistics import fmean, median_high
from typing import Any

from pandas import DataFrame

from gave_core.report.comparison import Report
from gave_core.report.prose.phrases import series
from gave_core.report.results import Cell
from gave_core.report.runs import column_of, is_solved
from gave_core.report.statistics.means import deviations, means
from gave_core.report.text.headings import is_number, plain
from gave_core.status import Reason, Status

MEASURES = ("IT", "IT sd", "CPU", "CPU sd", "RES", "ERR", "RATE", "Solved")
_UNKNOWN, _FAST, _OTHER, _EDGE, _UNTUNED, _MEAN = "?", "fast", "⋆", "†", "§", "¶"
_FEWEST_STEPS = 5
MARKS = {
    _UNKNOWN: "? The run is solved, but the value is not known: ERR needs x*, RATE a stored "
    "history, and a count a method that gives one.",
    _FAST: f"fast: no linear rate shows, as the run has fewer than {_FEWEST_STEPS} steps or ends "
    "in one abrupt step.",
    _OTHER: f"{_OTHER} Runs that found another solution than x* are left out of ERR.",
    _EDGE: f"{_EDGE} The best value lies on the edge of its grid.",
    _UNTUNED: f"{_UNTUNED} No candidate converged on every tuning instance: this is no optimum.",
    _MEAN: f"{_MEAN} The mean of values that differ from instance to instance.",
}


@dataclass(frozen=True)
class Value:
    """None is a failure."""

    amount: float | str | None
    mark: str = ""
    is_exact: bool = False  # it was chosen, not measured, and keeps all its digits


def outcomes(report: Report, keys: Sequence[str], is_absolute: bool) -> dict[Hashable, Any]:
    """For each group of runs, the means over those solved, and how many ended in which way."""
    runs, solved = report.runs, is_solved(report.runs)
    groups, found_another = (
        [runs[key] for key in keys],
        runs.reason == Reason.ANOTHER_SOLUTION.value,
    )
    counts = ["matvecs", "factorizations", *report.counters]
    values = DataFrame(
        {
            "IT": runs.iterations,
            "CPU": runs.cpu_time,
            "RES": runs.residual if is_absolute else runs.relative_residual,
            "ERR": runs.error.mask(found_another),
            **{name: runs[column_of(name)] for name in counts if name not in MEASURES},
        }
    ).where(solved, axis=0)
    endings = DataFrame(
        {
            "#runs": True,
            "#solved": solved,
            "#applied": runs.status != Status.NOT_APPLICABLE.value,
            "#another": solved & found_another,
            "#far": runs.reason == Reason.FAR_FROM_SOLUTION.value,
        }
    )
    spreads = deviations(values[["IT", "CPU"]], groups).add_suffix(" sd")
    parts = [spreads, endings.groupby(groups, observed=True).sum()]
    return dict(means(values, groups).join(parts).to_dict("index"))


def measured(name: str, outcome: dict[str, Any]) -> Value:
    if not outcome["#solved"]:
        return Value(None)
    mark = _OTHER if name == "ERR" and outcome["#another"] else ""
    if math.isnan(outcome[name.removesuffix(" sd")]):
        return Value(
            "other" if mark and outcome["#another"] == outcome["#solved"] else _UNKNOWN, mark
        )
    return Value(None if math.isnan(outcome[name]) else outcome[name], mark)


def rate(cell: Cell, solver: str, solved: Collection[int]) -> Value:
    """`solved` are the instances that count."""
    histories = cell.histories.get(solver, ())
    stored = [own.residuals for own in histories if own.instance in solved and len(own.residuals)]
    return Value((median_high(map(linear_rate, stored)) or _FAST) if stored else _UNKNOWN)


def linear_rate(residuals: Sequence[float]) -> float:
    """The mean factor a step over the last half of a run, or 0 if it shows no linear rate.

    >>> round(linear_rate([9, 1, 0.5, 0.25, 0.125, 0.0625]), 9), linear_rate([9, 5, 4, 2, 1, 1e-16])
    (0.5, 0.0)
    """
    steps = len(residuals) // 2
    if len(residuals) <= _FEWEST_STEPS or not all(r > 0 for r in residuals[-1 - steps :]):
        return 0.0
    whole, last = (math.log(residuals[-1]) - math.log(residuals[-1 - k]) for k in (steps, 1))
    has_landed = residuals[-1] < min(1e-13, 1e-3 * residuals[-2])  # as Newton's method does
    return 0.0 if has_landed or last < 0.75 * whole < 0 else math.exp(whole / steps)


def of_instances(values: Sequence[float | None]) -> Value:
    """A property of the instances, or a computed option. None is an array."""
    if any(value is None for value in values):
        return Value("array")
    known = [float(value) for value in values if value is not None and value == value]
    if not known or not all(map(math.isfinite, known)):
        return Value(plain(max(known, default=None)))
    return Value(fmean(known), _MEAN) if len(set(values)) > 1 else Value(known[0])


def tuned(cell: Cell, solver: str, option: str) -> Value:
    if option not in cell.tuned.get(solver, {}):
        return Value(None)
    value = cell.tuned[solver][option]
    trials = [own for own in cell.trials if own.solver == solver and option in own.options]
    mark = ""
    if not all(own.has_converged for own in trials):
        mark = _UNTUNED
    elif any(option in own.on_edge for own in trials):
        mark = _EDGE
    return Value(value if is_number(value) else plain(value), mark, is_exact=True)


def number_format(name: str, values: Sequence[Value], digits: int, is_sample: bool) -> str:
    """One for all the numbers of a kind, so that they have the same decimals."""
    sizes = [abs(v.amount) for v in values if isinstance(v.amount, int | float) and v.amount]
    if name == "IT":
        return f".{int(is_sample)}f"
    if name == "RATE":  # 0.9996 must not pass for 1
        return f".{max([digits, *(math.ceil(-math.log10(1 - s)) for s in sizes if s < 1)])}f"
    if name in ("RES", "ERR"):
        return f".{digits - 1}e"
    if all(size % 1 == 0 and size < 1e9 for size in sizes) and name != "CPU":
        return ".0f"
    least, most = min(sizes, default=1), max(sizes, default=1)
    is_wide = least < 1e-5 or most >= 1e6 or most > 1e4 * least
    if all(value.is_exact for value in values):
        exact = [Decimal(plain(float(size))).normalize().as_tuple() for size in sizes]
        if is_wide:
            return f".{max(len(number.digits) for number in exact) - 1}e"
        return f".{-min(int(number.exponent) for number in exact)}f"
    if is_wide:
        return f".{digits - 1}e"
    return f".{max(0, digits - 1 - math.floor(math.log10(least)))}f"


def meaning(names: Sequence[str], is_absolute: bool, criteria: Collection[object]) -> str:
    size, scale = "‖F(x)‖", "‖b‖"
    if "natural" in criteria:
        size, scale = "‖min(z, Mz + q)‖", "‖q‖"
    residual = f"the residual {size}" if is_absolute else f"the relative residual {size}/{scale}"
    if "natural" in criteria and len(criteria) > 1:
        residual += " under the criterion natural, and else that of F(x)"
    meanings = {
        "IT": "the number of iterations",
        "CPU": "CPU time in seconds",
        "RES": residual,
        "ERR": "the relative error ‖x − x*‖/‖x*‖",
    }
    parts = [f"{name} is {text}" for name, text in meanings.items() if name in names]
    sentences = [f"{series(parts)}."] if parts else []
    if "RATE" in names:
        sentences.append(
            "RATE is the factor by which a step reduces ‖F(x)‖: its geometric mean over the last "
            "half of a run, and the median of the solved runs whose history is stored."
        )
    return " ".join(sentences)
