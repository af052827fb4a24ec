"""A table as it is printed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

DASH = "–"


class Bold(str):
    """An entry that is printed in bold."""


@dataclass(frozen=True, eq=False)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    title: str = ""
    notes: Sequence[str] = ()
    labels: int = 1  # this many leading columns name the row, and are set flush left
    groups: Sequence[str] = ()  # a heading above each column; equal neighbours share theirs
    blocks: int = 0  # rows that differ in this many leading columns are set apart
    # If the columns are the cells of a sweep: `header`, but with the axis named only once.
    short_header: Sequence[str] = ()
    # For each row, its block's title. LaTeX saves width with these in place of the blocks' columns.
    row_titles: Sequence[str] = ()
    abbreviations: Mapping[str, str] = field(default_factory=dict)  # for LaTeX, if space is short
    # The user's own words. If they are given, the symbols in all other text are set in italics.
    verbatim: Sequence[str] | None = None
    mark: str = ""  # a line that LaTeX prints inside the tabular, where no caption replaces it
