"""One panel on Matplotlib axes: its scales, ticks, bands, curves and markers."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import rcParams, ticker
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path as Outline
from matplotlib.transforms import offset_copy

from gave_core.report.drawing.lettering import Lettering, points
from gave_core.report.figures.plots import LARGEST, Axis, Curve, Floats, Panel
from gave_core.report.styles import Style
from gave_core.report.text.headings import power, with_powers

_SCALES: dict[str, dict[str, Any]] = {
    "log": {"value": "log"},
    "log2": {"value": "log", "base": 2},
    "symlog": {"value": "symlog", "linthresh": 1, "linscale": 0.3},
}
_MARKER_SPACING = 55  # points


def draw_panel(
    ax: Axes,
    panel: Panel,
    styles: Mapping[str, Style],
    lettering: Lettering,
    size: tuple[float, float],
    scale: float = 1,
) -> list[Line2D]:
    """`size` is about that of the axes, in points. It returns a labelled line for each curve."""
    if not (panel.x and panel.y):
        _draw_tile(ax, panel, [styles[solver] for solver in panel.solvers], lettering, size, scale)
        return []
    _set_axis(ax, "x", panel.x, size[0], lettering, scale)
    _set_axis(ax, "y", panel.y, size[1], lettering, scale)
    for low, high in panel.shaded:
        ax.axvspan(low, high, color="#e8e8e8", linewidth=0.2, zorder=0)
    if panel.marked_x is not None:
        ax.axvline(panel.marked_x, color="#444444", linewidth=0.5, zorder=1)

    lines, markers = [], []
    opacity = min(0.13, 0.3 / max(len(panel.curves), 1))  # all bands together stay pale
    shifts = _shifts(panel.curves, size[0]) if panel.is_dodged else [0.0] * len(panel.curves)
    for k, (curve, shift) in enumerate(zip(panel.curves, shifts, strict=True)):
        style, x, y = styles[curve.solver], _shown(ax.xaxis, curve.x), _shown(ax.yaxis, curve.y)
        look = line_look(style, scale)
        if shift:
            look["transform"] = offset_copy(
                ax.transData, ax.get_figure(root=True), shift, units="points"
            )
        # Each curve has its markers at other places, so that curves which coincide all show.
        count = max(1, round(size[0] / _MARKER_SPACING))
        places = (np.arange(count) + (k + 0.5) / len(panel.curves)) / count
        if curve.is_stepped:
            at = _values_at(ax.xaxis, places)
            markers.append(Line2D(at, y[np.searchsorted(x, at, "right") - 1], **look))
            look |= {"drawstyle": "steps-post", "markevery": []}
        elif len(x) > 10:
            is_end = np.isfinite(y) & ~np.isfinite(
                np.append(y[1:], np.nan)
            )  # a lone point has no line
            near = np.searchsorted(x, _values_at(ax.xaxis, places, x[0], x[-1])).clip(
                max=len(x) - 1
            )
            look["markevery"] = np.union1d(near, np.flatnonzero(is_end)).tolist()
        lines.append(ax.add_line(Line2D(x, y, label=lettering(curve.solver), **look)))
        if curve.band is not None and not style.is_muted:
            low, high = _shown(ax.yaxis, np.nan_to_num(curve.band, nan=LARGEST)).T  # NaN: diverged
            step: Any = "post" if curve.is_stepped else None
            ax.fill_between(x, low, high, step=step, color=style.colour, alpha=opacity, linewidth=0)
    for line in markers:
        ax.add_line(line).set_linestyle("none")
    for artist in ax.get_children():  # all lie within the frame, and measuring them takes long
        artist.set_in_layout(artist in (ax.xaxis, ax.yaxis, ax.title))
    return lines


def line_look(style: Style, scale: float = 1) -> dict[str, Any]:
    look: dict[str, Any] = {"color": style.colour, "zorder": 1.9 if style.is_muted else 2}
    look["linestyle"] = (0, style.dashes) if style.dashes else "-"
    look["linewidth"] = rcParams["lines.linewidth"] * scale * (0.6 if style.is_muted else 1)
    if style.marker:
        look["marker"] = MarkerStyle(Outline([*style.marker, style.marker[0]], closed=True))
        look["markersize"] = rcParams["lines.markersize"] * scale * np.abs(style.marker).max()
        look["markeredgewidth"] = rcParams["lines.markeredgewidth"] * scale
        look["markerfacecolor"] = style.colour if style.filled else "white"
    return look


def _set_axis(
    ax: Axes, name: str, axis: Axis, length: float, lettering: Lettering, scale: float
) -> None:
    own: Any = getattr(ax, f"{name}axis")
    settings: Any = rcParams
    if axis.scale in _SCALES:
        getattr(ax, f"set_{name}scale")(**_SCALES[axis.scale])
    limits = _values_at(own, np.array([-axis.margin, 1 + axis.margin]), axis.low, axis.high)
    size = points(f"{name}tick.labelsize") * scale
    ticks = axis.ticks or _ticks(
        axis, limits[0], limits[1], most=int(np.clip(length / (1.8 * size), 2, 6))
    )
    values, labels = np.array([value for value, _ in ticks]), [_short(text) for _, text in ticks]

    # Where labels would touch, only every second or third one stays.
    start, end, *places = own.get_transform().transform([*limits, *values])
    places = length * (np.array(places) - start) / (end - start)
    extents = np.array(
        [lettering.width(t, size) + size / 2 if name == "x" else size for t in labels]
    )
    step = 1
    while (np.diff(places[::step]) < (extents[::step][1:] + extents[::step][:-1]) / 2).any():
        step += 1
    own.set_ticks(values[::step], list(map(lettering, labels[::step])), **lettering.font(size))
    if scale < 1:
        lengths = {key: scale * settings[f"{name}tick.major.{key}"] for key in ("size", "pad")}
        own.set_tick_params(**lengths)
    own.set_minor_formatter(ticker.NullFormatter())
    if not settings[f"{name}tick.minor.visible"]:
        own.set_minor_locator(ticker.NullLocator())
    getattr(ax, f"set_{name}lim")(limits)


def _ticks(axis: Axis, low: float, high: float, most: int) -> list[tuple[float, str]]:
    """Matplotlib's round values, with labels in plain text, which is much faster than its own."""
    has_decades = axis.scale == "log" and high >= 100 * low
    locator: ticker.Locator = ticker.MaxNLocator(
        most, steps=[1, 2, 5, 10], integer=axis.scale == "count"
    )
    if axis.scale == "log2" and high >= 2:
        locator = ticker.LogLocator(2, numticks=9)
    elif axis.scale == "symlog":
        locator = ticker.SymmetricalLogLocator(linthresh=1, base=10)
    elif axis.scale == "log" and high >= 5 * low:
        locator = ticker.LogLocator(subs=[1] if has_decades else [1, 2, 5], numticks=7)
    proposed = locator.tick_values(axis.low, axis.high)
    values = [float(f"{value:.12g}") for value in proposed if low <= value <= high]
    if axis.scale == "linear" and low == 1:  # a profile's efficiency is read there
        values = sorted({1, *values})
    if has_decades or (axis.scale == "log2" and high > 2000):
        base = 10 if has_decades else 2
        return [(v, power(base, round(np.log(v) / np.log(base)))) for v in values]
    if any("e" in f"{value:.6g}" for value in values):
        return [(v, with_powers(re.sub(r"\.?0*e", "e", f"{v:e}")) if v else "0") for v in values]
    return [(value, f"{value:z.6g}".replace("-", "−")) for value in values]


