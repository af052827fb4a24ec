"""Lines and text at given places, saved through Matplotlib as PDF, PNG and SVG.

Lengths are in points, from the top left corner. Matplotlib's own axes are not used: laying out
their ticks takes most of the time to draw a sheet, and users redraw after every edit.
"""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.patches import Polygon
from matplotlib.path import Path as Outline
from matplotlib.transforms import Affine2D, Bbox, TransformedBbox
from numpy.typing import ArrayLike

from gave_core.report.figures.lettering import COMMON, FONT, drawable, small_font, text_width
from gave_core.report.styles import Style

ONE_COLUMN = 84 / 25.4 * 72
TWO_COLUMNS = 174 / 25.4 * 72
TALLEST = 620  # of a page's panels together
LINE_WIDTH = 1.0

Box = tuple[float, float, float, float]  # left, top, right, bottom

_SETTINGS = {
    "font.family": [FONT, "sans-serif"],
    "pdf.fonttype": 42,  # TrueType: publishers refuse Type 3
    "svg.fonttype": "none",
    "svg.hashsalt": "gave",  # otherwise element ids are random
    "lines.solid_capstyle": "butt",
    "lines.solid_joinstyle": "miter",
    "path.snap": False,
}


class _Label(Artist):
    """A line of text from its baseline's start, without the cost of measuring it at each save."""

    def __init__(self, x: float, y: float, text: str, size: float, turn: int) -> None:
        super().__init__()
        self.start, self.text, self.turn = (x, y), text, turn
        self.font = FontProperties(size=size)

    def draw(self, renderer: RendererBase) -> None:
        x, y = self.get_transform().transform(self.start)
        if renderer.flipy():
            y = renderer.get_canvas_width_height()[1] - y
        context = renderer.new_gc()
        renderer.draw_text(context, x, y, self.text, self.font, self.turn, ismath=False)
        context.restore()


class Canvas:
    def __init__(self, width: float, height: float) -> None:
        self.figure = Figure(figsize=(width / 72, height / 72))
        flipped = Affine2D().scale(1 / width, -1 / height).translate(0, 1)
        self._points = flipped + self.figure.transFigure

    def text(
        self, x: float, y: float, text: str, size: float, align: str = "center", turn: int = 0
    ) -> None:
        """`y` is the baseline. A `turn` of 90 makes the text run upwards."""
        before = {"left": 0, "center": 0.5, "right": 1}[align] * text_width(text, size)
        x, y = (x, y + before) if turn else (x - before, y)
        self._add(_Label(x, y, drawable(text), size, turn))

    def rules(self, segments: Sequence[Box], colour: str, width: float) -> None:
        """Straight lines, each from one corner of a box to the other."""
        points = np.array([(*segment, np.nan, np.nan) for segment in segments]).reshape(-1, 2)
        self._add(Line2D(*points.T, color=colour, linewidth=width))

    def fill(self, x: ArrayLike, y: ArrayLike, colour: str, opacity: float) -> None:
        self._add(Polygon(np.column_stack([x, y]), facecolor=colour, alpha=opacity, linewidth=0))

    def line(self, x: ArrayLike, y: ArrayLike, style: Style, within: Box | None = None) -> None:
        dashes: Any = (0, style.dashes) if style.dashes else "-"
        line = Line2D(x, y, color=style.colour, linewidth=LINE_WIDTH, linestyle=dashes)
        if within:
            left, top, right, bottom = within
            line.set_clip_box(TransformedBbox(Bbox([[left, bottom], [right, top]]), self._points))
        self._add(line)

    def markers(self, x: ArrayLike, y: ArrayLike, style: Style, radius: float = 2.1) -> None:
        marker, extent = _marker(style)
        self._add(
            Line2D(
                x,
                y,
                linestyle="none",
                marker=marker,
                markersize=2 * radius * extent,
                markeredgewidth=0.7,
                color=style.colour,
                markerfacecolor=style.colour if style.filled else "white",
            )
        )

    def _add(self, artist: Artist) -> None:
        artist.set_transform(self._points)
        artist.set_zorder(1)  # so they are drawn in the order of adding
        self.figure.add_artist(artist)


@cache
def _marker(style: Style) -> tuple[MarkerStyle, float]:
    """Matplotlib scales a marker to a unit box, and the extent undoes that."""
    outline = Outline([*style.marker, style.marker[0]], closed=True)
    return MarkerStyle(outline), float(np.abs(style.marker).max())


@dataclass(frozen=True)
class Printer:
    folder: Path
    small_font: Path

    def save(self, pages: Iterator[Canvas], stem: str) -> list[Path]:
        """One PDF of all pages, and a PNG and an SVG of each. None of them holds a date."""
        written = [self.folder / f"{stem}.pdf"]
        with PdfPages(written[0], metadata={"CreationDate": None}) as pdf:
            for number, page in enumerate(pages, 1):
                figure = page.figure
                for label in figure.artists:
                    if isinstance(label, _Label) and COMMON.issuperset(label.text):
                        label.font.set_file(self.small_font)
                name = stem if number == 1 else f"{stem}--page-{number}"
                png, svg = self.folder / f"{name}.png", self.folder / f"{name}.svg"
                pdf.savefig(figure)
                dpi = 300 if figure.get_figwidth() < 4 else 200
                figure.savefig(png, dpi=dpi, pil_kwargs={"compress_level": 1})
                figure.savefig(svg, metadata={"Date": None})
                written += [png, svg]
        return written


@contextmanager
def printing(folder: Path) -> Iterator[Printer]:
    """Draw inside this. It sets aside the user's matplotlibrc, which may ask for TeX."""
    with matplotlib.rc_context(), tempfile.TemporaryDirectory() as temporary:
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_SETTINGS)  # type: ignore[arg-type]
        font = Path(temporary, "small.ttf")
        font.write_bytes(small_font())
        yield Printer(folder, font)
