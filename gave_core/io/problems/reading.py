"""A problem from one file of named arrays, from a file for each array, or from its matrix alone."""

import logging
import os
import re
import shlex
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import scipy.sparse as sp

from gave_core.errors import InputError
from gave_core.families.planted import planted_in
from gave_core.io.archives import Entry
from gave_core.io.matrices.variables import UNNAMED, Container, Variables
from gave_core.io.problems.arrays import Array, Reader, split_name
from gave_core.io.problems.folders import MADE_PARTS, OWN_PARTS, only_pair, problems_under
from gave_core.io.problems.roles import (
    BOTH_FORMS,
    MATRIX_ROLES,
    ROLES,
    NoRightSide,
    choose_roles,
    own_files,
    role_of,
)
from gave_core.io.problems.structs import (
    dotted,
    find_variable,
    inventory,
    joined,
    levels,
    problems_in,
    resolve,
)
from gave_core.io.problems.triplets import DENSE, with_triplets, without_right_side
from gave_core.io.problems.unused import unused
from gave_core.problem import Problem, Vector, with_solution_read

_USAGE = "give one file of named arrays, or files in the order A [B] b, or M q for an LCP"


def read_problem(
    paths: Sequence[Path],
    *,
    lcp: bool = False,
    plus: bool = False,
    triplets: bool | None = None,
    encoding: str | None = None,
    ignore_bounds: bool = False,
) -> Problem:
    """One file, folder or archive that holds a problem, or files in the order A [B] b, or M q.

    Arrays or files named M and q are an LCP even without `lcp`. With `plus` the arrays mean
    Ax + B|x| = b. An array or file named x_true is the known solution. `triplets` says whether a
    matrix in three columns of text lists `i j value`, where that is open. What looks like bounds
    is refused, unless `ignore_bounds`. Whatever else is not used is named in a logged warning.
    """
    reader = Reader(encoding)
    problem = as_problem(read_arrays(paths, reader, lcp=lcp, triplets=triplets), plus=plus)
    if names := unused(reader, problem, ignore_bounds):
        logging.getLogger(__name__).warning("%s: not used: %.600s", paths[0], ", ".join(names))
    return problem


def read_arrays(
    paths: Sequence[Path], reader: Reader, *, lcp: bool, triplets: bool | None
) -> dict[str, Array]:
    """The arrays by their roles: A, B and b, or M and q, and x_true."""
    arrays = with_triplets(_read([Path(path) for path in paths], lcp, reader), triplets)
    if "B" in arrays and triplets is not False:
        _require_no_labels(arrays["A"], arrays["B"], arrays["b"].vector("b"))
    if "A" in arrays and "M" in arrays:
        equation = {role: arrays.pop(role) for role in "ABb"}
        if not lcp and not _are_same(as_problem(equation), as_problem(arrays)):
            raise InputError(
                f"{arrays['M'].place}: it is ambiguous, as there are both an equation (A, b) and "
                "another problem's LCP (M, q); add --lcp, or give A, B and b one by one"
            )
    return arrays


def _require_no_labels(A: Array, B: Array, b: Vector) -> None:
    """Labels, a line of sizes or a column b make a square table in text look tall or wide."""
    X, Y = A.values, B.values
    if A.headings is None or B.headings is None or sp.issparse(X) or sp.issparse(Y):
        return
    if X.shape != Y.shape or X.shape[0] == X.shape[1]:
        return
    edges = {"first row": np.s_[0], "first column": np.s_[:, 0], "last column": np.s_[:, -1]}
    for edge, at in edges.items():
        x, y = X[at], Y[at]
        is_list = x.size > 1 and ((np.diff(x) > 0).all() or 3 < len({*x}) == x.size)
        is_label = (x == y).all() and (is_list or x.tolist() == [len(X) - 1, X.shape[1]])
        if is_label or (b.size > 1 and any(np.array_equal(side, b) for side in (x, y))):
            raise InputError(
                f"{A.place}: it is ambiguous: its {edge}, or B's, may be "
                f"{'labels' if is_label else 'b'}; remove it, or give {DENSE} if they are {A.size}"
            )


