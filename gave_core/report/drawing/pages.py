"""A figure at a journal's width, with its title above, and its legend and notes below.

Lengths are in points. The layout is computed beforehand, so that the width is exact.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib import rcParams
from matplotlib.figure import Figure

from gave_core.config.figure_settings import FigureSettings, text_for
from gave_core.report.drawing.lettering import Lettering, points
from gave_core.report.drawing.style import LEADING, StyledFigure, Theme

MILLIMETRE = 72 / 25.4
ONE_COLUMN, TWO_COLUMNS = 84 * MILLIMETRE, 174 * MILLIMETRE
TALLEST = 620  # of a page's panels together


@dataclass(frozen=True)
class Layout:
    """What all pages of one figure share."""

    name: str
    look: FigureSettings
    theme: Theme
    lettering: Lettering
    mark: str = ""

    @property
    def given_width(self) -> float | None:
        if self.look.width:
            return self.look.width * MILLIMETRE
        size = self.theme.given.get("figure.figsize")
        return max(72 * size[0], 50 * MILLIMETRE) if size else None

    def page(
        self,
        width: float,
        height: float,
        x_label: str,
        notes: Sequence[str],
        *,
        left: float,
        legend: float = 0,
    ) -> tuple[Figure, float, float]:
        """With room for panels of this height. Also where they begin, and where the legend does."""
        size, small, large = points("axes.labelsize"), points("xtick.labelsize"), self._title_size()
        middle, wrapped = (left + width - 7) / 2, self.lettering.wrapped
        title = wrapped(text_for(self.look.title, self.name, ""), large, width - 6)
        title = [*wrapped(self.mark, large, width - 6), *title]
        x_text = text_for(self.look.x_label, self.name, x_label)
        label = wrapped(x_text, size, 2 * (width - middle) - 4)
        small_print = wrapped(
            "\n".join(notes) * self.look.footnotes, small, width - 6, is_prose=True
        )
        top = LEADING * large * len(title) + 2 * bool(title)
        legend_top = top + height + 3 + LEADING * size * len(label)
        whole = legend_top + legend + LEADING * small * len(small_print) + 3
        figure = StyledFigure(figsize=(width / 72, whole / 72))
        figure.theme = self.theme

        def placed(lines: Sequence[str], x: float, y: float, size: float) -> dict[str, Any]:
            text, where = self.lettering(*lines), {"x": x / width, "y": 1 - y / whole}
            return {"t": text, "ha": "center", "va": "top"} | where | self.lettering.font(size)

        if title:
            figure.suptitle(**placed(title, width / 2, 2, large))
        figure.supxlabel(**placed(label, middle, top + height + 2, size), **label_look())
        if small_print:
            arguments = placed(small_print, width / 2, legend_top + legend + 1, small)
            figure.text(s=arguments.pop("t"), **arguments)
        return figure, top, legend_top

    def _title_size(self) -> float:
        is_given = "figure.titlesize" in self.theme.given
        return points("figure.titlesize") if is_given else points("axes.titlesize") + 1


def label_look() -> dict[str, Any]:
    """A figure's labels stand for those of all its axes."""
    return {"color": rcParams["axes.labelcolor"], "weight": rcParams["axes.labelweight"]}


def grid(
    figure: Figure,
    shape: tuple[int, int],
    corner: tuple[float, float],
    size: tuple[float, float],
    gaps: tuple[float, float],
) -> Any:
    """Rows by columns of panels of this size, from their top left corner on."""
    (width, height), (rows, columns) = 72 * figure.get_size_inches(), shape
    return figure.add_gridspec(
        rows,
        columns,
        left=corner[0] / width,
        right=(corner[0] + columns * (size[0] + gaps[0]) - gaps[0]) / width,
        top=1 - corner[1] / height,
        bottom=1 - (corner[1] + rows * (size[1] + gaps[1]) - gaps[1]) / height,
        wspace=gaps[0] / size[0],
        hspace=gaps[1] / size[1],
    )
