"""The problems in a folder, an archive or a file of many.

Plans use it, so NumPy is imported only to look into a file's structs and cell arrays.
"""

import logging
import os
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from gave_core.errors import InputError
from gave_core.formats.files import bare_name
from gave_core.formats.matrices.archives import Entry
from gave_core.formats.matrices.roles import (
    COLLECTED,
    FOREIGN,
    HARWELL_BOEING,
    NAMED_ARRAYS,
    extension,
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
    from gave_core.formats.matrices.arrays import parse
    from gave_core.formats.matrices.structs import problems_in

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
