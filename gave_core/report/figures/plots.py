"""What a figure shows, apart from how it is drawn."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gave_core.report.results import Cell, along
from gave_core.report.text.headings import between, is_number, value_text

if TYPE_CHECKING:  # the processes that draw need no pandas
    from gave_core.report.comparison import Report

Floats = NDArray[np.float64]
LARGEST = 1e150  # of a value that is drawn; Matplotlib overflows near the largest float


@dataclass(frozen=True)
class Axis:
    scale: Literal["linear", "count", "log", "log2", "symlog"]
    low: float
    high: float
    margin: float = 0.04  # beyond each end, so that the frame hides no curve
    ticks: tuple[tuple[float, str], ...] = ()  # without them, Matplotlib chooses


@dataclass(frozen=True)
class Curve:
    solver: str
    x: Floats
    y: Floats  # NaN leaves a gap
    band: Floats | None = None  # a lower and an upper value for each x
    is_stepped: bool = False  # y holds until the next x


@dataclass(frozen=True)
class Map:
    """Tiles, in rows from the bottom up, around these places."""

    x: Floats
    y: Floats
    x_edges: Floats
    y_edges: Floats
    counts: Floats  # NaN where it did not converge
    cut_off: NDArray[np.bool_]
    best: NDArray[np.bool_]
    guaranteed: NDArray[np.bool_]
    refuted: NDArray[np.bool_]


@dataclass(frozen=True)
class Panel:
    cell: Mapping[str, Any]  # the swept values, for its heading
    x: Axis | None = None
    y: Axis | None = None
    curves: Sequence[Curve] = ()
    remarks: Sequence[str] = ()  # further lines of the heading
    marked_x: float | None = None
    shaded: Sequence[tuple[float, float]] = ()  # ranges of x
    is_dodged: bool = False  # curves that share a point are moved a little apart
    map: Map | None = None
    # A panel without axes has a text, in the colour of these solvers.
    text: str = ""
    solvers: Sequence[str] = ()


@dataclass(frozen=True)
class Plot:
    """Panels with one legend. Each line of panels starts a new row, if there is room."""

    title: str
    lines: Sequence[Sequence[Panel]]
    x_label: str = ""
    y_label: str = ""
    notes: Sequence[str] = ()  # in small print below the legend

    @property
    def panels(self) -> list[Panel]:
        return [panel for line in self.lines for panel in line]


# Each figure's name, and a function that makes it. That gives None if there is nothing to show.
Plots = Iterator[tuple[str, Callable[[], Plot | None]]]


def lines_of(
    report: "Report", cells: Sequence[Cell], panel: Callable[[Cell], Panel]
) -> list[list[Panel]]:
    """A panel for each cell, with the last swept axis running across."""
    across = report.swept[-1] if report.swept else ""
    return [list(map(panel, line)) for _, line in along(cells, across)]


def log_axis(values: ArrayLike) -> Axis:
    """Around the values that are positive and finite."""
    values = np.asarray(values)
    shown = values[(values > 0) & np.isfinite(values)].clip(1 / LARGEST, LARGEST)
    low, high = (float(shown.min()), float(shown.max())) if len(shown) else (1.0, 1.0)
    return Axis("log", low, high) if high > 1.5 * low else Axis("log", low / 1.5, 1.5 * high)


def parameter_axis(
    name: str, values: Sequence[Any], *, is_log: bool = False
) -> tuple[Axis, Floats]:
    """For a swept or tuned parameter. Also where each of `values` lies on it."""
    numbers = [ends[0] if (ends := between(value)) else value for value in values]
    is_numeric = all(map(is_number, numbers)) and len(set(numbers)) == len(numbers)
    places = np.array(numbers if is_numeric else range(len(values)), dtype=float)
    low, high, gaps = float(places.min()), float(places.max()), np.diff(np.sort(places))
    labels = [value_text(name, value, values) for value in values]
    ticks = tuple(sorted(zip(places.tolist(), labels, strict=True)))
    if not is_numeric or low == high:
        return Axis("linear", low - 0.5, high + 0.5, 0, ticks), places
    # Logarithmic if that spreads the values more evenly.
    is_log = low > 0 and (is_log or (high >= 8 * low and gaps.max() > 3 * gaps.min()))
    return Axis(
        "log" if is_log else "linear", low, high, 0.08, ticks if len(ticks) <= 8 else ()
    ), places
