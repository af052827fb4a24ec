"""A config file as plain values, with the line of each.

PyYAML only composes the nodes. Its own values follow YAML 1.1, where 1e4 is text, 010 is eight,
`no` is false, and the second of two equal keys wins in silence.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml
from yaml.composer import Composer
from yaml.cyaml import CParser  # type: ignore[attr-defined]
from yaml.resolver import BaseResolver

from gave_core.config import limits
from gave_core.errors import InputError
from gave_core.io.text import decode, require_readable

Place = tuple[str | int, ...]

_ENCODING_OPTION = "--encoding NAME (to snakemake, --config encoding=NAME)"
_TOO_DEEP = f"the nesting is beyond the limit of {limits.CONFIG_DEPTH}"
_TEXT_TAG = "tag:yaml.org,2002:str"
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
    text = decode(raw, encoding).replace("\xa0", " ")  # as pasted from a web page
    document = Document(path, name)
    try:
        roots = list(yaml.compose_all(text, _Loader))  # type: ignore[arg-type]
    except yaml.YAMLError as error:
        raise InputError(f"{name}{_syntax_message(error, text)}") from None
    except RecursionError:
        raise InputError(f"{name}: {_TOO_DEEP}") from None
    builder = _Builder(document)
    for root in roots[1:]:
        if root.value:
            raise builder.refusal(root, "a second YAML document starts here")
    if roots:
        document.value = builder.value(roots[0], ())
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


class _Loader(Composer, CParser, BaseResolver):
    """The parser in C allows tabs between words. The composer in C would crash on deep nesting."""

    def __init__(self, text: str) -> None:
        CParser.__init__(self, text)
        Composer.__init__(self)
        BaseResolver.__init__(self)

    def resolve(self, kind: Any, value: Any, implicit: Any) -> str:
        return "!"  # no tag was written


class _Builder:
    """Turns nodes into values. An alias counts as often as it is used."""

    def __init__(self, document: Document) -> None:
        self.document, self.size = document, 0

    def place_of(self, node: yaml.Node) -> str:
        return f"{self.document.name}, line {node.start_mark.line + 1}"

    def refusal(self, node: yaml.Node, message: str) -> InputError:
        return InputError(f"{self.place_of(node)}: {message}")

    def value(self, node: yaml.Node, place: Place) -> Any:
        self.document.lines.setdefault(place, node.start_mark.line + 1)
        self.size += 1
        if len(place) > limits.CONFIG_DEPTH:
            raise self.refusal(node, _TOO_DEEP)
        if self.size > limits.CONFIG_VALUES:
            raise self.refusal(node, f"this passes the limit of {limits.CONFIG_VALUES:,} values")
        if node.tag not in ("!", _TEXT_TAG):
            raise self.refusal(node, f"YAML tags such as {node.tag} are not supported")
        if isinstance(node, yaml.ScalarNode):
            return self.scalar(node, place)
        if isinstance(node, yaml.SequenceNode):
            return [self.value(item, (*place, k)) for k, item in enumerate(node.value)]
        return self.mapping(node, place)

    def scalar(self, node: yaml.ScalarNode, place: Place) -> Any:
        require_readable(node.value, self.place_of(node), _ENCODING_OPTION)
        if node.style or node.tag == _TEXT_TAG or (place and place[-1] in _TEXT_KEYS):
            return node.value
        if not node.value and place and place[-1] not in _MAY_BE_EMPTY:
            raise self.document.error(place, "its value is empty: give one, or remove the line")
        return _WORDS.get(node.value.lower(), number_in(node.value))

    def mapping(self, node: yaml.Node, place: Place) -> dict[str, Any]:
        own: dict[str, Any] = {}
        for name, value in node.value:
            if not isinstance(name, yaml.ScalarNode):
                raise self.refusal(name, "a key must be plain text")
            require_readable(key := name.value, self.place_of(name), _ENCODING_OPTION)
            if key in own:
                first = self.document.lines[*place, key]
                raise self.refusal(name, f"duplicate key {key!r}, first given on line {first}")
            self.document.lines[*place, key] = name.start_mark.line + 1
            own[key] = self.value(value, (*place, key))
        bases = own.pop("<<", [])
        merged: dict[str, Any] = {}
        for base in reversed(bases) if isinstance(bases, list) else [bases]:
            if not isinstance(base, dict):
                raise self.document.error((*place, "<<"), "only a mapping can be merged")
            merged |= base
        return merged | own
