"""The symbols in this package's own headings and notes, as formulas, so that they are italic."""

import re
from collections.abc import Sequence
from unicodedata import normalize

from gave_core.report.text.mathematics import pieces

_LETTER = "[A-Za-zα-ξπ-ω]"
_SYMBOL = (
    r"(?:‖[ABFbx()*⁺⁻¹ −]+‖[₂∞]?/?)+|(?:cond|density)\([AB]\)|\bx\*"
    rf"|(?<![^ (]){_LETTER}(?= [=≈∈≤] )|^{_LETTER}$|\b[α-ξπ-ω]\b"
)


def with_symbols(text: str, verbatim: Sequence[str] | None) -> str:
    """`verbatim` are the user's own words, which stay as they are. With None, everything does.

    >>> with_symbols("P, n = 4, cond(A) = 10", ["P"])
    'P, $n$ = 4, cond($A$) = 10'
    """
    parts = pieces(text)
    # A stray dollar would pair with a new one.
    if verbatim is None or any(isinstance(part, str) and "$" in part for part in parts):
        return text
    words = sorted((word for word in verbatim if word and word in text), key=len, reverse=True)
    kept = "".join(rf"(?<!\w){re.escape(word)}(?!\w)|" for word in words)
    return "".join(
        re.sub(f"{kept}({_SYMBOL})", _formula, part) if isinstance(part, str) else f"${part.tex}$"
        for part in parts
    )


def _formula(match: re.Match[str]) -> str:
    if not match[1]:
        return match[0]
    if match[1].endswith(")"):
        return re.sub("[AB]", r"$\g<0>$", match[1])
    tex = re.sub("[⁺⁻¹*]+", lambda raised: f"^{{{normalize('NFKC', raised[0])}}}", match[1])
    return "$" + tex.replace("₂", "_2").replace("∞", "_∞") + "$"
