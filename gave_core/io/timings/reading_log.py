"""How a file was read, in words for the user to check, and what must be asked first."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from gave_core.errors import InputError

_LISTED = 12


class Question(InputError):
    """A table has more than one plausible reading. `readings` has the flags that choose each."""

    def __init__(self, cause: object, readings: dict[str, list[str]] | None = None) -> None:
        self.cause, self.readings = str(cause), readings or {}
        choices = (f"\n  {text}: {' '.join(flags)}" for text, flags in self.readings.items())
        super().__init__(self.cause + "".join(choices))


def keep_or_leave(place: str, name: str, kind: str, other: str) -> Question:
    shown = repr(name[:60])
    readings = {f"without {shown}": [f"--leave-out={name}"], f"with {shown}": [f"--keep={name}"]}
    return Question(f"{place}: {shown} may be a {kind} or {other}", readings)


@dataclass
class ReadingLog:
    name: str
    layout: str = ""
    has_outcomes: bool = False  # whether the file itself says which runs failed
    unused_columns: list[str] = field(default_factory=list)  # that might name the problems
    notes: dict[str, None] = field(default_factory=dict)  # a set that keeps its order
    doubts: dict[str, None] = field(default_factory=dict)
    units: dict[str, set[str]] = field(default_factory=dict)  # of each cost; "" is none stated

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
