"""The figures' font: how wide a text is, and where to break it."""

import re
import unicodedata
from functools import cache

from matplotlib.font_manager import FontProperties, findfont
from matplotlib.ft2font import FT2Font

from gave_core.report.escaping import one_line

FONT = "DejaVu Sans"  # it comes with Matplotlib, so figures are the same on every machine


@cache
def _font() -> FT2Font:
    font = FT2Font(findfont(FontProperties(family=[FONT], style="normal", weight="normal")))
    font.set_size(100, 72)
    return font


@cache
def _advance(character: str) -> float:
    return _font().load_char(ord(character)).linearHoriAdvance / 65536 / 100


def drawable(text: str) -> str:
    """`text` with [U+4E2D] for a character that the font lacks: empty boxes all look alike."""
    return "".join(
        c if c.isascii() or _font().get_char_index(ord(c)) else f"[U+{ord(c):04X}]"
        for c in unicodedata.normalize("NFC", one_line(text))
    )


def text_width(text: str, size: float) -> float:
    return size * sum(map(_advance, drawable(text)))


def wrapped(text: str, size: float, width: float) -> list[str]:
    """Lines no wider than `width`, broken after a comma if possible, else between words."""
    return [line for part in text.split("\n") if part for line in _filled(part, size, width, 0)]


def _filled(text: str, size: float, width: float, level: int) -> list[str]:
    lines = [""]
    for piece in re.split(("(?<=, )", "(?<= )", "")[level], text):
        if text_width((lines[-1] + piece).rstrip(), size) <= width:
            lines[-1] += piece
        elif level < 2:
            lines += _filled(piece, size, width, level + 1)
            lines[-1] += " " * piece.endswith(" ")
        else:
            lines.append(piece)
    return [line.rstrip() for line in lines if line.strip()]
