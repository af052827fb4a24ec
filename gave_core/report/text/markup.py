"""Tables as files: CSV, Markdown and LaTeX."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from gave_core.report.text.escaping import for_markdown, for_spreadsheet
from gave_core.report.text.latex import latex
from gave_core.report.text.table import Entry, Shown, Table, is_bold, printed, value_of

__all__ = ["Entry", "Shown", "Table", "markdown", "write_csv", "write_printed", "write_text"]

_AS_THEY_ARE = {float, int, type(None)}


def write_printed(tables: Sequence[Table], stem: Path, width: float = 120.0) -> list[Path]:
    """Write the tables one after another to stem.md, and to stem.tex within `width` mm."""
    return [
        write_text(Path(f"{stem}.md"), "\n".join(map(markdown, tables))),
        write_text(Path(f"{stem}.tex"), "\n\\bigskip\n".join(latex(t, width) for t in tables)),
    ]


def write_text(path: Path, text: str) -> Path:
    path.write_text(text, encoding="utf-8", errors="replace", newline="\n")
    return path


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[Entry]]) -> Path:
    """Floats keep every digit."""
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(for_spreadsheet, header))
        writer.writerows(zip(*map(_stored_column, zip(*rows, strict=True)), strict=True))
    return path


def _stored_column(entries: Sequence[Any]) -> Iterable[str | float | None]:
    """Most columns are of one kind, and then need no look at each entry."""
    kinds = set(map(type, entries))
    if kinds <= _AS_THEY_ARE:
        return entries
    return map(for_spreadsheet, entries) if kinds == {str} else map(_stored, entries)


def _stored(entry: Entry) -> str | float | None:
    entry = value_of(entry)
    if isinstance(entry, str):
        return for_spreadsheet(entry)
    return printed(entry) if isinstance(entry, bool) else entry


def markdown(table: Table) -> str:
    def line(entries: Iterable[Entry]) -> str:
        texts = (
            f"**{text}**" if is_bold(entry) else text
            for entry in entries
            for text in [for_markdown(printed(entry))]
        )
        return "| " + " | ".join(texts) + " |"

    groups = table.groups or [""] * len(table.header)
    header = [f"{g}, {h}" if g else h for g, h in zip(groups, table.header, strict=True)]
    rule = "|" + "".join(":--|" if i < table.labels else "--:|" for i in range(len(header)))
    parts = [f"### {for_markdown(table.title)}"] if table.title else []
    parts.append("\n".join([line(header), rule, *map(line, table.rows)]))
    return "\n\n".join([*parts, *map(for_markdown, table.notes)]) + "\n"
