"""The figures' fonts, sizes and colours, and what a Matplotlib style file changes of them."""

import re
from dataclasses import dataclass, replace
from typing import Any

from matplotlib import RcParams, rcParamsDefault
from matplotlib.colors import to_hex, to_rgb
from matplotlib.font_manager import FontProperties, findfont, font_scalings

from gave_core.config.figure_settings import DASHES, dashes_named
from gave_core.errors import listed
from gave_core.report.drawing.fonts import default_font, font_at
from gave_core.report.drawing.lettering import Lettering

LEADING = 1.27  # from one line of text to the next, in font sizes


@dataclass(frozen=True)
class Theme:
    """Lengths are in points."""

    lettering: Lettering
    label_size: float = 7.5
    heading_size: float = 7.5
    legend_size: float = 7.5
    tick_size: float = 7.0
    text_colour: str = "#000000"
    paper_colour: str = "#ffffff"
    panel_colour: str = ""
    frame_colour: str = "#444444"
    frame_width: float = 0.5
    has_top: bool = True
    has_right: bool = True
    tick_direction: str = "out"
    has_grid: bool = True
    grid_colour: str = "#e6e6e6"
    grid_width: float = 0.4
    grid_opacity: float = 1.0
    grid_dashes: tuple[float, ...] = ()
    line_width: float = 1.0
    marker_size: float = 4.2
    palette: tuple[str, ...] = ()
    dpi: float | None = None


_FIELDS = {
    "axes.labelsize": "label_size",
    "axes.titlesize": "heading_size",
    "legend.fontsize": "legend_size",
    "ytick.labelsize": "tick_size",
    "xtick.labelsize": "tick_size",
    "text.color": "text_colour",
    "figure.facecolor": "paper_colour",
    "axes.facecolor": "panel_colour",
    "axes.edgecolor": "frame_colour",
    "axes.linewidth": "frame_width",
    "axes.spines.top": "has_top",
    "axes.spines.right": "has_right",
    "ytick.direction": "tick_direction",
    "xtick.direction": "tick_direction",
    "axes.grid": "has_grid",
    "grid.color": "grid_colour",
    "grid.linewidth": "grid_width",
    "grid.alpha": "grid_opacity",
    "grid.linestyle": "grid_dashes",
    "lines.linewidth": "line_width",
    "lines.markersize": "marker_size",
    "axes.prop_cycle": "palette",
    "savefig.dpi": "dpi",
}
_FONT_KEYS = ("font.size", "font.family", "font.serif", "font.sans-serif", "font.monospace")
STYLE_KEYS = (*_FONT_KEYS, "mathtext.fontset", *_FIELDS)
_SETTING = re.compile(r'\s*([^\s:#]+)\s*:((?:"[^"]*"|\'[^\']*\'|[^#])*)')
_RANGES = {"size": (0, 24), "width": (0, 10), "opacity": (0, 1), "dpi": (30, 1200)}


def read_theme(style: str) -> tuple[Theme, list[str]]:
    """The theme of a style file's text, and what in it could not be followed."""
    given: Any = {}
    ignored, faults = [], []
    for number, line in enumerate(style.lstrip("\ufeff").splitlines(), 1):
        setting = _SETTING.match(line)
        if setting and setting[1] in STYLE_KEYS:
            text = re.sub(r'^"([^"]*)"$', r"\1", setting[2].strip())
            try:
                value = dict(RcParams({setting[1]: text}))  # Matplotlib checks and converts it
                _changes(given | value)
                given |= value
            except (ValueError, KeyError):
                faults.append(f"line {number} has no usable value for {setting[1]}")
        elif setting:
            ignored.append(setting[1])
        elif line.partition("#")[0].strip():
            faults.append(f"line {number} is not of the form key: value")
    if ignored:
        faults.append(f"these keys have no effect: {listed(ignored, 6)}")
    lettering = _lettering(given, faults)
    return replace(Theme(lettering), **_changes(given)), faults


def _changes(given: Any) -> dict[str, Any]:
    base = given.get("font.size", Theme.label_size)
    changes = dict.fromkeys(("label_size", "heading_size", "legend_size"), base)
    changes["tick_size"] = base * Theme.tick_size / Theme.label_size
    for key, name in _FIELDS.items():
        value = given.get(key)
        if value is None or value == "figure":
            continue
        if name.endswith("colour"):
            value = "" if value == "none" else to_hex(to_rgb(value))
        elif name == "palette":
            value = tuple(to_hex(to_rgb(colour)) for colour in value.by_key()["color"])
        elif name == "grid_dashes":
            value = DASHES[dashes_named(str(value))]
        elif name.endswith("size") and isinstance(value, str):
            value = base * font_scalings[value]
        changes[name] = value
    for name, value in changes.items():
        low, high = _RANGES.get(name.rpartition("_")[2], (None, None))
        if low is not None and high is not None:
            is_text = name.endswith("size") and name != "marker_size"
            if not (3 if is_text else low) <= value <= high:
                raise ValueError(name)
    return changes


def _lettering(given: dict[Any, Any], faults: list[str]) -> Lettering:
    font = default_font()
    names: list[str] = []
    for family in given.get("font.family", ["sans-serif"] * ("font.sans-serif" in given)):
        key: Any = f"font.{family}"
        names += given.get(key, rcParamsDefault[key]) if key in _FONT_KEYS[2:] else [family]
    for name in names:
        try:
            wanted = FontProperties(family=[name], style="normal", weight="normal")
            font = font_at(str(findfont(wanted, fallback_to_default=False)))
            break
        except ValueError:
            continue
    else:
        if names:
            faults.append(
                f"no font named {listed(names, 3)} is installed, so {font.family} is used"
            )
    is_serif = given.get("font.family") == ["serif"] or font.family == "DejaVu Serif"
    matching = (
        "dejavusans" if not is_serif else "dejavuserif" if "DejaVu" in font.family else "stix"
    )
    return Lettering(font, given.get("mathtext.fontset", matching))
