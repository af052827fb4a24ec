"""A sheet's panels in a grid at a journal's width, with the legend below them."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from gave_core.report.comparison import in_parts
from gave_core.report.figures.canvas import ONE_COLUMN, TWO_COLUMNS, Box, Canvas
from gave_core.report.figures.lettering import text_width, wrapped
from gave_core.report.figures.plots import Curve, Panel, Sheet
from gave_core.report.ratios import Floats
from gave_core.report.styles import Style

SMALL, NORMAL, LEADING = 7.0, 7.5, 9.5  # font sizes, and the distance between lines of text
_MOST_COLUMNS = 4
_TALLEST = 620  # of a page's panels together
_KEY = 26  # the length of a line in the legend


def sheet_pages(sheet: Sheet, styles: Mapping[str, Style]) -> Iterator[Canvas]:
    rows = [row for line in sheet.lines for row in in_parts(line, _MOST_COLUMNS)]
    columns = max(map(len, rows))
    width = ONE_COLUMN if columns == 1 else TWO_COLUMNS
    panels = [panel for row in rows for panel in row]
    shares_x = len({p.x for p in panels}) == 1 and len(panels) == columns * len(rows)
    shares_y = len({p.y for p in panels}) == 1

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

    for page in in_parts(rows, max(1, int(_TALLEST // pitch))):
        bottom = (len(page) - 1) * pitch + above + panel_height
        legend_top = bottom + 19 + LEADING * len(x_label)
        canvas = Canvas(width, legend_top + legend_height + 2)
        for r, row in enumerate(page):
            for c, panel in enumerate(row):
                x, y = left + c * (panel_width + gap), r * pitch + above
                box = (x, y, x + panel_width, y + panel_height)
                label_x = not shares_x or r + 1 == len(page)
                _draw_frame(canvas, panel, box, label_x, not c or not shares_y)
                _draw_curves(canvas, panel, box, styles)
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


def _draw_frame(canvas: Canvas, panel: Panel, box: Box, label_x: bool, label_y: bool) -> None:
    left, top, right, bottom = box
    xs, ys = _placed(panel, box, [v for v, _ in panel.x.ticks], [v for v, _ in panel.y.ticks])
    grid = [(x, top, x, bottom) for x in xs] + [(left, y, right, y) for y in ys]
    canvas.rules(grid, "#e6e6e6", 0.4)
    frame = [(left, y, right, y) for y in (top, bottom)] + [
        (x, top, x, bottom) for x in (left, right)
    ]
    frame += [(x, bottom, x, bottom + 2) for x in xs] + [(left - 2, y, left, y) for y in ys]
    if panel.marked_x is not None:
        (x,), _ = _placed(panel, box, [panel.marked_x], [])
        frame.append((x, top, x, bottom))
    canvas.rules(frame, "#444444", 0.5)

    free_from = -np.inf
    for x, (_, label) in zip(xs, panel.x.ticks if label_x else (), strict=False):
        label = _shortened(label, (right - left) / min(len(xs), 3) + 8)
        half = text_width(label, SMALL) / 2
        x = min(max(x, left - 5 + half), right + 5 - half)
        if x - half > free_from:  # a label that would touch its neighbour is left out
            canvas.text(x, bottom + 10.5, label, SMALL)
            free_from = x + half + 2
    for y, (_, label) in zip(ys, panel.y.ticks if label_y else (), strict=False):
        canvas.text(left - 4, y + 2.5, label, SMALL, "right")


def _shortened(label: str, width: float) -> str:
    """The end of a long label, which is where the names of files differ."""
    while text_width(label, SMALL) > width and len(label) > 2:
        label = "…" + label[2:]
    return label


def _draw_curves(canvas: Canvas, panel: Panel, box: Box, styles: Mapping[str, Style]) -> None:
    _, top, _, bottom = box
    for curve in panel.curves:
        if curve.band is not None:
            x, low = _stairs(*_placed(panel, box, curve.x, curve.band[:, 0]))
            _, high = _stairs(*_placed(panel, box, curve.x, curve.band[:, 1]))
            colour = styles[curve.solver].colour
            canvas.fill(np.r_[x, x[::-1]], np.r_[low, high[::-1]], colour, 0.13)
    placed = [_placed(panel, box, curve.x, curve.y) for curve in panel.curves]
    for curve, (x, y) in zip(panel.curves, placed, strict=True):
        within = box if (y < top).any() or (y > bottom).any() else None
        canvas.line(*(_stairs(x, y) if curve.is_stepped else (x, y)), styles[curve.solver], within)
    for index, (curve, (x, y)) in enumerate(zip(panel.curves, placed, strict=True)):
        x, y = _marked(curve, x, y, (index + 0.5) / len(panel.curves))
        inside = (top <= y) & (y <= bottom)
        canvas.markers(x[inside], y[inside], styles[curve.solver])


def _placed(
    panel: Panel, box: Box, x: Sequence[float] | Floats, y: Sequence[float] | Floats
) -> tuple[Floats, Floats]:
    left, top, right, bottom = box
    return left + (right - left) * panel.x.place(x), bottom - (bottom - top) * panel.y.place(y)


def _stairs(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    return np.repeat(x, 2)[1:], np.repeat(y, 2)[:-1]


def _marked(curve: Curve, x: Floats, y: Floats, offset: float) -> tuple[Floats, Floats]:
    """Where the markers go. Each curve has its own `offset`, so that coinciding curves all show."""
    if curve.is_stepped:
        x, y = _stairs(x, y)
        travelled = (x - x[0]) + (y[0] - y)
        spread = _spread(travelled[-1], offset)
        return np.interp(spread, travelled, x), np.interp(spread, travelled, y)
    if len(x) <= 10:
        return x, y
    drawn = np.r_[np.isfinite(y), False]
    ends = np.flatnonzero(drawn[:-1] & ~drawn[1:])  # a lone point has no line to show it
    indices = np.union1d(np.searchsorted(x, x[0] + _spread(x[-1] - x[0], offset)), ends)
    return x[indices], y[indices]


def _spread(length: float, offset: float) -> Floats:
    count = max(1, round(length / 65))
    return length * (np.arange(count) + offset) / count
