"""A sheet's panels in a grid at a journal's width, with the legend below them."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from gave_core.report.comparison import in_parts
from gave_core.report.figures.canvas import ONE_COLUMN, TALLEST, TWO_COLUMNS, Canvas
from gave_core.report.figures.lettering import LEADING, NORMAL, SMALL, text_width, wrapped
from gave_core.report.figures.panels import draw_curves, draw_frame
from gave_core.report.figures.plots import Sheet
from gave_core.report.styles import Style

_KEY = 26  # the length of a line in the legend


def sheet_pages(sheet: Sheet, styles: Mapping[str, Style]) -> Iterator[Canvas]:
    panels = [panel for line in sheet.lines for panel in line]
    shares_y = len({p.y for p in panels}) == 1
    rows = [row for line in sheet.lines for row in in_parts(line, 5 if shares_y else 4)]
    columns = max(map(len, rows))
    width = ONE_COLUMN if columns == 1 else TWO_COLUMNS
    shares_x = len({p.x for p in panels}) == 1 and len(panels) == columns * len(rows)

    y_ticks = 6 + max(text_width(label, SMALL) for p in panels for _, label in p.y.ticks)
    left, gap = 13 + y_ticks, 11 if shares_y else 6 + y_ticks
    panel_width = (width - left - 7 - gap * (columns - 1)) / columns
    panel_height = max(0.7 * panel_width, 78)
    headings = {p.heading: wrapped(p.heading, NORMAL, panel_width + 8) for p in panels}
    above = 6 + LEADING * max(map(len, headings.values()))
    pitch = above + panel_height + (3 if shares_x else 13)
    solvers = list(dict.fromkeys(curve.solver for p in panels for curve in p.curves))
    solvers.sort(key=list(styles).index)
    legend, legend_height = _legend_layout(solvers, width)
    middle = (left + width - 7) / 2
    x_label = wrapped(sheet.x_label, NORMAL, 2 * (width - middle) - 4)

    for page in in_parts(rows, max(1, int(TALLEST // pitch))):
        bottom = (len(page) - 1) * pitch + above + panel_height
        legend_top = bottom + 19 + LEADING * len(x_label)
        canvas = Canvas(width, legend_top + legend_height + 2)
        for r, row in enumerate(page):
            for c, panel in enumerate(row):
                x, y = left + c * (panel_width + gap), r * pitch + above
                box = (x, y, x + panel_width, y + panel_height)
                label_x = not shares_x or r + 1 == len(page)
                draw_frame(canvas, panel, box, label_x, not c or not shares_y)
                draw_curves(canvas, panel, box, styles)
                for line, text in enumerate(reversed(headings[panel.heading])):
                    canvas.text(x + panel_width / 2, y - 4 - line * LEADING, text, NORMAL)
        for line, text in enumerate(x_label):
            canvas.text(middle, bottom + 22 + line * LEADING, text, NORMAL)
        canvas.text(9, (above + bottom) / 2, sheet.y_label, NORMAL, turn=90)
        for solver, x, y, lines in legend:
            y += legend_top + 4
            canvas.line([x, x + _KEY], [y, y], styles[solver])
            canvas.markers([x + _KEY / 2], [y], styles[solver])
            for line, text in enumerate(lines):
                canvas.text(x + _KEY + 4, y + 2.5 + line * LEADING, text, NORMAL, "left")
        yield canvas


def _legend_layout(
    solvers: Sequence[str], width: float
) -> tuple[list[tuple[str, float, float, list[str]]], float]:
    """Each solver with its place and its lines of text, and the legend's height."""
    if not solvers:
        return [], 0
    labels = {solver: wrapped(solver, NORMAL, width - _KEY - 20) or [""] for solver in solvers}
    widths = {s: _KEY + 13 + max(text_width(t, NORMAL) for t in labels[s]) for s in solvers}
    for most in range(len(solvers), 0, -1):
        rows = in_parts(solvers, most)
        columns = [max(widths[r[c]] for r in rows if c < len(r)) for c in range(len(rows[0]))]
        if sum(columns) <= width:
            break
    starts = (width - sum(columns) + 9) / 2 + np.cumsum([0, *columns])
    entries, y = [], 0.0
    for row in rows:
        entries += [(solver, starts[c], y, labels[solver]) for c, solver in enumerate(row)]
        y += 1 + LEADING * max(len(labels[solver]) for solver in row)
    return entries, y