def _short(label: str) -> str:
    """Of a long name only the end, which is where those of files differ."""
    return label if len(label) <= 16 else "…" + label[-14:]


def _values_at(axis: Any, shares: Floats, *ends: float) -> Floats:
    """At these shares of the way between two values, by default the axis's limits."""
    transform = axis.get_transform()
    start, end = transform.transform(ends or axis.get_view_interval())
    return np.asarray(transform.inverted().transform(start + shares * (end - start)))


def _shown(axis: Any, values: Floats) -> Floats:
    """On a log scale, 0 lies on the frame."""
    values = np.minimum(values, 10 * LARGEST)
    is_log = axis.get_scale() == "log"
    return np.where(values == 0, axis.get_view_interval()[0], values) if is_log else values


def _shifts(curves: Sequence[Curve], width: float) -> list[float]:
    """In points. Several solvers often solve everything, and the last one would hide the rest."""
    ordered = np.sort([curve.y for curve in curves], axis=0)
    if len(curves) < 2 or not (ordered[1:] == ordered[:-1]).any():
        return [0.0] * len(curves)
    half = min(2 * (len(curves) - 1), 0.06 * width, 0.3 * width / len(curves[0].x))
    return list(np.linspace(-half, half, len(curves)))


def _draw_tile(
    ax: Axes,
    panel: Panel,
    styles: Sequence[Style],
    lettering: Lettering,
    size: tuple[float, float],
    scale: float,
) -> None:
    colour, opacity = (styles[0].colour, 0.22) if len(styles) == 1 else ("#000000", 0.05)
    ax.set(xlim=(0, 1), ylim=(0, 1), xticks=[], yticks=[], frame_on=False)
    ax.axvspan(0, 1, color=colour, alpha=opacity, linewidth=0)
    for k, style in enumerate(shown := styles[:3]):
        ax.plot(0.5 + 0.15 * (k - (len(shown) - 1) / 2), 0.82, **line_look(style, scale))
    font_size = points("axes.labelsize") * scale
    while (
        _height(lines := lettering.wrapped(panel.text, font_size, size[0]), font_size)
        > 0.7 * size[1]
    ):
        font_size *= 0.85
    place: dict[str, Any] = {"ha": "center", "va": "center", "in_layout": False}
    ax.text(
        0.5,
        0.36 if styles else 0.5,
        lettering(*lines),
        **place,
        **lettering.font(max(font_size, 1)),
    )


def _height(lines: Sequence[str], font_size: float) -> float:
    return 1.2 * font_size * len(lines)
