"""Users' text, made to stay text in a spreadsheet, Markdown, LaTeX, HTML and a file name.

Only a formula that `mathematics` has accepted is typeset.
"""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from html import escape

from gave_core.report.text.mathematics import COMMANDS, Formula, pieces

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_FORMULA = re.compile(r"[\t\r]|(\s*|'*)[=+\-@]")  # '=x is guarded too, so that it can be read back
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")
# An underscore inside a word, as in max_iter, is no emphasis.
_MARKDOWN = re.compile(r"[\\`*\[\]|$~#]|(?<![^\W_])_|_(?![^\W_])")
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"
_SUBSCRIPTS = "₀₁₂₃₄₅₆₇₈₉₊₋"
# What Markdown would act on inside a formula, also where it does not typeset.
_IN_FORMULA = {r"\|": r"\Vert{}", "|": r"\vert{}", "*": r"\ast{}", "<": r"\lt{}", ">": r"\gt{}"}
_LATEX = {
    **{character: f"${command}$" for character, command in COMMANDS.items()},
    "÷": r"$\div$",
    "§": r"\S{}",
    "¶": r"\P{}",
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)),
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: "{" + character + "}" for character in "[]*'"},  # \\[ and \\* are commands
    **{character: f"${character}$" for character in "<>|"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "`": r"\`{}",
    '"': r"\texttt{\char34}",
    "−": "$-$",
    "–": "{--}",
    "—": "{---}",
    "…": r"\dots{}",
    "°": r"$^\circ$",
    "\u00a0": "~",
    "‘": "{`}",
    "’": "{'}",
    "“": "{``}",
    "”": "{''}",
    **dict(zip("ßøØłŁæÆœŒı", (
        r"\ss{}", r"\o{}", r"\O{}", r"\l{}", r"\L{}", r"\ae{}", r"\AE{}", r"\oe{}", r"\OE{}",
        r"\i{}",
    ), strict=True)),
}  # fmt: skip
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc",
        strict=True)
)  # fmt: skip
_LATEX_TOKEN = re.compile(f"[{_SUPERSCRIPTS}]+|[{_SUBSCRIPTS}]+|-(?=-)|.[\u0300-\u036f]*")


def one_line(text: str) -> str:
    """`text` with a space for each line break or control character."""
    return _UNPRINTABLE.sub(" ", text)


@lru_cache(maxsize=4096)
def for_spreadsheet(text: str) -> str:
    """`text`, behind an apostrophe if a spreadsheet would take it for a formula."""
    return "'" + text if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


@lru_cache(maxsize=4096)
def for_markdown(text: str) -> str:
    return "".join(map(_markdown_piece, pieces(one_line(text))))


def _markdown_piece(piece: str | Formula) -> str:
    if isinstance(piece, Formula):
        tex = re.sub(r"\\\||[|*<>]", lambda sign: _IN_FORMULA[sign[0]], piece.tex)
        return "$" + re.sub(r"(?<!\\) +$", "", tex.replace("](", "] (").lstrip()) + "$"
    text = _MARKDOWN.sub(r"\\\g<0>", piece)
    return re.sub(r"&(?=\S)", "&amp;", text).replace("<", "&lt;").replace(">", "&gt;")


@lru_cache(maxsize=4096)
def for_html(text: str) -> str:
    return "".join(
        escape(piece) if isinstance(piece, str) else f"<math>{piece.mathml}</math>"
        for piece in pieces(text)
    )


@lru_cache(maxsize=4096)
def for_latex(text: str) -> str:
    """ASCII that pdflatex sets without any package. What its fonts lack becomes [U+4E2D]."""
    return "".join(
        f"${piece.tex}$"
        if isinstance(piece, Formula)
        else _LATEX_TOKEN.sub(_latex_token, unicodedata.normalize("NFD", piece))
        for piece in pieces(one_line(text))
    )


def _latex_token(match: re.Match[str]) -> str:
    token = match[0]
    if token == "-":  # two in a row would fuse into a dash
        return "-{}" if match.string.startswith("-", match.end()) else "-"
    for script, sign in ((_SUPERSCRIPTS, "^"), (_SUBSCRIPTS, "_")):
        if token[0] in script and token[-1] in script:
            return f"${sign}{{{token.translate(str.maketrans(script, '0123456789+-'))}}}$"
    letter, marks = token[0], token[1:]
    if letter.isascii() and letter.isalpha() and marks in _ACCENTS:
        return f"\\{_ACCENTS[marks]}{{{letter}}}"
    return "".join(
        _LATEX.get(character, character if character.isascii() else f"{{[}}U+{ord(character):04X}]")
        for character in unicodedata.normalize("NFC", token)
    )


def file_stems(names: Iterable[str]) -> list[str]:
    """A harmless file name for each name: all different, also where case is ignored."""
    stems: dict[str, None] = {}
    for name in names:
        words = re.findall(r"(?:(?<==)-)?[a-z0-9]+(?:(?:_|(?<=\de)-)[a-z0-9]+)*", _spelt(name))
        base = "-".join(words)[:100] or "unnamed"
        stem, copy = base, 1
        while stem in stems:
            copy += 1
            stem = f"{base}-{copy}"
        stems[stem] = None
    return list(stems)


def _spelt(name: str) -> str:
    # LaTeX's \includegraphics dislikes a second dot in a file name.
    return re.sub(r"(?<=\d)\.(?=\d)", "p", unicodedata.normalize("NFKD", name).lower())
