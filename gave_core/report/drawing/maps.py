"""Iterations as colours over two options, and the key to them. Lengths are in points."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from gave_core.report.drawing.lettering import Lettering, points
from gave_core.report.figures.plots import Map, Panel

# No mark rests on colour alone, so that the map can be printed in grey.
_MARKS: dict[str, dict[str, Any]] = {
    "best": {"marker": "*", "ms": 8, "mfc": "white", "mec": "black", "mew": 0.6},
    "failed": {"marker": "x", "ms": 2.6, "mec": "#777777", "mew": 0.5},
    "cut off as too slow": {"marker": "o", "ms": 1.4, "mfc": "#777777", "mew": 0},
    "guaranteed, but diverged": {"marker": "X", "ms": 5, "mfc": "#d55e00", "mec": "k", "mew": 0.4},
}
_OUTLINE: dict[str, Any] = {"color": "black", "linewidth": 1.1}


class MapKey:
    """One scale of colours for all of a sheet's maps, and the marks that occur on them."""

    def __init__(self, maps: Sequence[Map], width: float, lettering: Lettering) -> None:
        self._width, self._lettering, self._size = width, lettering, points("legend.fontsize")
        counts = np.concatenate([own.counts[np.isfinite(own.counts)] for own in maps]).clip(min=1)
        least, most = (counts.min(), counts.max()) if counts.size else (1, 1)
        self._range = least, max(most, least + 1)
        self._colours: dict[str, Any] = {"norm": LogNorm(*self._range), "cmap": "viridis_r"}
        self._keys = {
            name: Line2D([], [], linestyle="none", **look)
            for name, look in _MARKS.items()
            if any(_marked(own)[name].any() for own in maps)
        }
        if any(own.guaranteed.any() for own in maps):
            self._keys["guaranteed"] = Line2D([], [], **_OUTLINE)
        widest = max(lettering.width(name, self._size) for name in self._keys)
        self._columns = max(1, int(width // (widest + 4 * self._size)))
        self._bar = 12 + 1.4 * self._size if counts.size else 0
        self.height = self._bar + self._size * (1 + 1.6 * -(-len(self._keys) // self._columns))

    def draw_map(self, ax: Axes, panel: Panel) -> None:
        tiles = panel.map
        assert tiles
        x, y = tiles.x_edges, tiles.y_edges
        counts = np.ma.masked_invalid(tiles.counts.clip(min=1))
        ax.pcolormesh(x, y, counts, ec="face", lw=0.1, **self._colours)
        ax.grid(False)
        for pen in (_OUTLINE | {"color": "white", "linewidth": 2.2}, _OUTLINE):
            outline = LineCollection(_boundary(tiles), capstyle="projecting", **pen)
            ax.add_collection(outline, autolim=False)
        across, up = (
            scale.value_at(np.convolve(scale.place(edges), [0.5, 0.5], "valid"))
            for scale, edges in ((panel.x, x), (panel.y, y))
        )
        tile = 72 / ax.figure.dpi * min(ax.bbox.width / len(across), ax.bbox.height / len(up))
        for name, marked in _marked(tiles).items():
            rows, columns = np.nonzero(marked)
            look = _MARKS[name].copy()
            if name != "best":
                look["ms"] = min(look["ms"], 0.7 * tile)
            line = Line2D(across[columns], up[rows], linestyle="none", zorder=3, **look)
            ax.add_line(line).set_clip_on(False)

    def draw(self, figure: Figure, top: float) -> None:
        whole, font = 72 * figure.get_figheight(), self._lettering.font(self._size)
        if self._bar:
            least, most = self._range
            length = min(120 / self._width, 0.5)
            ax = figure.add_axes((0.58 - length / 2, top - 9 / whole, length, 5 / whole))
            bar = figure.colorbar(ScalarMappable(**self._colours), cax=ax, orientation="horizontal")
            assert bar.solids
            bar.solids.set(rasterized=False, edgecolor="face")
            ticks = _round_counts(least, most)
            ax.set_xticks(ticks, [self._lettering(f"{tick:.0f}") for tick in ticks], **font)
            ax.set_xlim(least, most)
            ax.xaxis.set_minor_locator(NullLocator())
            label = self._lettering("iterations")
            ax.text(-0.04, 0.5, label, transform=ax.transAxes, ha="right", va="center", **font)
        legend = figure.legend(
            list(self._keys.values()),
            list(map(self._lettering, self._keys)),
            ncols=self._columns,
            loc="upper center",
            bbox_to_anchor=(0.5, top - self._bar / whole),
            handlelength=1.2,
        )
        for text in legend.get_texts():
            text.set(**font)


def _round_counts(least: float, most: float) -> list[float]:
    ticks: list[float] = [
        d * 10**k for k in range(10) for d in (1, 2, 5) if least <= d * 10**k <= most
    ]
    if len(ticks) < 3:
        return list(np.unique(np.linspace(np.ceil(least), np.floor(most), 3).round()))
    return ticks[:: 1 + len(ticks) // 7]


def _marked(tiles: Map) -> dict[str, Any]:
    failed = np.isnan(tiles.counts) & ~tiles.cut_off & ~tiles.refuted
    return dict(zip(_MARKS, (tiles.best, failed, tiles.cut_off, tiles.refuted), strict=True))


def _boundary(tiles: Map) -> list[Any]:
    """The sides that part a guaranteed tile from another."""
    x, y, inside = tiles.x_edges, tiles.y_edges, tiles.guaranteed
    upright = np.argwhere(np.diff(inside, axis=1, prepend=False, append=False))
    level = np.argwhere(np.diff(inside, axis=0, prepend=False, append=False))
    return [
        *([(x[c], y[r]), (x[c], y[r + 1])] for r, c in upright),
        *([(x[c], y[r]), (x[c + 1], y[r])] for r, c in level),
    ]
