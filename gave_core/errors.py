"""The error for bad input, and help with the names in a message."""

import difflib
from collections.abc import Iterable, Sequence


class InputError(ValueError):
    """Bad input. The message names the cause, and commands print it without a traceback."""


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """A message for a name that is not among `known`, with the nearest one if any is near."""
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    near = difflib.get_close_matches(str(name).lower(), by_lower_case, n=1, cutoff=0.55)
    if near:
        return f"unknown {kind} {name!r}; did you mean {by_lower_case[near[0]]!r}?"
    return (
        f"unknown {kind} {name!r}; the choices are: {', '.join(by_lower_case.values()) or 'none'}"
    )


def listed(names: Sequence[str], most: int = 8, comma: str = ", ") -> str:
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return comma.join(names[:most]) + rest


def reserved(name: str, owner: str) -> str:
    return f"{name} is a name that gave-core uses itself: rename it in {owner}"
