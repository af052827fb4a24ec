"""Functions named by text, with their keyword arguments.

A plan can describe, compare and fingerprint a `Call` without importing any of its code.
"""

import importlib
import importlib.util
import os
import sys
import threading
import traceback
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Self

from gave_core.errors import InputError

_IMPORTING = threading.RLock()  # or a second thread would take a module that is only half run


class Reference(NamedTuple):
    """A function by name: "package.module:name" or "file.py:name"."""

    module: str
    name: str

    @classmethod
    def parse(cls, text: str) -> Self:
        module, _, name = text.rpartition(":")
        return cls(module, name)

    def __str__(self) -> str:
        return f"{self.module}:{self.name}"

    @property
    def is_file(self) -> bool:
        return self.module.endswith(".py")

    @property
    def is_valid(self) -> bool:
        words = [] if self.is_file else self.module.split(".")
        return all(word.isidentifier() for word in (*words, self.name))

    def with_file(self, change: Callable[[str], Any]) -> Self:
        return self._replace(module=str(change(self.module))) if self.is_file else self

    def load(self) -> Callable[..., Any]:
        if not self.is_file:
            return getattr(importlib.import_module(self.module), self.name)
        with _IMPORTING:
            return getattr(_import_file(self.module), self.name)


@dataclass(frozen=True)
class Call:
    """`reference` is "package.module:name" or "file.py:name". An argument may be a `Call` too."""

    reference: str
    arguments: Mapping[str, Any] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return Reference.parse(self.reference).name

    def plain_arguments(self) -> dict[str, Any]:
        """As JSON can hold them."""
        return {
            key: [value.name, value.plain_arguments()] if isinstance(value, Call) else value
            for key, value in self.arguments.items()
        }

    def references(self) -> Iterator[str]:
        yield self.reference
        for argument in self.arguments.values():
            if isinstance(argument, Call):
                yield from argument.references()

    def bind(self) -> Callable[..., Any]:
        """Import the function, and fix its arguments."""
        arguments = {
            key: value.bind() if isinstance(value, Call) else value
            for key, value in self.arguments.items()
        }
        return partial(Reference.parse(self.reference).load(), **arguments)


def blamed(function: Reference, error: BaseException, otherwise: str) -> InputError:
    """A fault in a user's function is bad input. It is placed by its line, or as `otherwise`."""
    frames, file = traceback.extract_tb(error.__traceback__), Path(function.module).resolve()
    lines = [frame.lineno for frame in frames if Path(frame.filename) == file]
    shown = function.module.removeprefix(os.getcwd() + os.sep)
    place = f"{shown}, line {lines[-1]}" if lines else otherwise
    kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
    return InputError(f"{place}: {kind}{error}")


def _import_file(location: str) -> Any:
    """Import a file as Python runs a script: the modules beside it can be imported by name."""
    path = Path(location).resolve()
    if str(path.parent) not in sys.path:
        sys.path.insert(0, str(path.parent))
    name = path.stem
    while name in sys.modules:
        if getattr(sys.modules[name], "__file__", None) == str(path):
            return sys.modules[name]
        name += "_"
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None and spec.loader is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except BaseException:
        del sys.modules[name]
        raise
    return module