def _are_same(one: Problem, other: Problem) -> bool:
    if one.shape != other.shape:
        return False
    return (one.A != other.A).nnz == (one.B != other.B).nnz == 0 and bool((one.b == other.b).all())


def _read(paths: list[Path], lcp: bool, reader: Reader) -> dict[str, Array]:
    if len(paths) == 1:
        return _whole(paths[0], lcp, reader)
    arrays: dict[str, Array] = {}
    for role, path in _in_order(paths, lcp).items():
        commas = any(array.decimal_commas for array in arrays.values())
        vector = role not in MATRIX_ROLES
        arrays[role] = reader.array(path, role, vector=vector, commas_nearby=commas)
    if "A" in arrays and "B" not in arrays:
        for array in arrays.values():
            if "B" in array.beside:
                raise InputError(
                    f"{array.place}: the file also holds B, so it is ambiguous whether B = I; "
                    "give three files, or name the variable, as in file.mat:A"
                )
    return arrays


def as_problem(arrays: dict[str, Array], *, plus: bool = False) -> Problem:
    first, last = ("M", "q") if "M" in arrays else ("A", "b")
    if plus and first == "M":
        raise InputError(f"{arrays['M'].place}: an LCP has no B whose sign could be changed")
    B = arrays["B"].matrix if "B" in arrays else None
    advice = "; with another shape it needs a B of that shape" if first == "A" else ""
    A = arrays[first].square(first, advice) if B is None else arrays["A"].matrix
    if B is not None and B.shape != A.shape:
        raise InputError(
            f"{arrays['B'].place}: B is {arrays['B'].size}, but A is {arrays['A'].size}"
        )
    b = arrays[last].vector(last, A.shape)
    x_true = arrays["x_true"].vector("x_true", A.shape, 1) if "x_true" in arrays else None
    if plus:
        B = -(sp.eye_array(b.size) if B is None else B)
    try:
        if first == "A":
            return Problem(A, B, b, x_true)
        return with_solution_read(lcp := Problem.from_lcp(A, b, x_true)) or lcp
    except InputError as error:  # such as entries that overflow once duplicates are summed
        raise InputError(f"{arrays[first].place}: {error}") from None


def _whole(path: Path, lcp: bool, reader: Reader) -> dict[str, Array]:
    """From a folder, an archive, a file or a struct that holds the whole problem."""
    content, file, key = (Entry(path), path, None) if os.path.isdir(path) else reader.locate(path)
    if isinstance(content, Entry):
        reader.folders.append(content)
        return _read(_files_in(content, reader), lcp, reader)
    if isinstance(content, str) or UNNAMED in content:
        raise NoRightSide(f"{path}: this file holds no named arrays; {_USAGE}")
    variables, prefix = content, dotted(key or "")
    if key is not None:
        if not isinstance(struct := resolve(content, key, file), Container):
            raise InputError(f"{path}: this is one array; {_USAGE}")
        variables = struct.variables
    found = problems_in(variables, file, prefix)
    if not found:
        raise _no_problem(variables, file, prefix, lcp)
    keys = _the_one(path, {name: [Path(f"{file}:{k}") for k in found[name]] for name in found})
    if found != {prefix: [prefix]}:
        return _read(keys, lcp, reader)
    present = [ROLES[name] for name in variables if name in ROLES]
    if lcp:
        roles = ["M", "q", *(["x_true"] if "x_true" in present else [])]
    else:
        detail = f"; add --lcp, or name each array, as in {file}:{joined(prefix, 'A')}"
        roles = choose_roles(present, str(path), "variable", detail)
    names = {r: find_variable(variables, r, file, prefix) or joined(prefix, r) for r in roles}
    return {role: reader.load(content, name, file) for role, name in names.items()}


