"""A figure on one page at a journal's width: panels in a grid, and a legend and notes below them.

Lengths are in points. We choose the grid and the figure's height, and Matplotlib's constrained
layout places the panels.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib import rcParams
from matplotlib.backend_bases import get_registered_canvas_class
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.legend import Legend
from matplotlib.lines import Line2D

from gave_core.config.report_settings import FigureSettings, text_for
from gave_core.report.drawing import maps
from gave_core.report.drawing.lettering import Lettering, points
from gave_core.report.drawing.panels import draw_panel, line_look
from gave_core.report.drawing.style import StyledFigure, Theme
from gave_core.report.figures.plots import Panel, Plot
from gave_core.report.styles import MUTED, Style
from gave_core.report.text.headings import counted, heading, symbol, value_text
from gave_core.report.text.wrapping import in_parts

_MILLIMETRE = 72 / 25.4
_ONE_COLUMN, _TWO_COLUMNS = 84 * _MILLIMETRE, 174 * _MILLIMETRE
_TALLEST = 175 * _MILLIMETRE  # which leaves room for a caption on the pages of the usual classes
_LEADING = 1.25  # from one line of text to the next, in font sizes
_MARGIN = 32  # about, for the label and the ticks on the left


@dataclass(frozen=True)
class Drawing:
    name: str
    plot: Plot
    styles: Mapping[str, Style]
    mark: str = ""  # a line above the title


def draw(drawing: Drawing, look: FigureSettings, theme: Theme, lettering: Lettering) -> Figure:
    plot, name = drawing.plot, drawing.name
    width = _width(plot, look, theme)
    figure = StyledFigure(figsize=(width / 72, 4))
    figure.theme = theme
    # The canvas measures the texts, so it must understand them.
    kind = "pdf" if rcParams["text.usetex"] else "pgf" if lettering.is_tex else "png"
    get_registered_canvas_class(kind)(figure)

    def text(words: str, size: float, room: float, **more: Any) -> tuple[dict[str, Any], float]:
        lines = lettering.wrapped(words, size, room, is_prose=True)
        return {"t": lettering(*lines), **lettering.font(size), **more}, _LEADING * size * len(
            lines
        )

    size, small = points("axes.labelsize"), points("xtick.labelsize")
    as_label = {"color": rcParams["axes.labelcolor"], "weight": rcParams["axes.labelweight"]}
    large = points("figure.titlesize") if "figure.titlesize" in theme.given else size + 1
    title, above = text(f"{drawing.mark}\n{text_for(look.title, name, '')}", large, width - 6)
    x_text = text_for(look.x_label, name, plot.x_label)
    x_label, x_height = text(x_text, size, width - _MARGIN, **as_label)
    legend = _legend(figure, _keys(drawing), width, lettering)
    legend_height = 72 / figure.dpi * legend.get_window_extent().height + 5 if legend else 0
    notes = "\n".join(plot.notes) if look.footnotes else ""
    reserved = above + x_height + legend_height + text(notes, small, width - 6)[1] + 16

    grid = _Grid(plot, width, max(max(_TALLEST, width) - reserved, 150), lettering)
    small_print, notes_height = text(f"{grid.key}\n{notes}", small, width - 6)
    below = 2 + notes_height + legend_height + x_height
    height = above + grid.height + below + 4
    figure.set_figheight(height / 72)
    grid.draw(figure, drawing.styles)
    if title["t"]:
        figure.suptitle(**title)
    y_text = text_for(look.y_label, name, plot.y_label)
    y_label = figure.supylabel(**text(y_text, size, grid.height + 10, **as_label)[0])
    gaps = {
        "w_pad": 2.5 * grid.scale / 72,
        "h_pad": 2.5 * grid.scale / 72,
        "wspace": 0,
        "hspace": 0,
    }
    ConstrainedLayoutEngine(rect=(0, below / height, 1, 1 - below / height), **gaps).execute(figure)

    boxes = [ax.get_position() for ax in figure.axes[: len(plot.panels)]]
    y_label.set_y((boxes[0].y1 + boxes[-1].y0) / 2)
    middle = (boxes[0].x0 + max(box.x1 for box in boxes)) / 2
    figure.supxlabel(**x_label, x=middle, y=below / height, va="top")
    if legend:
        legend.set_bbox_to_anchor((0.5, (2 + notes_height) / height))
    if small_print["t"]:
        figure.text(0.5, 2 / height, small_print.pop("t"), ha="center", va="bottom", **small_print)
    return figure


def _width(plot: Plot, look: FigureSettings, theme: Theme) -> float:
    if look.width:
        return look.width * _MILLIMETRE
    if size := theme.given.get("figure.figsize"):
        return float(max(72 * size[0], 50 * _MILLIMETRE))
    are_few_tiles = max(map(len, plot.lines)) <= 3 and len(plot.lines) <= 8 and plot.panels[0].text
    return _ONE_COLUMN if len(plot.panels) == 1 or are_few_tiles else _TWO_COLUMNS


class _Grid:
    """The more panels there are, the more columns it has, and the smaller is all that they hold."""

    def __init__(self, plot: Plot, width: float, room: float, lettering: Lettering) -> None:
        self._panels, self._lettering = plot.panels, lettering
        size, has_axes = points("axes.titlesize"), self._panels[0].x is not None
        least_width, least_height = (10.5 * size, 9 * size) if has_axes else (7 * size, 7 * size)
        self._shares_x = len({panel.x for panel in self._panels}) == 1
        self._shares_y = len({panel.y for panel in self._panels}) == 1
        width -= _MARGIN if has_axes else 0
        longest = max(map(len, plot.lines))
        for columns in range(
            max(1, min(longest, int(width // least_width))), len(self._panels) + 1
        ):
            lines = plot.lines if columns <= longest else [self._panels]
            self._rows = [row for line in lines for row in in_parts(line, columns)]
            self._columns = max(map(len, self._rows))
            across, pitch = width / self._columns, room / len(self._rows)
            # Rows that are the lines of the sweep are worth flatter panels.
            if pitch >= min((0.5 if columns == longest else 0.8) * across, 1.2 * least_height):
                break
        self.scale = min(1, across / least_width, pitch / least_height) ** 0.6

        names = list(self._panels[0].cell)
        is_short = self.scale < 0.85 and len(names) > 1
        self.key = f"Each heading gives {'; '.join(map(symbol, names))}." if is_short else ""
        self._size = size * self.scale / 0.85
        above = pitch
        while above > 0.42 * pitch and self._size > 1:
            self._size *= 0.85
            texts = (_heading(panel, is_short) for panel in self._panels)
            self._headings = [lettering.wrapped(text, self._size, across - 4) for text in texts]
            above = _LEADING * self._size * max(map(len, self._headings))

        ticks = 13 * self.scale if has_axes else 0
        between = above + 9 * self.scale + (0 if self._shares_x else ticks)
        self._across = across - self.scale * (8 if self._shares_y else 30)
        tall = max(0.7 * self._across, min(78, self._across)) if has_axes else 5 * size
        self._tall = max(min(tall, pitch - between), 2)
        self.height = len(self._rows) * (self._tall + between) + (ticks if self._shares_x else 0)

    def draw(self, figure: Figure, styles: Mapping[str, Style]) -> None:
        places, lettering = figure.add_gridspec(len(self._rows), self._columns), self._lettering
        headings = iter(self._headings)
        for r, (row, next_row) in enumerate(zip(self._rows, [*self._rows[1:], ()], strict=True)):
            for c, panel in enumerate(row):
                ax = figure.add_subplot(places[r, c])
                draw_panel(ax, panel, styles, lettering, (self._across, self._tall), self.scale)
                ax.tick_params(
                    labelbottom=not self._shares_x or c >= len(next_row),
                    labelleft=not self._shares_y or c == 0,
                )
                ax.set_title(
                    lettering(*next(headings)),
                    y=rcParams["axes.titley"] or 1,
                    pad=rcParams["axes.titlepad"] * self.scale,
                    **lettering.font(self._size),
                )
        if tiles := [panel.map for panel in self._panels if panel.map]:
            maps.draw_maps(figure, tiles, lettering, min(self._across, self._tall))


def _heading(panel: Panel, is_short: bool) -> str:
    values = "; ".join(value_text(name, value) for name, value in panel.cell.items())
    return "\n".join([values if is_short else heading(panel.cell), *panel.remarks])


def _keys(drawing: Drawing) -> list[tuple[str, dict[str, Any]]]:
    """The legend's labels, each with the look of its line."""
    panels, styles = drawing.plot.panels, drawing.styles
    if tiles := [panel.map for panel in panels if panel.map]:
        return maps.keys(tiles)
    drawn = {curve.solver for panel in panels for curve in panel.curves}
    keys = [(solver, style) for solver, style in styles.items() if solver in drawn]
    if len(muted := [solver for solver, style in keys if style.is_muted]) > 1:
        keys = [
            *(key for key in keys if key[0] not in muted),
            (counted(len(muted), "other"), MUTED),
        ]
    return [(label, line_look(style)) for label, style in keys]


def _legend(
    figure: Figure, keys: Sequence[tuple[str, dict[str, Any]]], width: float, lettering: Lettering
) -> Legend | None:
    """In as many columns as the width takes, to be read row by row."""
    if not keys:
        return None
    size, spacing = points("legend.fontsize"), rcParams["legend.columnspacing"]
    beside = size * (rcParams["legend.handlelength"] + rcParams["legend.handletextpad"] + spacing)
    labels = [lettering.wrapped(label, size, width - beside - 6) or [""] for label, _ in keys]
    widths = [beside + max(lettering.width(line, size) for line in own) for own in labels]
    for most in range(len(keys), 0, -1):
        count = len(in_parts(keys, most)[0])
        if sum(max(widths[c::count]) for c in range(count)) <= width:
            break
    order = [k for c in range(count) for k in range(c, len(keys), count)]
    handles = [Line2D([], [], **keys[k][1]) for k in order]
    # Named afterwards, as a legend skips a label that starts with an underscore.
    legend = figure.legend(handles, [" "] * len(order), ncols=count, loc="lower center")
    for k, text in zip(order, legend.get_texts(), strict=True):
        text.set(text=lettering(*labels[k]), **lettering.font(size))
    return legend
