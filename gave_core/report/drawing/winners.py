"""A map of the sweep, with the most efficient solver in each cell."""

from collections.abc import Iterator, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from gave_core.errors import listed
from gave_core.report.comparison import Comparison, Report, along
from gave_core.report.drawing.lettering import points
from gave_core.report.drawing.pages import ONE_COLUMN, TALLEST, TWO_COLUMNS, Layout, grid
from gave_core.report.drawing.panels import line_look
from gave_core.report.drawing.style import LEADING
from gave_core.report.figures.profiles import cost_notes
from gave_core.report.statistics.bootstrap import count_intervals, has_intervals
from gave_core.report.text.headings import cost_name, percent, symbol, value_text
from gave_core.report.text.wrapping import in_parts

_MOST_COLUMNS = 7


def winner_pages(report: Report, layout: Layout) -> Iterator[Figure]:
    """Each row of tiles has its own axes, whose unit is the point."""
    lettering, size, axis = layout.lettering, points("axes.labelsize"), report.swept[-1]
    leading, least = LEADING * size, 7 * size

    def wrapped(text: str, width: float) -> list[str]:
        return lettering.wrapped(text, size, width)

    lines, width = along(report.cells, axis), layout.given_width or TWO_COLUMNS
    names = {name: wrapped(name, min(110, width / 3)) for name, _ in lines}
    left = 8 + max((lettering.width(t, size) for ts in names.values() for t in ts), default=-6)
    most = max(1, min(_MOST_COLUMNS, int((width - left) // least)))
    rows = [(name, part) for name, cells in lines for part in in_parts(cells, most)]
    columns = max(len(cells) for _, cells in rows)
    if not layout.given_width and left + least * columns <= ONE_COLUMN:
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
    notes = [caption, *cost_notes(report, report.cost)]

    for page in in_parts(rows, max(1, int(TALLEST // pitch))):
        whole = 2 + (len(page) - 1) * pitch + height + below
        figure, top, _ = layout.page(width, whole, symbol(axis), notes, left=left)
        sizes = (columns * tile, height), (0, pitch - height)
        places = grid(figure, (len(page), 1), (left, top + 2), *sizes)
        for r, (name, cells) in enumerate(page):
            ax = figure.add_subplot(
                places[r], xlim=(0, columns * tile), ylim=(0, height), frameon=False
            )
            for c, cell in enumerate(cells):
                _draw_tile(ax, report, cell, layout, (c * tile, tile, height), texts[cell])
            labelled = cells if is_wrapped or r + 1 == len(page) else []
            labels = [lettering(*values[cell]) for cell in labelled]
            ax.set_xticks(
                [(c + 0.5) * tile for c in range(len(labels))], labels, **lettering.font(size)
            )
            ax.set_yticks([height / 2], [lettering(*names[name])], **lettering.font(size))
            ax.tick_params(length=0, pad=3)
            ax.grid(False)
        yield figure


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


def _draw_tile(
    ax: Axes,
    report: Report,
    cell: Comparison,
    layout: Layout,
    place: tuple[float, float, float],
    text: Sequence[str],
) -> None:
    left, width, height = place
    styles = [report.styles[report.solvers[index]] for index in report.standing(cell).winners]
    colour, opacity = (styles[0].colour, 0.22) if len(styles) == 1 else ("#000000", 0.05)
    ax.add_patch(Rectangle((left + 1, 1), width - 2, height - 2, fc=colour, alpha=opacity, lw=0))
    middle, shown = left + width / 2, styles[:3]
    for index, style in enumerate(shown):
        ax.plot(middle + 9 * (index - (len(shown) - 1) / 2), height - 9, **line_look(style))
    label, font = layout.lettering(*text), layout.lettering.font(points("axes.labelsize"))
    ax.text(middle, height / 2 - 5 * bool(styles), label, ha="center", va="center", **font)
