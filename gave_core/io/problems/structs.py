"""Arrays and problems inside structs and cell arrays, named by dotted paths such as tests.2.A."""

import logging
import re
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from gave_core.errors import InputError
from gave_core.io.matrices.variables import (
    CELL_ARRAY,
    STRUCT,
    UNNAMED,
    Container,
    OneMatrix,
    Variables,
    require_count,
)
from gave_core.io.problems.roles import ROLES, choose_roles, makes_problem

_MAX_DEPTH = 32
_LISTED = 40  # names in a message


def dotted(key: str) -> str:
    """MATLAB's tests{2}.A and tests(2).A as tests.2.A, which no shell needs quoted."""
    return re.sub(r"[{(] *([0-9]+) *[})]", r".\1", key)


def joined(prefix: str, key: str) -> str:
    return f"{prefix}.{key}" if prefix else key


def resolve(variables: Variables, key: str, path: Path) -> Callable[[], Any] | Container:
    if key in variables:
        return variables[key]
    found: Callable[[], Any] | Container = Container("", lambda: variables)
    prefix = ""
    for part in dotted(key).split("."):
        if not isinstance(found, Container):
            raise InputError(f"{path}: there is no variable {key}, as {prefix} has no fields")
        if part == "1" and found.kind == STRUCT:  # s(1) is s
            continue
        if part not in found.variables:
            raise InputError(
                f"{path}: there is no variable {key}; {inventory(found.variables, path, prefix)}"
            )
        found, prefix = found.variables[part], joined(prefix, part)
    return found


def inventory(variables: Variables, path: Path, prefix: str = "") -> str:
    names = (
        joined(at, key)
        for at, level in levels(variables, path, prefix)
        for key, value in level.items()
        if key and not (isinstance(value, Container) and value.variables)
    )
    shown = [name if name.isprintable() else repr(name) for name in islice(names, _LISTED + 1)]
    listing = ", ".join(shown[:_LISTED]) + (", ..." if len(shown) > _LISTED else "")
    return f"it holds {listing:.600}" if shown else "it holds no named arrays"


def levels(
    variables: Variables,
    path: Path,
    prefix: str = "",
    is_last: Callable[[Variables], bool] = lambda _: False,
) -> Iterator[tuple[str, Variables]]:
    """Each container's path and variables, in the file's order, down to those that are last."""
    pending, seen = [(prefix, Container("", lambda: variables), 0)], 0
    while pending:
        at, container, depth = pending.pop()
        if depth > _MAX_DEPTH:
            raise InputError(f"{path}: its structs are nested more than {_MAX_DEPTH} deep")
        level = container.variables
        yield at, level
        require_count(seen := seen + len(level), str(path))
        if not is_last(level):
            inner = [(k, value) for k, value in level.items() if isinstance(value, Container)]
            pending += [(joined(at, key), value, depth + 1) for key, value in reversed(inner)]


def find_variable(variables: Variables, role: str, path: Path, prefix: str = "") -> str | None:
    keys = [joined(prefix, key) for key in variables if ROLES.get(key) == role]
    return _only(keys, role, path)


def find_array(variables: Variables, role: str, path: Path, prefix: str = "") -> str:
    """A file's only array, or else the outermost one that is named after its role."""
    for at, level in levels(variables, path) if not prefix else ():
        prefix, variables = at, level
        if len(level) != 1:
            break
        if not isinstance(next(iter(level.values())), Container):
            return joined(at, next(iter(level)))
    if own := find_variable(variables, role, path, prefix):
        return own
    stands_for_matrix = isinstance(variables, OneMatrix) or prefix == "Problem"  # SuiteSparse's
    if stands_for_matrix and role in ("B", "M") and "A" in variables:
        return joined(prefix, "A")
    found = [find_variable(level, role, path, at) for at, level in levels(variables, path, prefix)]
    keys = [key for key in found if key]
    depth = min((key.count(".") for key in keys), default=0)
    return _only([k for k in keys if k.count(".") == depth], role, path) or prefix or role


def _only(keys: list[str], role: str, path: Path) -> str | None:
    if len(keys) > 1:
        raise InputError(
            f"{path}: it is ambiguous whether {role} is the variable {' or '.join(keys):.300}; "
            f"name each array, as in {path}:{keys[0]}"
        )
    return keys[0] if keys else None


def problems_in(variables: Variables, path: Path, prefix: str = "") -> dict[str, list[str]]:
    """Each problem's name, and what names it: its struct, or each of its arrays."""
    problems: dict[str, list[str]] = {}
    outside, incomplete = [], []
    for at, level in levels(variables, path, prefix, is_last=makes_problem):
        if not makes_problem(level):
            if "B" in level:
                outside.append(at)
            if at != prefix and not {"A", "M"}.isdisjoint(level):
                incomplete.append(at)
            continue
        shared = [o for o in outside if not o or at.startswith(f"{o}.")]
        if shared and "A" in level and "B" not in level:
            raise InputError(
                f"{path}: it is ambiguous whether {joined(shared[-1], 'B')} belongs to {at}, or "
                f"B = I; name each array, as in {path}:{at}.A"
            )
        problems |= _side_by_side(level, path, at) or {at: [at]}
    if problems and incomplete:
        logging.getLogger(__name__).warning(
            "%s: left out, as there is no b or q: %.300s", path, ", ".join(incomplete)
        )
    return problems


def _side_by_side(level: Variables, path: Path, at: str) -> dict[str, list[str]]:
    """Cell arrays A{k} and b{k} make a problem for each k. They all share any plain array."""
    named = {key: value for key, value in level.items() if key in ROLES}
    cells = {k: v for k, v in named.items() if isinstance(v, Container) and v.kind == CELL_ARRAY}
    if not cells or all({*pair} <= {ROLES[key] for key in named} for pair in ("Ab", "Mq")):
        return {}
    roles = choose_roles([ROLES[key] for key in named], str(path), "variable")
    keys = [find_variable(level, role, path) or UNNAMED for role in roles]
    lengths = {joined(at, key): len(cells[key].variables) for key in keys if key in cells}
    if len({*lengths.values()}) > 1:
        sizes = ", ".join(f"{key} has {length}" for key, length in lengths.items())
        raise InputError(f"{path}: the cell arrays differ in length: {sizes}")
    return {
        joined(at, str(k)): [joined(at, f"{key}.{k}" if key in cells else key) for key in keys]
        for k in range(1, max(lengths.values(), default=0) + 1)
    }
