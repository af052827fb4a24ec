"""A map of the sweep, with the most efficient solver in each cell."""

from collections.abc import Iterator, Sequence

from gave_core.config.figure_settings import text_for
from gave_core.errors import listed
from gave_core.report.comparison import Comparison, Report, along
from gave_core.report.drawing.canvas import Box, Canvas
from gave_core.report.drawing.theme import LEADING, Theme
from gave_core.report.figures.profiles import footnotes
from gave_core.report.figures.sheets import (
    MILLIMETRE,
    ONE_COLUMN,
    TALLEST,
    TWO_COLUMNS,
    draw_title,
    title_lines,
)
from gave_core.report.statistics.bootstrap import count_intervals, has_intervals
from gave_core.report.text.headings import cost_name, percent, symbol, value_text
from gave_core.report.text.wrapping import in_parts

_MOST_COLUMNS = 7


def winner_pages(report: Report, theme: Theme) -> Iterator[Canvas]:
    look, size, axis = report.settings.look, theme.label_size, report.swept[-1]
    lettering, leading, least = theme.lettering, LEADING * size, 7 * size

    def wrapped(text: str, width: float) -> list[str]:
        return lettering.wrapped(text, size, width)

    lines = along(report.cells, axis)
    width = look.width * MILLIMETRE if look.width else TWO_COLUMNS
    names = {name: wrapped(name, min(110, width / 3)) for name, _ in lines}
    left = 8 + max((lettering.width(t, size) for ts in names.values() for t in ts), default=-6)
    most = max(1, min(_MOST_COLUMNS, int((width - left) // least)))
    rows = [(name, part) for name, cells in lines for part in in_parts(cells, most)]
    columns = max(len(cells) for _, cells in rows)
    if not look.width and left + least * columns <= ONE_COLUMN:
        width = ONE_COLUMN
    tile = (width - left - 2) / columns

    texts = {cell: wrapped(_verdict(report, cell), tile - 6) for cell in report.cells}
    values = {c: wrapped(value_text(axis, c.axes[axis]), tile - 4) for c in report.cells}
    height = 20 + leading * max(map(len, [*texts.values(), *names.values()]))
    below = 4 + leading * max(map(len, values.values()))
    is_wrapped = len(rows) > len(lines)  # then each row needs its own labels
    pitch = height + below * is_wrapped
    caption = f"The most efficient solver by {cost_name(report.cost)}, and its efficiency."
    if any(text[-1].endswith("†") for text in texts.values()):
        caption += " † Its lead over the runner-up may be noise."
    caption = "\n".join([caption, *footnotes(report, report.cost)])
    notes = lettering.wrapped(caption * look.footnotes, theme.tick_size, width - 4, is_prose=True)
    x_label = wrapped(text_for(look.x_label, "winners", symbol(axis)), width - left - 4)
    title, above = title_lines("winners", look, theme, width)

    for page in in_parts(rows, max(1, int(TALLEST // pitch))):
        bottom = above + 2 + (len(page) - 1) * pitch + height + below
        notes_top = bottom + 5 + leading * len(x_label)
        canvas = Canvas(width, notes_top + 3 + LEADING * theme.tick_size * len(notes), theme)
        draw_title(canvas, title)
        for r, (name, cells) in enumerate(page):
            top = above + 2 + r * pitch
            _draw_lines(canvas, left - 5, top + height / 2, names[name], "right")
            for c, cell in enumerate(cells):
                x = left + c * tile
                _draw_tile(canvas, report, cell, (x, top, x + tile, top + height), texts[cell])
                if is_wrapped or r + 1 == len(page):
                    _draw_lines(canvas, x + tile / 2, top + height + below / 2, values[cell])
        canvas.lines((left + width) / 2, bottom + size, x_label, size)
        canvas.lines(width / 2, notes_top + theme.tick_size, notes, theme.tick_size)
        yield canvas


def _verdict(report: Report, cell: Comparison) -> str:
    standing = report.standing(cell)
    winners = [report.solvers[index] for index in standing.winners]
    if not winners:
        return "none solved"
    best, second, *_ = sorted([*standing.wins, 0], reverse=True)
    is_close = len(report.most_efficient(cell)) > len(winners)
    if has_intervals(cell.size, report.settings) and len(report.solvers) > 1:
        intervals = count_intervals(cell.size, report.settings)
        is_close |= bool(intervals[best, 0] <= intervals[second, 1])
    share = f"{percent(best, cell.size)}%" + " †" * bool(is_close)
    return "tie: " * (len(winners) > 1) + f"{listed(winners, 3)}\n{share}"


def _draw_tile(canvas: Canvas, report: Report, cell: Comparison, box: Box, text: list[str]) -> None:
    left, top, right, bottom = box[0] + 1, box[1] + 1, box[2] - 1, box[3] - 1
    styles = [report.styles[report.solvers[index]] for index in report.standing(cell).winners]
    colour, opacity = (styles[0].colour, 0.22) if len(styles) == 1 else ("#000000", 0.05)
    canvas.box((left, top, right, bottom), colour, opacity)
    middle, shown = (left + right) / 2, styles[:3]
    for index, style in enumerate(shown):
        canvas.markers([middle + 9 * (index - (len(shown) - 1) / 2)], [top + 8], style, 4 / 3)
    _draw_lines(canvas, middle, (top + bottom) / 2 + 5 * bool(styles), text)


def _draw_lines(
    canvas: Canvas, x: float, middle: float, lines: Sequence[str], align: str = "center"
) -> None:
    size = canvas.theme.label_size
    canvas.lines(x, middle + size * (0.36 - LEADING * (len(lines) - 1) / 2), lines, size, align)
