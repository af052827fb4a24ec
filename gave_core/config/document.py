"""A config file as plain values, with the line of each.

PyYAML only parses here. Its own values follow YAML 1.1, where 1e4 is text, 010 is eight, `no` is
false, and the second of two equal keys wins in silence.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from gave_core.config import limits
from gave_core.errors import InputError
from gave_core.formats.decoding import decode

Place = tuple[str | int, ...]

_ENCODING_OPTION = "--encoding NAME (to snakemake, --config encoding=NAME)"
_TEXT_KEYS = {"label", "same_as", "folder"}
_MAY_BE_EMPTY = {"protocol", "report"}
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_WHOLE = re.compile(r"[-+]?\d{1,18}(_\d{3}){0,5}", re.ASCII)
_REAL = re.compile(r"[-+]?(\d++\.?\d*+|\.\d+)([eE][-+]?\d+)?", re.ASCII)


class PlacedError(InputError):
    """An error whose message already says where in the file it is."""

    cause = ""  # the message without that


@dataclass
class Document:
    path: Path
    name: str
    value: Any = None
    lines: dict[Place, int] = field(default_factory=dict)

    def error(self, place: Place, message: str) -> PlacedError:
        known = next((place[:k] for k in range(len(place), 0, -1) if place[:k] in self.lines), None)
        line = f", line {self.lines[known]}" if known else ""
        keys = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in place)
        error = PlacedError(f"{self.name}{line}: {keys[1:] + ': ' if keys else ''}{message}")
        error.cause = message
        return error

    @contextmanager
    def at(self, *place: str | int) -> Iterator[None]:
        """Give input errors this place, or the key in it that the message speaks of."""
        try:
            yield
        except PlacedError:
            raise
        except InputError as error:
            named = re.match(r"unknown [^']*'([^']*)'|(?:each end of )?(\w+)", str(error))
            key = (named[1] or named[2] or "") if named else ""
            raise self.error(
                (*place, key) if (*place, key) in self.lines else place, str(error)
            ) from None


def read_document(path: Path, encoding: str | None = None) -> Document:
    name = str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)
    try:
        with path.open("rb") as file:
            raw = file.read(limits.CONFIG_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{name} does not exist; `gave init` writes a starter config") from None
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror}") from None
    if len(raw) > limits.CONFIG_BYTES:
        raise InputError(f"{name} is larger than the limit of {limits.CONFIG_BYTES:,} bytes")
    text = decode(raw, name, encoding, has_names=True, option=_ENCODING_OPTION)
    text = text.replace("\xa0", " ")  # as pasted from a web page
    document = Document(path, name)
    try:
        _Builder(document, yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))).build()
    except yaml.YAMLError as error:
        raise InputError(f"{name}{_syntax_message(error, text)}") from None
    return document


def number_in(text: str) -> Any:
    """The number that a text spells, or else the text."""
    plain = text.replace("−", "-")
    if _WHOLE.fullmatch(plain):
        return int(plain)
    return float(plain) if _REAL.fullmatch(plain) else text


def _syntax_message(error: yaml.YAMLError, text: str) -> str:
    mark = getattr(error, "problem_mark", None)
    if mark is None:
        return f": it is not plain text ({getattr(error, 'reason', error)})"
    lines = [*re.split("[\n\x85\u2028\u2029]", text), ""]  # as YAML counts them
    if "\t" in lines[mark.line][: mark.column + 1]:
        return f", line {mark.line + 1}: YAML does not allow a tab here; indent with spaces"
    opened = getattr(error, "context_mark", None)
    since = f" (in what starts on line {opened.line + 1})" if opened else ""
    return f", line {mark.line + 1}: this is not valid YAML: {getattr(error, 'problem', '')}{since}"


class _Builder:
    def __init__(self, document: Document, events: Any) -> None:
        self.document = document
        self.events = iter(events)
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.size = 0

    def build(self) -> None:
        found = False
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                value = self.value(event, ())
                if found and value is not None:
                    raise self.refusal(event, "a second YAML document starts here")
                if not found:
                    self.document.value, found = value, True

    def refusal(self, event: Any, message: str) -> InputError:
        return InputError(f"{self.document.name}, line {_line(event)}: {message}")

    def value(self, event: Any, place: Place) -> Any:
        self.document.lines.setdefault(place, _line(event))
        if len(place) > limits.CONFIG_DEPTH:
            raise self.refusal(event, f"the nesting is beyond the limit of {limits.CONFIG_DEPTH}")
        before = self.size
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.refusal(event, f"*{event.anchor} refers to no finished &{event.anchor}")
            value, size = self.anchors[str(event.anchor)]
            self.size += size
            if len(place) + _depth(value) > limits.CONFIG_DEPTH:
                raise self.refusal(
                    event, f"the nesting is beyond the limit of {limits.CONFIG_DEPTH}"
                )
        else:
            value = self.own_value(event, place)
            self.size += 1
            if event.anchor:
                self.anchors[event.anchor] = value, self.size - before
        if self.size > limits.CONFIG_VALUES:
            raise self.refusal(event, f"this passes the limit of {limits.CONFIG_VALUES:,} values")
        return value

    def own_value(self, event: Any, place: Place) -> Any:
        if event.tag not in (None, "!", "tag:yaml.org,2002:str"):
            raise self.refusal(event, f"YAML tags such as {event.tag} are not supported")
        if isinstance(event, yaml.ScalarEvent):
            if event.style or event.tag or (place and place[-1] in _TEXT_KEYS):
                return event.value
            if not event.value and place and place[-1] not in _MAY_BE_EMPTY:
                raise self.document.error(place, "its value is empty: give one, or remove the line")
            return _WORDS.get(event.value.lower(), number_in(event.value))
        if isinstance(event, yaml.SequenceStartEvent):
            return [self.value(item, (*place, k)) for k, item in enumerate(self.children())]
        return self.mapping(place)

    def children(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def mapping(self, place: Place) -> dict[str, Any]:
        own: dict[str, Any] = {}
        for event in self.children():
            if not isinstance(event, yaml.ScalarEvent):
                raise self.refusal(event, "a key must be plain text")
            key = event.value
            if key in own:
                first = self.document.lines[*place, key]
                raise self.refusal(event, f"duplicate key {key!r}, first given on line {first}")
            self.document.lines[*place, key] = _line(event)
            own[key] = self.value(next(self.events), (*place, key))
        bases = own.pop("<<", [])
        merged: dict[str, Any] = {}
        for base in reversed(bases) if isinstance(bases, list) else [bases]:
            if not isinstance(base, dict):
                raise self.document.error((*place, "<<"), "only a mapping can be merged")
            merged |= base
        return merged | own


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


def _depth(value: Any) -> int:
    if not isinstance(value, list | dict):
        return 0
    return 1 + max(map(_depth, value.values() if isinstance(value, dict) else value), default=0)
