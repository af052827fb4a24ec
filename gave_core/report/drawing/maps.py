"""Iterations as colours over two options, and the key to them. Lengths are in points."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from gave_core.report.drawing.lettering import Lettering, points
from gave_core.report.figures.plots import Map

# No mark rests on colour alone, so that the map can be printed in grey.
_MARKS: dict[str, dict[str, Any]] = {
    "best": {"marker": "*", "ms": 8, "mfc": "white", "mec": "black", "mew": 0.6},
    "failed": {"marker": "x", "ms": 2.6, "mec": "#777777", "mew": 0.5},
    "cut off as too slow": {"marker": "o", "ms": 1.4, "mfc": "#777777", "mew": 0},
    "guaranteed, but diverged": {"marker": "X", "ms": 5, "mfc": "#d55e00", "mec": "k", "mew": 0.4},
}
_OUTLINE: dict[str, Any] = {"color": "black", "linewidth": 1.1}


def keys(maps: Sequence[Map]) -> list[tuple[str, dict[str, Any]]]:
    """The marks that occur."""
    found = [
        (name, look | {"linestyle": "none"})
        for name, look in _MARKS.items()
        if any(_marked(own)[name].any() for own in maps)
    ]
    return [*found, ("guaranteed", _OUTLINE)] if any(m.guaranteed.any() for m in maps) else found


def draw_maps(figure: Figure, maps: Sequence[Map], lettering: Lettering, side: float) -> None:
    """One on each of the figure's axes, whose shorter side this is. They share their colours."""
    counts = np.concatenate([own.counts[np.isfinite(own.counts)] for own in maps]).clip(min=1)
    least, most = (counts.min(), max(counts.max(), counts.min() + 1)) if counts.size else (1, 2)
    colours: dict[str, Any] = {"norm": LogNorm(least, most), "cmap": "viridis_r"}
    for ax, tiles in zip(figure.axes, maps, strict=True):
        shown = np.ma.masked_invalid(tiles.counts.clip(min=1))
        ax.pcolormesh(tiles.x_edges, tiles.y_edges, shown, ec="face", lw=0.1, **colours)
        ax.grid(False)
        for pen in (_OUTLINE | {"color": "white", "linewidth": 2.2}, _OUTLINE):
            outline = LineCollection(_boundary(tiles), capstyle="projecting", **pen)
            ax.add_collection(outline, autolim=False)
        for name, marked in _marked(tiles).items():
            rows, columns = np.nonzero(marked)
            look = dict[str, Any](_MARKS[name], linestyle="none", zorder=3, clip_on=False)
            if name != "best":
                look["ms"] = min(look["ms"], 0.7 * side / max(marked.shape))
            ax.add_line(Line2D(tiles.x[columns], tiles.y[rows], in_layout=False, **look))
    if not counts.size:
        return
    bar = figure.colorbar(ScalarMappable(**colours), ax=figure.axes, aspect=25, pad=0.02)
    assert bar.solids
    bar.solids.set(rasterized=False, edgecolor="face")
    locator = (
        ticker.LogLocator(subs=[1, 2, 5])
        if most >= 5 * least
        else ticker.MaxNLocator(4, integer=True)
    )
    ticks = [tick for tick in locator.tick_values(least, most) if least <= tick <= most]
    font = lettering.font(points("ytick.labelsize"))
    bar.set_ticks(ticks, labels=[lettering(f"{tick:g}") for tick in ticks], **font)
    bar.minorticks_off()
    bar.set_label(lettering("iterations"), **lettering.font(points("axes.labelsize")))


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