def _files_in(folder: Entry, reader: Reader) -> list[Path]:
    if files := own_files(folder) or ([] if folder.archive else only_pair(folder)):
        return [file.path for file in files]
    if folder.archive:
        if len(files := folder.files()) == 1:
            return [files[0].path]
        if found := problems_under(folder, reader.encoding):
            return _the_one(folder.path, {problem.name: problem.paths for problem in found})
        names = ", ".join(str(file.path.relative_to(folder.path)) for file in files) or "no files"
        raise InputError(f"{folder.path}: it holds no whole problem, but {names:.600}; {_USAGE}")
    raise InputError(f"{folder.path}: this folder has no files named A and b, or M and q")


def _the_one(path: Path, problems: dict[str, list[Path]]) -> list[Path]:
    first = next(iter(problems.values()))
    if len(problems) > 1:
        names = ", ".join(list(problems)[:20]) + (", ..." if len(problems) > 20 else "")
        raise InputError(
            f"{path}: it holds {len(problems)} problems: {names}; "
            f"name one, as in {shlex.join(map(str, first))}"
        )
    return first


def _no_problem(variables: Variables, file: Path, prefix: str, lcp: bool) -> InputError:
    """Says what the first struct that has any part of a problem lacks."""
    parts = ({ROLES.get(name) for name in level} for _, level in levels(variables, file, prefix))
    present = next((roles for roles in parts if roles & {"A", "b", "M", "q"}), set())
    lcp = lcp or ("A" not in present and bool(present & {"M", "q"}))
    missing = " or ".join(role for role in ("Mq" if lcp else "Ab") if role not in present)
    return (InputError if missing in ("A", "M") else NoRightSide)(
        f"{file}: there is no variable {missing}; a problem needs A, B and b, or A and b, or M and "
        f"q; {inventory(variables, file, prefix)}, which can be given one by one, as in {file}:NAME"
    )


def _in_order(paths: list[Path], lcp: bool) -> dict[str, Path]:
    known = {}
    if len(paths) > 2 and _role(paths[-1]) == "x_true":
        *paths, known["x_true"] = paths
    named = [_role(path) for path in paths]
    roles = ["M", "q"] if lcp or named == ["M", "q"] else list("Ab" if len(paths) < 3 else "ABb")
    roles = BOTH_FORMS if named == BOTH_FORMS else roles
    if len(paths) != len(roles):
        kind = "an LCP" if lcp else "a problem"
        raise InputError(f"{len(paths)} files don't make {kind}; {_USAGE}")
    if named != roles and {*named} == {*roles}:
        raise InputError(
            f"{', '.join(map(str, paths))}: by their names these files are out of order; "
            f"give them as {' '.join(roles)}"
        )
    return dict(zip(roles, paths, strict=True)) | known


def _role(path: Path) -> str | None:
    """By the last name in the path: that of a variable, or of a file in or out of an archive."""
    file, key = split_name(path)
    if key is None:
        return role_of(file)
    variable = re.sub(r"\.[0-9]+$", "", dotted(key)).rpartition(":")[2]
    if variable.rpartition(".")[2] in ROLES:
        return ROLES[variable.rpartition(".")[2]]
    return role_of(Path(key)) if re.search(r"[/\\]|\.[a-z]{2,3}$", variable) else None


def completed_problem(
    rng: np.random.Generator,
    *,
    paths: Sequence[Path],
    solution: str,
    lcp: bool = False,
    plus: bool = False,
    triplets: bool | None = None,
    encoding: str | None = None,
    ignore_bounds: bool = False,
) -> Problem:
    role = "M" if lcp else "A"
    array = (reader := Reader(encoding)).array(paths[0], role)
    if own := [name for name in array.beside if ROLES.get(name) in MADE_PARTS]:
        raise InputError(f"{paths[0]}: it also holds {' and '.join(own)}; {OWN_PARTS}")
    matrix = without_right_side(array, triplets).square(role, ", for `solution`")
    try:
        problem = planted_in(rng, matrix, solution, lcp=lcp, plus=plus)
    except InputError as error:  # such as a product that overflows
        raise InputError(f"{array.place}: {error}") from None
    unused(reader, problem, ignore_bounds)
    return problem
