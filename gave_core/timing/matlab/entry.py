"""A solver in MATLAB, as its config entry states it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gave_core.errors import InputError

SHIPPED = Path(__file__).resolve().parent / "methods"
EXAMPLE = SHIPPED.parent / "example"
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,62}")
_KEYWORDS = (
    "break case catch classdef continue else elseif end for function global if otherwise parfor "
    "persistent return spmd switch try while"
)
KEYWORDS = frozenset(_KEYWORDS.split())
_NUMBER = r"\d+(?:[eEdD][-+]?\d+)?|\b(?:pi|eps|[iI]nf|NaN|nan)\b"
_ARITHMETIC = re.compile(rf"(?:{_NUMBER}|[-+*/^.,;:%()\[\]\s×·−]|\b(?:sqrt|exp|log|n)\b)++")


@dataclass(frozen=True)
class Entry:
    """`statements`, `setup`, `iterations` and `history` are code, and all else is data.

    The code runs in the first of `folders`. `home` is searched last, so that it can load a file
    that lies beside the config.
    """

    statements: str
    folders: tuple[str, ...] = (".",)
    iterations: str = ""
    dense: bool = False
    setup: str = ""
    variables: Mapping[str, Any] = field(default_factory=dict)
    home: str = "."
    file: str = ""  # if the statements are not the user's own, the file that they were made for
    history: str = ""
    counters: tuple[tuple[str, str], ...] = ()  # names, with their expressions

    @property
    def code(self) -> tuple[str, ...]:
        counted = (expression for _, expression in self.counters)
        return self.setup, self.statements, self.iterations, self.history, *counted


def check_variable(name: Any, value: Any) -> None:
    if not (isinstance(name, str) and _NAME.fullmatch(name)) or name in KEYWORDS:
        raise InputError(
            f"{name!r} cannot name a MATLAB variable: use a letter, then letters, digits or _"
        )
    if isinstance(value, Mapping):
        for key, item in value.items():
            check_variable(key, item)
    elif isinstance(value, list | tuple):
        for item in value:
            check_variable(name, item)
    elif isinstance(value, str) and _ARITHMETIC.fullmatch(value) and re.search(_NUMBER, value):
        raise InputError(
            f"{name} is the text {value!r:.40}, so MATLAB would get its characters and no number. "
            "Write a number such as 0.001, 1e-3 or .inf; a formula or such a text goes in the call"
        )
    elif not (value is None or isinstance(value, str | int | float) or hasattr(value, "dtype")):
        raise InputError(
            f"{name} must be a number, text, a list or a mapping, not {type(value).__name__}"
        )
