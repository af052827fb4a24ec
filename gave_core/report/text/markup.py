"""Text as files: CSV, Markdown, and the templates in assets/."""

import re
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any
from unicodedata import normalize

from gave_core.report.text.escaping import for_markdown, for_spreadsheet
from gave_core.report.text.mathematics import pieces
from gave_core.report.text.table import Bold, Table

if TYPE_CHECKING:
    from jinja2 import Environment
    from pandas import DataFrame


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
    if re.fullmatch(r"[\d.%–]*", text):  # most entries of a table
        return text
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


def write_text(path: Path, text: str) -> Path:
    path.write_text(text, encoding="utf-8", errors="replace", newline="\n")
    return path


def write_csv(path: Path, frame: "DataFrame") -> Path:
    """Floats keep every digit."""
    texts = frame.select_dtypes(exclude="number")
    stored = frame.assign(**{name: texts[name].map(_stored, "ignore") for name in texts})
    header = list(map(for_spreadsheet, frame))
    stored.to_csv(path, header=header, index=False, lineterminator="\r\n", errors="replace")
    return path


def _stored(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else for_spreadsheet(str(value))


def markdown(table: Table) -> str:
    def line(entries: Iterable[str]) -> str:
        texts = (f"**{for_markdown(e)}**" if type(e) is Bold else for_markdown(e) for e in entries)
        return "| " + " | ".join(texts) + " |"

    groups = table.groups or [""] * len(table.header)
    header = [f"{g}, {h}" if g else h for g, h in zip(groups, table.header, strict=True)]
    rule = "|" + "".join(":--|" if i < table.labels else "--:|" for i in range(len(header)))
    parts = [f"### {for_markdown(table.title)}"] if table.title else []
    parts.append("\n".join([line(header), rule, *map(line, table.rows)]))
    return "\n\n".join([*parts, *map(for_markdown, table.notes)]) + "\n"


@cache
def templates(kind: str) -> "Environment":
    """Those of "html" escape their values. Those of "tex" have << >> and <% %> for braces."""
    import jinja2  # a run with nothing to draw is spared its import

    options: dict[str, Any] = {"autoescape": True}
    if kind == "tex":
        options = {"variable_start_string": "<<", "variable_end_string": ">>"}
        options |= {"block_start_string": "<%", "block_end_string": "%>"}
        options |= {"keep_trailing_newline": True}
        options |= {"comment_start_string": "<#", "comment_end_string": "#>"}
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parents[1] / "assets"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        **options,
    )
