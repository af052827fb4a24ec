"""What a problem's files hold beside it. All of it is named, and bounds are refused."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import scipy.sparse as sp

from gave_core.errors import InputError
from gave_core.io.archives import Entry
from gave_core.io.files import bare_name
from gave_core.io.matrices.variables import MAX_VARIABLES, Container, NotNumbers, Variables
from gave_core.io.problems.arrays import Reader, from_text
from gave_core.io.problems.roles import FOREIGN, ONE_ARRAY, extension, makes_problem, role_of
from gave_core.io.problems.structs import joined
from gave_core.problem import Problem

# Of names in lower case, without underscores.
_SIDE = r"[xz]?(?:{})(?:b|bd|bnd|bound|lim|limit)?s?(?:[xz]|vec)?"
_KINDS = {
    "lower": _SIDE.format("l|lo|low|lower|bl|(?<=[xz])min|min(?=[xz])"),
    "upper": _SIDE.format("u|up|upp|hi|high|upper|bu|(?<=[xz])max|max(?=[xz])"),
    "box": r"[xz]?(?:bounds?|bnds?|box|lim(?:it)?s?|lbub)",
    "mixed": r"(?:[abimn]|num|is|idx|ind)?(?:eq|equal\w*|free|bilateral)(?:s|i\w*|rows|count|vars"
    r"|mask|set)?|nub|me",
    "friction": r"mus?|cof|findex|\w*fric\w*",
}
_INFINITE = 1e20  # as solvers of boxed problems write it
# Its name, the word that tells its kind, and what loads it. Without that, it is only named.
_Extra = tuple[str, str, Callable[[], Any] | None]


def unused(reader: Reader, problem: Problem, ignore_bounds: bool) -> list[str]:
    """The names of the numeric variables and the files that `reader` has passed over."""
    extras: list[_Extra] = []
    for content in reader.opened.values():
        if isinstance(content, dict):
            extras += islice(_variables(content, reader.used), MAX_VARIABLES)
    extras += _files(reader)
    kinds = [_kind(word) for _, word, _ in extras]
    names, bounds = [], []
    for (name, word, load), kind in zip(extras, kinds, strict=True):
        try:
            values = load() if load else np.empty(0)
            if kind and _restricts(kind, word, values, problem, {"lower", "upper"} <= {*kinds}):
                bounds.append(name)
        except NotNumbers:
            continue
        except InputError:  # what cannot be read may say anything
            if kind:
                bounds.append(name)
        names.append(name)
    if bounds and not ignore_bounds:
        raise InputError(
            f"{reader.files[0].path}: by name and shape, {', '.join(bounds):.300} may give bounds, "
            "equality rows or friction, and such problems are not solved; to go on without them, "
            "give --ignore-bounds (in a config or in Python, ignore_bounds)"
        )
    return names


def _kind(word: str) -> str:
    word = re.sub(r"[\W_]|(?<=[^\W\d]{2})\d+", "", word.lower())
    return next((kind for kind, names in _KINDS.items() if re.fullmatch(names, word)), "")


def _restricts(kind: str, word: str, values: Any, problem: Problem, is_paired: bool) -> bool:
    """Whether the values have a shape that fits, and say more than the problem does anyway."""
    n, size, is_lcp = problem.n, np.prod(values.shape), problem.stored_m is not None
    if not 0 < size <= 2 * n or (kind != "box" and size != max(values.shape, default=1)):
        return False
    values = np.asarray(values.toarray() if sp.issparse(values) else values, float)
    values, floor = values.clip(-_INFINITE, _INFINITE), 0 if is_lcp else -_INFINITE
    if kind == "box":
        pairs = [values.reshape(-1, 2), values.reshape(2, -1).T] if size % 2 == 0 else []
        return size in (2, n, 2 * n) and not any((p == (floor, _INFINITE)).all() for p in pairs)
    if kind in ("lower", "upper"):
        # A lone number L or u is more often a length or a load.
        fits = size == n or (size == 1 and (is_paired or len(word.strip("xz")) > 1))
        return bool(fits and (values != (floor if kind == "lower" else _INFINITE)).any())
    if word == "mu" and size == 1 and n > 3:  # the shift of the usual test matrices
        return False
    is_index = re.search("i(n?d|n?dex)", word.lower()) and size < n  # which may count from 0
    return is_lcp and bool(is_index or (values != -(word.lower() == "findex")).any())


def _variables(
    level: Variables, used: set[int], at: str = "", word: str = "", depth: int = 0
) -> Iterator[_Extra]:
    """Another problem is named as a whole, since its bounds are its own."""
    alike = {key.rstrip("0123456789") for key, value in level.items() if id(value) in used}
    for key, value in level.items():
        name, own = joined(at, key), key if _kind(key) else word
        is_other = key.rstrip("0123456789") in alike
        if not isinstance(value, Container):
            if id(value) not in used:
                yield name, own, None if is_other else value
            continue
        inner = None
        with suppress(InputError):
            if id(value) in used or not (is_other or depth > 3 or makes_problem(value.variables)):
                inner = _variables(
                    value.variables, used, name, own, depth + (id(value) not in used)
                )
        yield from inner or [(name, "", None)]


def _files(reader: Reader) -> Iterator[_Extra]:
    """Those of a folder or an archive that was given, and bounds beside a problem's parts."""
    first, taken = reader.files[0], {file.path for file in reader.files}
    given = {file.path: file for folder in reader.folders for file in _listing(folder)}
    near = _listing(Entry(first.path.parent, first.archive)) if len(taken) > 1 else []
    for path, file in (given | {file.path: file for file in near}).items():
        word = bare_name(path).removeprefix(f"{bare_name(first.path)}_")
        is_ours = path in given or role_of(first.path) or word != bare_name(path)
        is_ours = is_ours and path.parent in first.path.parents and path not in taken
        if is_ours and _kind(word) and extension(path) in (*ONE_ARRAY, *FOREIGN):
            yield from _in_file(file, word, reader)
        elif path in given and path not in taken:
            yield _short(file), "", None


def _listing(folder: Entry) -> list[Entry]:
    with suppress(InputError):
        return folder.files() if folder.archive else folder.children()
    return []


def _in_file(file: Entry, word: str, reader: Reader) -> Iterator[_Extra]:
    with suppress(InputError):
        if isinstance(content := reader.open(file), dict):
            return _variables(content, set(), _short(file), word)
    return iter([(_short(file), word, partial(_numbers, file, reader))])


def _numbers(file: Entry, reader: Reader) -> Any:
    text = re.sub(r"(?i)\binf(inity)?\b", "1e300", str(reader.open(file)))
    return from_text(text, file.path, vector=True, commas_nearby=False).values


def _short(file: Entry) -> str:
    return file.path.relative_to(file.on_disk).as_posix() if file.archive else file.path.name
