"""What a figure shows, apart from how it is drawn."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gave_core.report.figures.scales import Scale
from gave_core.report.statistics.ratios import Floats


@dataclass(frozen=True)
class Curve:
    solver: str
    x: Floats
    y: Floats  # NaN leaves a gap
    is_stepped: bool = False  # y holds until the next x
    band: Floats | None = None  # a lower and an upper value for each x


@dataclass(frozen=True)
class Map:
    """Tiles, in rows from the bottom up, between these edges."""

    x_edges: Floats
    y_edges: Floats
    counts: Floats  # NaN where it did not converge
    cut_off: NDArray[np.bool_]
    best: NDArray[np.bool_]
    guaranteed: NDArray[np.bool_]
    refuted: NDArray[np.bool_]


@dataclass(frozen=True)
class Panel:
    heading: str
    x: Scale
    y: Scale
    curves: Sequence[Curve]
    marked_x: float | None = None
    fans_out: bool = False  # markers that coincide are set side by side
    shaded: Sequence[tuple[float, float]] = ()  # ranges of x
    map: Map | None = None  # in place of curves


@dataclass(frozen=True)
class Sheet:
    """Panels with one legend. Each line of panels starts a new row, and wraps if it is long."""

    stem: str
    title: str
    lines: Sequence[Sequence[Panel]]
    x_label: str
    y_label: str
    notes: Sequence[str] = ()  # in small print below the legend
