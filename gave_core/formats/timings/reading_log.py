"""How a file was read, in words for the user to check."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

_LISTED = 12


@dataclass
class ReadingLog:
    name: str
    layout: str = ""
    notes: dict[str, None] = field(default_factory=dict)  # a set that keeps its order
    doubts: dict[str, None] = field(default_factory=dict)

    def note(self, text: str) -> None:
        self.notes[text] = None

    def doubt(self, text: str) -> None:
        self.doubts[text] = None

    def lines(self) -> list[str]:
        return [
            f"Read {self.name} as {self.layout}",
            *(f"  {note}" for note in self.notes),
            *(f"Warning: {self.name}: {doubt}." for doubt in self.doubts),
        ]


def listing(items: Iterable[str]) -> str:
    items = list(items)
    more = f" and {len(items) - _LISTED} more" if len(items) > _LISTED else ""
    return ", ".join(items[:_LISTED]) + more


def quoted(cells: Iterable[str]) -> str:
    return listing(repr(cell[:60]) for cell in cells)


def tally(cells: Iterable[str]) -> str:
    counts = Counter(cells).most_common()
    return listing(f"{repr(cell[:60]) if cell else 'empty'} ({count})" for cell, count in counts)
