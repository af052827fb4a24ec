"""The config's `edit`: a user's function that gets each figure."""

import importlib
import runpy
import sys
from pathlib import Path
from typing import Any

from gave_core.calls import Reference
from gave_core.errors import InputError


def loaded(function: Reference) -> Any:
    """From its source each time, so that no earlier version can linger."""
    if not function.is_file:
        return getattr(importlib.import_module(function.module), function.name)
    if not (path := Path(function.module).resolve()).is_file():
        raise InputError("there is no such file")
    before, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    sys.path.insert(0, str(path.parent))
    try:
        names = runpy.run_path(str(path))
    finally:
        sys.path.remove(str(path.parent))
        sys.dont_write_bytecode = before
    if function.name not in names:
        raise InputError("there is no such function")
    return names[function.name]
