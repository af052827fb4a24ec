"""Package exports that load on first use, so that planning a run never imports NumPy."""

import ast
import importlib
import inspect
import sys
from collections.abc import Callable
from typing import Any


def lazy_exports(package: str) -> Callable[[str], Any]:
    """A module `__getattr__` that performs the package's `if TYPE_CHECKING:` imports on demand."""

    def load(name: str) -> Any:
        module = sys.modules[package]
        if name in module.__all__:
            for node in ast.walk(ast.parse(inspect.getsource(module))):
                if isinstance(node, ast.ImportFrom) and name in (a.name for a in node.names):
                    setattr(module, name, getattr(importlib.import_module(str(node.module)), name))
                    return getattr(module, name)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return load
