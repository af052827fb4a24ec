"""Matplotlib's settings for the figures: its defaults, then ours, then a user's style file."""

import io
import logging
import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font

from gave_core.errors import listed

_OURS = {
    "font.size": 7.5,
    "text.usetex": False,
    "text.hinting": "no_hinting",
    "axes.titlesize": "medium",
    "axes.titlepad": 4,
    "axes.edgecolor": "#444444",
    "axes.linewidth": 0.5,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.use_mathtext": True,
    "figure.labelsize": "medium",
    "grid.color": "#e6e6e6",
    "grid.linewidth": 0.4,
    "lines.linewidth": 1.0,
    "lines.markersize": 4.2,
    "lines.markeredgewidth": 0.7,
    "legend.frameon": False,
    "legend.handlelength": 3.4,
    "legend.handletextpad": 0.55,
    "legend.columnspacing": 1.2,
    "legend.labelspacing": 0.35,
    "legend.borderpad": 0.1,
    "legend.borderaxespad": 0.3,
    **{f"{axis}tick.major.{key}": 2 for axis in "xy" for key in ("size", "pad")},
    **{f"{axis}tick.major.width": 0.5 for axis in "xy"},
    "pdf.fonttype": 42,  # publishers refuse Type 3
    "ps.fonttype": 42,
    "svg.hashsalt": "gave",  # the same figure gives the same bytes
    "pgf.texsystem": "pdflatex",
    "pgf.rcfonts": False,  # it takes the fonts of the document
}
# The layout is done once, before the figure is saved.
_IGNORED = ("backend", "interactive", "figure.autolayout", "figure.constrained_layout.use")
_SIZES = ("font.size", "labelsize", "titlesize", "fontsize")
# Matplotlib comes with these, so that they can stand in for the usual fonts of papers.
_COMPUTER_MODERN = re.compile(r"(?i)^(cm[a-z]+\d|cmu |(computer|latin) modern|lm ?roman)")
_STAND_INS = ((_COMPUTER_MODERN, "cmr10"), (re.compile("(?i)times"), "STIXGeneral"))
logging.getLogger("fontTools.ttLib.tables._h_e_a_d").setLevel(logging.ERROR)  # on cmr10's dates


@dataclass(frozen=True)
class Theme:
    given: Mapping[str, Any]  # by the style file
    settings: Mapping[str, Any]

    @property
    def palette(self) -> tuple[str, ...]:
        cycle = self.given.get("axes.prop_cycle")
        return tuple(map(to_hex, cycle.by_key().get("color", ()))) if cycle else ()

    @contextmanager
    def applied(self) -> Iterator[None]:
        """Whatever a matplotlibrc or the calling program has set."""
        with matplotlib.rc_context():
            matplotlib.rcdefaults()
            matplotlib.rcParams.update(self.settings)  # type: ignore[arg-type]
            yield


class StyledFigure(Figure):
    """It keeps its style when it is shown or saved later, as in a notebook."""

    theme: Theme

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with self.theme.applied():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        self.savefig(picture := io.BytesIO(), format="png", dpi=150)
        return picture.getvalue()


@cache
def read_theme(style: str) -> tuple[Theme, list[str]]:
    """The theme of a style file's text, and what in it could not be followed."""
    given, faults = _read_style(style) if style else ({}, [])
    ticks = given.get("font.size", _OURS["font.size"]) * 14 / 15
    derived = {"xtick.labelsize": ticks, "ytick.labelsize": ticks}
    if given.get("text.usetex"):
        return Theme(given, _OURS | derived | given), faults
    family = _family(given, faults)
    fonts = {"font.family": [family]}
    return Theme(given, _OURS | derived | _suiting(family) | given | fonts), faults


def _read_style(style: str) -> tuple[dict[str, Any], list[str]]:
    """Matplotlib reads only files, and tells of their bad lines in its log."""
    logger, log = logging.getLogger("matplotlib"), BufferingHandler(capacity=10**6)
    logger.addHandler(log)
    was_propagating, logger.propagate = logger.propagate, False
    try:
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "style")).write_text(style.lstrip("\ufeff"), encoding="utf-8")
            read: Any = matplotlib.rc_params_from_file(path, use_default_template=False)
    finally:
        logger.removeHandler(log)
        logger.propagate = was_propagating
    first_lines = (record.getMessage().strip().splitlines()[0] for record in log.buffer)
    faults = [re.sub(r" in file .*?(?=, line)", "", line).rstrip(".") for line in first_lines]
    given = {key: read[key] for key in read if key not in _IGNORED}
    for key, value in list(given.items()):
        low, high = (30, 1200) if key.endswith(".dpi") else (3, 48)
        if (
            key.endswith((".dpi", *_SIZES))
            and isinstance(value, float)
            and not low <= value <= high
        ):
            faults.append(f"{key} must be from {low} to {high}")
            del given[key]
    return given, faults


def _family(given: Mapping[str, Any], faults: list[str]) -> str:
    """The first of the style's fonts that is installed."""
    names: list[str] = []
    for family in given.get("font.family", ["sans-serif"]):
        key: Any = f"font.{family}"
        names += given.get(key, matplotlib.rcParamsDefault.get(key, [family]))
    for name in names:
        try:
            path = findfont(FontProperties(family=[name]), fallback_to_default=False)
            # Its OpenType files share one name for all optical sizes, and embed badly.
            is_latin_modern = get_font(path).family_name == "Latin Modern Roman"
            return "cmr10" if is_latin_modern else get_font(path).family_name
        except ValueError:
            continue
    stand_ins = (font for name in names for kind, font in _STAND_INS if kind.search(name))
    taken = next(stand_ins, "DejaVu Sans")
    faults.append(f"no font named {listed(names, 3)} is installed, so {taken} is used")
    return taken


def _suiting(family: str) -> dict[str, Any]:
    """Mathematics in the text's own font, or in the one that was made for it."""
    known = {"DejaVu Sans": "dejavusans", "DejaVu Serif": "dejavuserif", "STIXGeneral": "stix"}
    fontset = "cm" if _COMPUTER_MODERN.search(family) else known.get(family, "custom")
    name = re.sub(r"([\\:,-])", r"\\\1", family)
    own = {"rm": name, "it": f"{name}:italic", "bf": f"{name}:bold", "cal": f"{name}:italic"}
    own |= {"sf": name, "bfit": f"{name}:italic:bold", "fallback": "stix"}
    return {
        "mathtext.fontset": fontset,
        **{f"mathtext.{key}": value for key, value in own.items() if fontset == "custom"},
        # A browser can be trusted with the letters of no other font.
        "svg.fonttype": "none" if family.startswith("DejaVu") else "path",
    }
