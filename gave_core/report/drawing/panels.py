"""One panel on Matplotlib axes: its scales, bands, curves and markers."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path as Outline
from matplotlib.ticker import NullFormatter, NullLocator

from gave_core.report.drawing.lettering import Lettering, points
from gave_core.report.figures.plots import Curve, Panel
from gave_core.report.figures.scales import Scale
from gave_core.report.statistics.ratios import Floats
from gave_core.report.styles import Style

_HUGE = 1e300
Marks = tuple[Floats, Floats]  # in points, from the lower left corner


def draw_panel(
    ax: Axes, panel: Panel, styles: Mapping[str, Style], lettering: Lettering
) -> list[Line2D]:
    """Returns a labelled line for each curve."""
    width, height = (72 * length / ax.figure.dpi for length in ax.bbox.size)
    _set_scale(ax, "x", panel.x)
    _set_scale(ax, "y", panel.y)
    _set_ticks(ax.xaxis, panel.x, _fitting_labels(panel.x, width, lettering), lettering)
    _set_ticks(ax.yaxis, panel.y, [label for _, label in panel.y.ticks], lettering)
    lines, coloured = [], [c for c in panel.curves if not styles[c.solver].is_muted]
    for curve in panel.curves:
        style, x, y = styles[curve.solver], _shown(panel.x, curve.x), _shown(panel.y, curve.y)
        steps = "steps-post" if curve.is_stepped else "default"
        label = lettering(curve.solver)
        lines += ax.plot(x, y, label=label, drawstyle=steps, markevery=[], **line_look(style))
        if curve.band is not None and not style.is_muted:
            band = _shown(panel.y, np.nan_to_num(curve.band, nan=_HUGE))  # NaN: runs have diverged
            low, high = band.clip(*panel.y.limits).T
            step: Any = "post" if curve.is_stepped else None
            ax.fill_between(x, low, high, step=step, color=style.colour, alpha=0.13, linewidth=0)
    marks = [
        _marked(
            c, width * panel.x.place(c.x), height * panel.y.place(c.y), (k + 0.5) / len(coloured)
        )
        for k, c in enumerate(coloured)
    ]
    marks = _fanned(marks, width) if panel.fans_out and marks else marks
    for curve, (x, y) in zip(coloured, marks, strict=True):
        inside = (y >= 0) & (y <= height)
        places = panel.x.value_at(x[inside] / width), panel.y.value_at(y[inside] / height)
        ax.add_line(_Markers(*places, **line_look(styles[curve.solver]))).set_linestyle("none")
    for low, high in panel.shaded:
        ax.axvspan(low, high, color="#e8e8e8", linewidth=0.2, zorder=0)
    if panel.marked_x is not None:
        ax.axvline(panel.marked_x, color="#444444", linewidth=0.5, zorder=1)
    return lines


class _Markers(Line2D):
    """Whole also where they lie on the frame, and absent beyond it."""

    def draw(self, renderer: Any) -> None:
        assert self.axes
        places = (self.axes.transData - self.axes.transAxes).transform(self.get_xydata())
        self.set(clip_on=False, markevery=(np.abs(places - 0.5) <= 0.5 + 1e-9).all(axis=1))
        super().draw(renderer)


def line_look(style: Style) -> dict[str, Any]:
    look: dict[str, Any] = {"color": style.colour, "zorder": 1.9 if style.is_muted else 2}
    look["linestyle"] = (0, style.dashes) if style.dashes else "-"
    look["linewidth"] = rcParams["lines.linewidth"] * (0.6 if style.is_muted else 1)
    if style.marker:
        look["marker"] = MarkerStyle(Outline([*style.marker, style.marker[0]], closed=True))
        look["markersize"] = rcParams["lines.markersize"] * np.abs(style.marker).max()
        look["markerfacecolor"] = style.colour if style.filled else "white"
    return look


def _set_scale(ax: Axes, name: str, scale: Scale) -> None:
    set_scale = getattr(ax, f"set_{name}scale")
    if scale.kind == "log1p":
        set_scale("function", functions=(lambda v: np.log1p(np.maximum(v, -0.99)), np.expm1))
    else:
        set_scale(scale.kind)
    getattr(ax, f"set_{name}lim")(scale.limits)


def _set_ticks(axis: Axis, scale: Scale, labels: Sequence[str], lettering: Lettering) -> None:
    key: Any = f"{axis.axis_name}tick"  # type: ignore[attr-defined]
    texts = [lettering(label) for label in labels]
    axis.set_ticks([v for v, _ in scale.ticks], texts, **lettering.font(points(f"{key}.labelsize")))
    axis.set_view_interval(*scale.limits, ignore=True)
    axis.set_minor_formatter(NullFormatter())
    if not rcParams[key + ".minor.visible"]:
        axis.set_minor_locator(NullLocator())


def _fitting_labels(scale: Scale, width: float, lettering: Lettering) -> list[str]:
    """A label that would touch its neighbour is left out."""
    size, labels, free_from = points("xtick.labelsize"), [], -np.inf
    widest = width / max(min(len(scale.ticks), 3), 1) + 8
    for value, label in scale.ticks:
        # Of a long name only the end, which is where those of files differ. A number stays whole.
        while lettering.width(label, size) > widest and len(label) > 8:
            label = "…" + label[2:]
        x, half = width * float(scale.place(value)), lettering.width(label, size) / 2
        labels.append(label if x - half > free_from else "")
        free_from = x + half + 2 if labels[-1] else free_from
    return labels


def _shown(scale: Scale, values: Floats) -> Floats:
    """On a log scale, 0 lies on the frame."""
    values = np.minimum(values, _HUGE)
    return np.where(values == 0, scale.limits[0], values) if scale.kind == "log" else values


def _fanned(marks: Sequence[Marks], width: float) -> list[Marks]:
    """Several solvers often solve everything, and the last one's markers would hide the rest."""
    crowds = defaultdict(list)
    for curve, (xs, ys) in enumerate(marks):
        for index, point in enumerate(zip(xs, ys, strict=True)):
            crowds[point].append((curve, index))
    room = 0.8 * width / max(len(xs) for xs, _ in marks)
    fanned = [(xs.copy(), ys) for xs, ys in marks]
    for (x, _), crowd in crowds.items():
        half = min(4.6, room / len(crowd)) * (len(crowd) - 1) / 2
        middle = min(max(x, half + 2), width - half - 2)
        places = np.linspace(middle - half, middle + half, len(crowd))
        for (curve, index), place in zip(crowd, places, strict=True):
            fanned[curve][0][index] = place
    return fanned


def _marked(curve: Curve, x: Floats, y: Floats, offset: float) -> Marks:
    """Where the markers go. Each curve has its own `offset`, so that coinciding curves all show."""
    if curve.is_stepped:
        x, y = np.repeat(x, 2)[1:], np.repeat(y, 2)[:-1]
        travelled = (x - x[0]) + (y - y[0])
        spread = _spread(travelled[-1], offset)
        return np.interp(spread, travelled, x), np.interp(spread, travelled, y)
    if len(x) <= 10:
        return x, y
    drawn = np.r_[np.isfinite(y), False]
    ends = np.flatnonzero(drawn[:-1] & ~drawn[1:])  # a lone point has no line to show it
    spread = np.searchsorted(x, x[0] + _spread(x[-1] - x[0], offset)).clip(max=len(x) - 1)
    indices = np.union1d(spread, ends)
    return x[indices], y[indices]


def _spread(length: float, offset: float) -> Floats:
    count = max(1, round(length / 65))
    return length * (np.arange(count) + offset) / count
