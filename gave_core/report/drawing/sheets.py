"""A sheet's panels in a grid, with the legend below them. Lengths are in points."""

from collections.abc import Iterator, Mapping, Sequence

from matplotlib import rcParams
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from gave_core.config.figure_settings import text_for
from gave_core.report.drawing.lettering import Lettering, points
from gave_core.report.drawing.maps import MapKey
from gave_core.report.drawing.pages import (
    ONE_COLUMN,
    TALLEST,
    TWO_COLUMNS,
    Layout,
    grid,
    label_look,
)
from gave_core.report.drawing.panels import draw_panel, line_look
from gave_core.report.drawing.style import LEADING
from gave_core.report.figures.plots import Sheet
from gave_core.report.styles import MUTED, Style
from gave_core.report.text.headings import counted
from gave_core.report.text.wrapping import in_parts


def sheet_pages(sheet: Sheet, styles: Mapping[str, Style], layout: Layout) -> Iterator[Figure]:
    lettering, size, heading_size = (
        layout.lettering,
        points("axes.labelsize"),
        points("axes.titlesize"),
    )
    panels = [panel for line in sheet.lines for panel in line]
    shares_y = len({p.y for p in panels}) == 1
    y_labels = {label for panel in panels for _, label in panel.y.ticks}
    y_ticks = (
        2 + _tick_room("y") + max(lettering.width(t, points("ytick.labelsize")) for t in y_labels)
    )
    gap = 11 if shares_y else 6 + y_ticks

    width = layout.given_width or TWO_COLUMNS
    fitting = int((width - 20 - y_ticks + gap) // (7.4 * heading_size + gap))
    most = max(1, min(fitting, 5 if shares_y else 4))
    rows = [row for line in sheet.lines for row in in_parts(line, most)]
    columns = max(map(len, rows))
    if columns == 1 and not layout.given_width:
        width = ONE_COLUMN
    shares_x = len({p.x for p in panels}) == 1 and len(panels) == columns * len(rows)

    def panel_size(left: float) -> tuple[float, float]:
        across = max((width - left - 7 - gap * (columns - 1)) / columns, 10)
        return across, max(0.7 * across, min(78, 1.1 * across))

    y_text = text_for(layout.look.y_label, sheet.stem, sheet.y_label)
    y_room = min(len(rows) * panel_size(13 + y_ticks)[1], TALLEST / 2) + 20
    y_label = lettering.wrapped(y_text, size, y_room)
    left = 3.5 + LEADING * size * len(y_label) + y_ticks
    panel_width, panel_height = panel_size(left)
    headings = {
        p.heading: lettering.wrapped(p.heading, heading_size, panel_width + 8) for p in panels
    }
    above = (
        2 + rcParams["axes.titlepad"] + LEADING * heading_size * max(map(len, headings.values()))
    )
    below = 1 + _tick_room("x") + points("xtick.labelsize")
    pitch = above + panel_height + (3 if shares_x else below + 1)
    maps = [panel.map for panel in panels if panel.map]
    map_key = MapKey(maps, width, lettering) if maps else None
    legend = map_key or _Legend(_keys(sheet, styles), width, lettering)

    for page in in_parts(rows, max(1, int(TALLEST // pitch))):
        height = (len(page) - 1) * pitch + above + panel_height
        figure, top, legend_top = layout.page(
            width, height + below, sheet.x_label, sheet.notes, left=left, legend=legend.height
        )
        sizes = (panel_width, panel_height), (gap, pitch - panel_height)
        cells = grid(figure, (len(page), columns), (left, top + above), *sizes)
        for r, row in enumerate(page):
            for c, panel in enumerate(row):
                draw_panel(ax := figure.add_subplot(cells[r, c]), panel, styles, lettering)
                if map_key:
                    map_key.draw_map(ax, panel)
                has_x_labels = not shares_x or r + 1 == len(page)
                ax.tick_params(labelbottom=has_x_labels, labelleft=not c or not shares_y)
                heading = lettering(*headings[panel.heading])
                ax.set_title(
                    heading, y=rcParams["axes.titley"] or 1, **lettering.font(heading_size)
                )
        whole = 72 * figure.get_figheight()
        where = {"x": 2 / width, "y": 1 - (top + (above + height) / 2) / whole}
        figure.supylabel(lettering(*y_label), **where, **lettering.font(size), **label_look())
        legend.draw(figure, 1 - legend_top / whole)
        yield figure


def _tick_room(axis: str) -> float:
    settings: Mapping[str, float] = rcParams  # type: ignore[assignment]
    return settings[f"{axis}tick.major.size"] + settings[f"{axis}tick.major.pad"]


def _keys(sheet: Sheet, styles: Mapping[str, Style]) -> list[tuple[str, Style]]:
    drawn = {curve.solver for line in sheet.lines for panel in line for curve in panel.curves}
    keys = [(solver, style) for solver, style in styles.items() if solver in drawn]
    muted = [solver for solver, style in keys if style.is_muted]
    if len(muted) < 2:
        return keys
    return [*(key for key in keys if key[0] not in muted), (counted(len(muted), "other"), MUTED)]


class _Legend:
    """In as many columns as the width takes, to be read row by row."""

    def __init__(
        self, keys: Sequence[tuple[str, Style]], width: float, lettering: Lettering
    ) -> None:
        self._keys, self._lettering = keys, lettering
        self._size = size = points("legend.fontsize")
        spacing, border = rcParams["legend.columnspacing"], rcParams["legend.borderpad"]
        beside = size * (
            rcParams["legend.handlelength"] + rcParams["legend.handletextpad"] + spacing
        )
        self._labels = [
            lettering.wrapped(text, size, width - beside - 6) or [""] for text, _ in keys
        ]
        widths = [beside + max(lettering.width(t, size) for t in lines) for lines in self._labels]
        self._columns: list[range] = []
        for most in range(len(keys), 0, -1):
            count = len(in_parts(keys, most)[0])
            self._columns = [range(c, len(keys), count) for c in range(count)]
            if sum(max(widths[k] for k in column) for column in self._columns) <= width:
                break
        lines = [1.2 * len(label) + rcParams["legend.labelspacing"] for label in self._labels]
        tallest = max((sum(lines[k] for k in column) for column in self._columns), default=0)
        self.height = size * (tallest + 2 * border)

    def draw(self, figure: Figure, top: float) -> None:
        if order := [k for column in self._columns for k in column]:
            legend = figure.legend(
                [Line2D([], [], **line_look(self._keys[k][1])) for k in order],
                [" " for _ in order],  # Matplotlib would skip a label that starts with _
                ncols=len(self._columns),
                loc="upper center",
                bbox_to_anchor=(0.5, top),
            )
            for k, text in zip(order, legend.get_texts(), strict=True):
                text.set(text=self._lettering(*self._labels[k]), **self._lettering.font(self._size))
