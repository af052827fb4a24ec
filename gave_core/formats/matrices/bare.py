"""Files that hold a matrix alone, for which a solution is chosen. Plans use it, so no NumPy."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from gave_core.errors import InputError
from gave_core.formats.files import bare_name
from gave_core.formats.matrices.archives import Entry
from gave_core.formats.matrices.folders import (
    ARCHIVES,
    ListedProblem,
    is_collection,
    list_problems,
    listed,
)
from gave_core.formats.matrices.roles import ONE_ARRAY, extension, may_hold_array, role_of

MADE_PARTS = ("B", "b", "q", "x_true")
NEEDS_SOLUTION = "if each file is a matrix alone, add `solution: random` to the problem"
OWN_PARTS = (
    "`solution` takes a matrix alone and makes the rest of the problem; "
    "remove that key, or move this problem to a folder of its own"
)


def problems_of(folder: Path, section: Mapping[str, Any]) -> list[ListedProblem]:
    """Those of a config's `problem` section, in the family `files`."""
    if "solution" in section:
        return _matrices(folder)
    try:
        return list_problems(folder, encoding=section.get("encoding"))
    except InputError as error:
        hint = ""
        with suppress(InputError):
            hint = f"; {NEEDS_SOLUTION}" * bool(_matrices(folder))
        raise InputError(f"{error}{hint}") from None


def _matrices(folder: Path) -> list[ListedProblem]:
    """A name seeds its solutions, so it never depends on the other files."""
    named: dict[str, ListedProblem] = {}
    for file in _files(Entry(folder)):
        name = bare_name(file.path)
        if name in ("A", "M") and folder not in (file.path, file.path.parent):
            name = bare_name(file.path.parent)
        if name in named:
            raise InputError(f"{file.path}: {named[name].paths[0]} has the same name; rename one")
        named[name] = listed(name, [file])
    if not named:
        raise InputError(f"{folder}: there are no matrices in it, such as .mtx or .mat files")
    return list(named.values())


def _files(entry: Entry, depth: int = 0) -> Iterator[Entry]:
    """An archive is searched to any depth, and the disk only in a folder's own subfolders."""
    if extension(entry.path) in ARCHIVES and isinstance(inside := entry.open(), Entry):
        entry = inside
    if not entry.is_dir() and (depth or entry.path.exists()):
        if may_hold_array(entry.path):
            yield entry
    elif entry.archive or depth < 2:
        children = entry.children()
        arrays = [child for child in children if extension(child.path) in ONE_ARRAY]
        names, is_one = {bare_name(file.path) for file in arrays}, not is_collection(arrays)
        for file in arrays:
            part = re.fullmatch(r"(.+)_(?:B|b|q|rhs1?)", bare_name(file.path))
            if (part and part[1] in names) or (is_one and role_of(file.path) in MADE_PARTS):
                raise InputError(f"{file.path}: by its name it is a problem's part; {OWN_PARTS}")
        for child in children:
            # SuiteSparse keeps a mesh's nodes and their names beside the matrix.
            extra = re.fullmatch(r"(.+)_(?:coord|nodename)", bare_name(child.path))
            if not (extra and extra[1] in names):
                yield from _files(child, depth + 1)
