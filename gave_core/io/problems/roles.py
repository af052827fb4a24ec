"""An array's part in the problem, told by its name or its file's."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from gave_core.errors import InputError
from gave_core.io.archives import Entry
from gave_core.io.files import COMPRESSED, bare_name

# `rhs` is for disks on which B and b are one file.
ROLES = {"A": "A", "B": "B", "b": "b", "rhs": "b", "M": "M", "q": "q", "x_true": "x_true"}
MATRIX_ROLES = ("A", "B", "M")
BOTH_FORMS = ["A", "B", "b", "M", "q"]  # as an LCP is exported
NAMED_ARRAYS = (".mat", ".npz")
HARWELL_BOEING = (".rb", ".hb", *(f".{kind}{form}a" for kind in "rip" for form in "uszr"))
COLLECTED = (".mtx", ".mm", *HARWELL_BOEING)  # the formats of the public collections
ONE_ARRAY = (*NAMED_ARRAYS, *COLLECTED, ".npy", ".txt", ".csv", ".tsv", ".dat", ".asc", ".coo")
# Not read, but refused by name where they stand for a part of a problem.
FOREIGN = (".xlsx", ".xls", ".ods", ".json", ".xml", ".parquet", ".pkl", ".h5", ".jld2", ".rds")


class NoRightSide(InputError):
    """A file was to hold a whole problem, and may hold a matrix alone."""


def makes_problem(names: Iterable[str]) -> bool:
    present = {ROLES.get(name) for name in names}
    return {"A", "b"} <= present or {"M", "q"} <= present


def choose_roles(present: Sequence[str], place: str, kind: str, detail: str = "") -> list[str]:
    """The roles that make up the problem, in their order, out of those that are present."""
    equation, lcp = ({*needed} <= {*present} for needed in ("Ab", "Mq"))
    if {*BOTH_FORMS} <= {*present}:  # only their numbers can tell whether they agree
        return [role for role in (*BOTH_FORMS, "x_true") if role in present]
    if equation and lcp:
        raise InputError(
            f"{place}: it is ambiguous, as it holds both an equation (A, b) and an LCP (M, q)"
            + detail
        )
    lcp = lcp or ("A" not in present and not {"M", "q"}.isdisjoint(present))
    if missing := [role for role in ("Mq" if lcp else "Ab") if role not in present]:
        raise InputError(
            f"{place}: there is no {kind} {' or '.join(missing)}; a problem needs "
            f"A, B and b, or A and b, or M and q{detail}"
        )
    return [role for role in (*("Mq" if lcp else "ABb"), "x_true") if role in present]


def role_of(path: Path) -> str | None:
    """Only B and b are told apart by their case."""
    name = bare_name(path)
    return ROLES.get(name) or ROLES.get(name.lower()) or ROLES.get(name.upper())


def extension(path: Path) -> str:
    """In lower case, and before any .gz, .bz2 or .xz."""
    suffix = path.suffix.lower()
    return Path(path.stem).suffix.lower() if suffix in COMPRESSED else suffix


def own_files(folder: Entry) -> list[Entry]:
    """The files of the problem that a folder is, or none if it is not one."""
    by_role = _by_role(folder.children(), folder)
    # A lone A.mat may hold a whole problem, and a lone a.txt anything at all.
    if len(by_role) < 2 and not any(
        bare_name(file.path) in ("A", "M")
        and extension(file.path) not in (*NAMED_ARRAYS, *HARWELL_BOEING)
        for file in by_role.values()
    ):
        return []
    return [by_role[role] for role in choose_roles(list(by_role), str(folder.path), "file named")]


def _by_role(entries: list[Entry], folder: Entry) -> dict[str, Entry]:
    by_role: dict[str, Entry] = {}
    for entry in entries:
        role = role_of(entry.path)
        if role and extension(entry.path) in ONE_ARRAY and not entry.is_dir():
            if role in by_role:
                first, second = (e.path.relative_to(folder.path) for e in (by_role[role], entry))
                raise InputError(
                    f"{folder.path}: it is ambiguous whether {role} is {first} or {second}; "
                    + (f"name one, as in {entry.path}" if folder.archive else "keep one")
                )
            by_role[role] = entry
    for entry in entries:  # a B that is passed over would be read as I
        if extension(entry.path) in FOREIGN and bare_name(entry.path) in ("A", "B", "b", "M", "q"):
            by_role.setdefault(bare_name(entry.path), entry)
    return by_role


def right_hand_sides(entries: list[Entry]) -> dict[Path, Entry]:
    """NAME → the file NAME_b or NAME_rhs1, as SuiteSparse and the Matrix Market ship them."""
    found = {}
    for entry in entries:
        named = re.fullmatch(r"(.+)_(?:b|rhs1?)", bare_name(entry.path))
        if named and extension(entry.path) in ONE_ARRAY:
            found[entry.path.parent / named[1]] = entry
    return found


def may_hold_array(path: Path) -> bool:
    return extension(path) in ONE_ARRAY and bare_name(path).upper() not in ("README", "LICENSE")


def file_for(folder: Entry, role: str) -> tuple[Entry, list[str]]:
    """The file that an archive stands for in a role, and the roles of its other files."""
    files = folder.files()
    arrays = [file for file in files if may_hold_array(file.path)]
    by_role = _by_role(arrays, folder)
    if role in MATRIX_ROLES:  # SuiteSparse's NAME/NAME.mtx
        collected = [file for file in arrays if extension(file.path) in COLLECTED]
        usual = [file for file in collected if bare_name(file.path) == file.path.parent.name]
    else:
        usual = list(right_hand_sides(arrays).values()) if role == "b" else []
    for candidates in (files, arrays, [by_role[role]] if role in by_role else usual):
        if len(candidates) == 1:
            return candidates[0], [r for r, file in by_role.items() if file != candidates[0]]
    if not files:
        raise InputError(f"{folder.path}: the archive holds no files")
    names = ", ".join(str(file.path.relative_to(folder.path)) for file in files)
    raise InputError(
        f"{folder.path}: it is ambiguous which file is {role}; it holds {names:.600}; "
        f"name one, as in {(arrays or files)[0].path}"
    )
