"""A table of plain values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

DASH = "–"


@dataclass(frozen=True, slots=True)
class Shown:
    """A value with its printed form. CSV gets the value, or the text if there is none."""

    text: str
    value: float | Literal[""] | None = None
    bold: bool = False


Entry = Shown | str | int | float | bool | None  # None is a dash in print, and empty in CSV


@dataclass(frozen=True, eq=False)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[Entry]]
    title: str = ""
    notes: Sequence[str] = ()
    labels: int = 1  # this many leading columns name the row, and are set flush left
    groups: Sequence[str] = ()  # a heading above each column; equal neighbours share theirs
    blocks: int = 0  # rows that differ in this many leading columns are set apart
    short_header: Sequence[str] = ()  # in place of `header` where the groups get their own line
    # For each row, its block's title. LaTeX saves width with these in place of the blocks' columns.
    row_titles: Sequence[str] = ()
    abbreviations: Mapping[str, str] = field(default_factory=dict)  # for LaTeX, if space is short
    # The user's own words. If they are given, the symbols in all other text are set in italics.
    verbatim: Sequence[str] | None = None
    mark: str = ""  # a line that LaTeX prints inside the tabular, where no caption replaces it


def printed(entry: Entry) -> str:
    if isinstance(entry, Shown):
        return entry.text
    if isinstance(entry, bool):
        return str(entry).lower()
    if isinstance(entry, float):
        return f"{entry:.6g}"
    return DASH if entry is None else str(entry)


def value_of(entry: Entry) -> str | float | None:
    if isinstance(entry, Shown):
        return entry.text if entry.value is None else entry.value
    return entry


def is_bold(entry: Entry) -> bool:
    return isinstance(entry, Shown) and entry.bold
