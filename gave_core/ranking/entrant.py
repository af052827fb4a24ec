"""The config entry for the METHOD of `gave rank`."""

import ast
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from gave_core.backends.python.method import PythonMethod
from gave_core.config.solver_list import OWN_KEYS
from gave_core.errors import InputError


def entry_for(
    method: str, options: Mapping[str, Any], grids: Mapping[str, list[Any]], taken: Collection[str]
) -> tuple[str, dict[str, Any] | None]:
    """Its label and its entry. A baseline without options needs none: the study has it, tuned.

    Paths are made absolute, since the study runs in a folder of its own.
    """
    for name in {*options, *grids}:
        if name in ("method", "matlab", *OWN_KEYS):
            raise InputError(f"{name} is not an option of a method")
        if name in options and name in grids:
            raise InputError(f"{name} is given both by --option and by --tune")
    # In a config, a bare list would be swept.
    settings: dict[str, Any] = {
        k: {"value": v} if isinstance(v, list | dict) else v for k, v in options.items()
    }
    settings |= {name: {"tune": values} for name, values in grids.items()}
    if method.endswith(".m"):
        from gave_core.backends.matlab.signatures import entry_for_file

        firsts = {name: values[0] for name, values in grids.items()}
        entry = entry_for_file(method, {**options, **firsts}) | settings
        return entry["label"], entry | {"path": str(Path(entry["path"]).resolve())}
    if method.endswith(".py"):
        method = f"{method}:{_only_function(Path(method))}"
    found = PythonMethod.named(method).located(lambda name: _existing(Path(name)).resolve())
    if found.is_built_in and found.name in taken and not settings:
        return found.name, None
    label = f"my_{found.name}" if found.name in taken else found.name
    return label, {"method": str(found.function or found.name), "label": label, **settings}


def _existing(file: Path) -> Path:
    if not file.expanduser().is_file():
        raise InputError(f"there is no file {file}")
    return file.expanduser()


def _only_function(file: Path) -> str:
    try:
        body = ast.parse(_existing(file).read_bytes(), str(file)).body
    except SyntaxError as error:
        raise InputError(f"{file}, line {error.lineno}: {error.msg}") from None
    names = [node.name for node in body if isinstance(node, ast.FunctionDef)]
    names = [name for name in names if not name.startswith("_")]
    if len(names) != 1:
        choices = ", ".join(f"{file}:{name}" for name in names) or f"{file}:my_method"
        raise InputError(f"name the function too, as in {choices}")
    return names[0]
