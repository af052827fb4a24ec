"""Axes: their ranges, and ticks with plain-text labels."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from gave_core.report.statistics.ratios import Floats
from gave_core.report.text.headings import between, is_number, plain, power, value_text

Ticks = tuple[tuple[float, str], ...]
_WARPS: dict[str, Any] = {"linear": np.positive, "log": np.log, "log1p": np.log1p}
_UNWARPS: dict[str, Any] = {"linear": np.positive, "log": np.exp, "log1p": np.expm1}


@dataclass(frozen=True)
class Scale:
    kind: Literal["linear", "log", "log1p"]
    low: float
    high: float
    ticks: Ticks
    margin: float = 0.04  # beyond each end, so that the frame hides no curve

    @property
    def limits(self) -> tuple[float, float]:
        """Those of the frame."""
        low, high = self.value_at([0, 1]).tolist() if self.margin else (self.low, self.high)
        return low, high

    def value_at(self, places: ArrayLike) -> Floats:
        warp, share = _WARPS[self.kind], (np.asarray(places) - self.margin) / (1 - 2 * self.margin)
        low, high = warp(self.low), warp(self.high)
        warped = low + share * (high - low) if high > low else low + share - 0.5
        return np.asarray(
            _UNWARPS[self.kind](warped.clip(-690, 705) if self.kind == "log" else warped)
        )

    def place(self, values: ArrayLike) -> Floats:
        """0 at the frame's one side and 1 at the other. 0 on a log scale lies on the frame."""
        values = np.asarray(values, dtype=float)
        warp = _WARPS[self.kind]
        with np.errstate(all="ignore"):
            low, high = warp(self.low), warp(self.high)
            share = (warp(values) - low) / (high - low) if high > low else values * 0 + 0.5
        placed = np.minimum(np.maximum(self.margin + (1 - 2 * self.margin) * share, -1e3), 1e3)
        return np.where(values == 0, 0.0, placed) if self.kind == "log" else placed


def share_scale(top: float) -> Scale:
    return Scale("linear", 0, top, tuple((top * i / 5, f"{top * i / 5:g}") for i in range(6)))


def tau_scale(kind: str, end: float) -> Scale:
    if kind == "linear":
        ticks = [1, *(tick for tick in _round_values(0, end) if tick > 1)]
        return Scale("linear", 1, end, _labelled(ticks), margin=0)
    last = math.floor(math.log2(end))
    exponents = range(0, last + 1, last // 8 + 1)
    labels = [(2.0**k, str(2**k) if last < 11 else power(2, k)) for k in exponents]
    return Scale("log", 1, end, tuple(labels) if last else _labelled([1, end]), margin=0)


def count_scale(most: float, *, is_wide: bool = False) -> Scale:
    """From 0. If `is_wide`, it is logarithmic in 1 + the count."""
    most = max(most, 1)
    if is_wide:
        decades = [10**k for k in range(math.floor(math.log10(most)) + 1)]
        return Scale("log1p", 0, most, _labelled([0, *decades]))
    return Scale("linear", 0, most, _labelled([v for v in _round_values(0, most) if v % 1 == 0]))


def time_scale(times: Floats, *, is_wide: bool) -> Scale:
    """From 0, or logarithmic if `is_wide`."""
    if is_wide:
        return log_scale(times)
    most = float(times.max()) or 1.0
    return Scale("linear", 0, most, _labelled(_round_values(0, most)))


def log_scale(values: Floats) -> Scale:
    """Round ends about the positive, finite `values`: whole decades, unless the range is narrow."""
    values = values[(values > 0) & np.isfinite(values)].clip(1e-300, 1e300)
    least, most = (values.min(), values.max()) if len(values) else (1, 1)
    low = math.floor(math.log10(least))
    high = max(math.ceil(math.log10(most)), low + 1)
    if most < 50 * least and low >= -4 and high <= 4:
        marks = [float(f"{digit}e{k}") for k in range(low - 1, high + 1) for digit in (1, 2, 5)]
        first = bisect_right(marks, least) - 1
        marks = marks[first : max(bisect_left(marks, most), first + 1) + 1]
        return Scale("log", marks[0], marks[-1], _labelled(marks))
    step = (high - low) // 6 + 1
    ticks = [(10.0**k, power(10, k)) for k in range(low, high + 1) if k % step == 0]
    return Scale("log", 10.0**low, 10.0**high, tuple(ticks))


def value_scale(name: str, values: Sequence[Any], *, is_log: bool = False) -> tuple[Scale, Floats]:
    """A scale for a swept or tuned parameter, and where each of `values` lies on it."""
    numbers = [ends[0] if (ends := between(value)) else value for value in values]
    is_numeric = all(map(is_number, numbers)) and len(set(numbers)) == len(numbers)
    places = np.array(numbers if is_numeric else range(len(values)), dtype=float)
    low, high = float(places.min()), float(places.max())
    ticks = tuple(
        sorted(zip(places.tolist(), (value_text(name, v, values) for v in values), strict=True))
    )
    # Logarithmic if that spreads the values more evenly.
    gaps = np.diff(np.sort(places))
    if is_numeric and low > 0 and (is_log or (high >= 8 * low and gaps.max() > 3 * gaps.min())):
        decades = [
            (v, power(10, k)) for v, _ in ticks if v == float(f"1e{(k := round(math.log10(v)))}")
        ]
        if is_log and high < 1 and len(decades) == len(ticks):  # not 10⁻⁶ beside 0.0001
            ticks = tuple(decades)
        return Scale("log", low, high, ticks, margin=0.08), places
    if is_numeric and len(values) > 8:
        ticks = _labelled(_round_values(low, high))
    return Scale("linear", low, high, ticks, margin=0.08 if is_numeric else 0.2), places


def _round_values(low: float, high: float) -> list[float]:
    """At most six multiples of 1, 2 or 5 times a power of ten."""
    unit = 10.0 ** math.floor(math.log10((high - low) / 5))
    step = next(unit * factor for factor in (1, 2, 5, 10) if (high - low) / (unit * factor) < 6)
    multiples = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return [float(f"{k * step:.12g}") for k in multiples]


def _labelled(values: Sequence[float]) -> Ticks:
    return tuple((value, plain(value).replace("-", "−")) for value in values)
