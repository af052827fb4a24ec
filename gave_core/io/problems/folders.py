"""The problems in a folder, an archive or a file of many, or the matrices alone."""

import logging
import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from gave_core.errors import InputError
from gave_core.io.archives import Entry
from gave_core.io.files import bare_name
from gave_core.io.problems.roles import (
    COLLECTED,
    FOREIGN,
    HARWELL_BOEING,
    NAMED_ARRAYS,
    ONE_ARRAY,
    extension,
    may_hold_array,
    own_files,
    right_hand_sides,
    role_of,
)

ARCHIVES = (".zip", ".tar", ".tgz", ".tbz", ".tbz2", ".txz")
# The line below a Harwell–Boeing file's title ends with its number of lines of right-hand sides.
_BRINGS_RHS = re.compile(rb"[^\r\n]*[\r\n]+ *(?:[0-9]+ +){4}0*[1-9]")
WHAT_A_PROBLEM_IS = (
    "a problem is a .mat or .npz file of named arrays; or a subfolder with files named A, "
    "B (optional) and b or rhs, or M and q; or NAME.mtx beside NAME_b.mtx"
)
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ListedProblem:
    name: str
    paths: list[Path]  # for `read_problem`; they may lead into an archive or a struct
    files: list[Path]  # on the disk: the problem changes only if one of them does
    entries: float  # roughly


def list_problems(path: Path, *, encoding: str | None = None) -> list[ListedProblem]:
    """The problems in a folder, an archive or a file, in order, each with a name of its own."""
    root = Entry(Path(path))
    found = problems_under(root, encoding) if not os.path.isfile(path) else _in_file(root, encoding)
    if not found:
        raise InputError(f"{path}: there are no problems in it; {WHAT_A_PROBLEM_IS}")
    return found


def problem_files(folder: Path) -> list[Path]:
    """The files of the problem that a folder is, or none if it is not one."""
    root = Entry(folder)
    return [file.path for file in own_files(root) or only_pair(root)]


def only_pair(folder: Entry) -> list[Entry]:
    """NAME and NAME_b, if the folder has just one such problem."""
    pairs = list(_pairs(folder.children()).values())
    return pairs[0] if len(pairs) == 1 else []


def problems_under(folder: Entry, encoding: str | None) -> list[ListedProblem]:
    """An archive is searched to any depth, and the disk only in a folder's own subfolders."""
    while folder.archive and len(inside := folder.children()) == 1 and inside[0].is_dir():
        folder = inside[0]
    groups = list(_groups(folder, encoding))
    uses = Counter(problem.name for _, _, problems in groups for problem in problems)
    named: dict[str, ListedProblem] = {}
    for entry, stem, problems in groups:
        for problem in problems:
            name = problem.name
            if uses[name] > 1:  # as p.mat and p.npz
                name = ("." if entry == folder else entry.path.name) + name.removeprefix(stem)
            if name in named:
                raise InputError(
                    f"{entry.path}: another problem is also named {name!r}; rename one"
                )
            named[name] = replace(problem, name=name)
    return list(named.values())


def _groups(
    folder: Entry, encoding: str | None
) -> Iterator[tuple[Entry, str, list[ListedProblem]]]:
    """The problems of each thing in a folder, with the stem that their names start with."""
    children = folder.children()
    own = [] if is_collection(children) else own_files(folder)
    if own:
        name = folder.path.resolve().name
        name = (
            name
            if folder.archive is None or folder.path != folder.on_disk
            else bare_name(folder.path)
        )
        yield folder, name, [listed(name, own)]
    pairs = _pairs([child for child in children if child not in own])
    for child in children:
        stem, kind = bare_name(child.path), extension(child.path)
        if child in own:
            continue
        if child.is_dir():
            name = child.path.name
            if child.archive:
                yield child, name, _below(name, problems_under(child, encoding), flatten=False)
            elif files := own_files(child) or only_pair(child):
                yield child, name, [listed(name, files)]
        elif child in pairs:
            yield child, stem, [listed(stem, pairs[child])]
        elif kind in (*NAMED_ARRAYS, *ARCHIVES):
            yield child, stem, _in_file(child, encoding)
        elif kind in FOREIGN:
            _log.warning("%s: left out, as %s files are not read", child.path, kind)
        elif kind in HARWELL_BOEING:
            if isinstance(raw := child.open(), bytes) and _BRINGS_RHS.match(raw):
                yield child, stem, [listed(stem, [child])]
            else:
                _log.warning("%s: left out, as it has no right-hand side", child.path)


def is_collection(entries: list[Entry]) -> bool:
    """a.mat, b.mat, c.mat are several problems. A.mat and b.mat are the parts of one."""
    named = [entry.path for entry in entries if role_of(entry.path)]
    return all(extension(p) in NAMED_ARRAYS and bare_name(p) not in ("A", "M") for p in named)


def _pairs(entries: list[Entry]) -> dict[Entry, list[Entry]]:
    sides, names = right_hand_sides(entries), {bare_name(entry.path) for entry in entries}
    pairs = {}
    for entry in entries:
        name = bare_name(entry.path)
        if extension(entry.path) in COLLECTED and (b := sides.get(entry.path.parent / name)):
            if f"{name}_B" in names:
                raise InputError(
                    f"{entry.path}: it is ambiguous whether {name}_B is its B, or B = I; "
                    "name the files A, B and b, or give them one by one"
                )
            pairs[entry] = [entry, b]
    return pairs


def _in_file(file: Entry, encoding: str | None) -> list[ListedProblem]:
    whole = listed(stem := bare_name(file.path), [file])
    if extension(file.path) == ".npz" or not whole.entries:
        return [whole]
    content = file.open()
    if isinstance(content, Entry):
        if not (inside := problems_under(content, encoding)):
            _log.warning("%s: left out, as it holds no matrix with a right-hand side", file.path)
        return _below(stem, inside, flatten=True)
    from gave_core.io.problems.arrays import parse
    from gave_core.io.problems.structs import problems_in

    try:
        variables = parse(content, file.path, encoding)
    except InputError:  # reported when it is read, so that the other problems still run
        return [whole]
    found = {} if isinstance(variables, str) else problems_in(variables, file.path)
    return [
        ListedProblem(
            stem if len(found) == 1 else f"{stem}:{name}",
            [Path(f"{file.path}:{key}") if key else file.path for key in keys],
            whole.files,
            whole.entries / len(found),
        )
        for name, keys in found.items()
    ] or [whole]


def _below(name: str, problems: list[ListedProblem], *, flatten: bool) -> list[ListedProblem]:
    """With `name` before theirs, or in place of that of a lone problem."""
    if len(problems) == 1 and (flatten or problems[0].name == name):
        return [replace(problems[0], name=name)]
    return [replace(problem, name=f"{name}/{problem.name}") for problem in problems]


def listed(name: str, files: list[Entry]) -> ListedProblem:
    on_disk = list(dict.fromkeys(file.on_disk for file in files))
    return ListedProblem(name, [f.path for f in files], on_disk, sum(f.size for f in files) / 8)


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
            hint = f"; {NEEDS_SOLUTION}" if _matrices(folder) else ""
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
