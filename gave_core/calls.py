"""Functions named by text, with their keyword arguments.

A plan can describe, compare and fingerprint a `Call` without importing any of its code.
"""

import importlib
import importlib.util
import sys
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Call:
    """`reference` is "package.module:name" or "file.py:name". An argument may be a `Call` too."""

    reference: str
    arguments: Mapping[str, Any] = field(default_factory=dict)

    def references(self) -> Iterator[str]:
        yield self.reference
        for argument in self.arguments.values():
            if isinstance(argument, Call):
                yield from argument.references()

    def bind(self) -> Callable[..., Any]:
        """Import the function, and fix its arguments."""
        module, _, name = self.reference.rpartition(":")
        arguments = {
            key: value.bind() if isinstance(value, Call) else value
            for key, value in self.arguments.items()
        }
        loaded = _import_file(module) if module.endswith(".py") else importlib.import_module(module)
        return partial(getattr(loaded, name), **arguments)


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
