"""Sparse matrices as lines `i j value`, told from dense ones by the problem's size."""

import re
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from gave_core.errors import InputError
from gave_core.formats.files import require_shape
from gave_core.formats.matrices.arrays import Array
from gave_core.formats.matrices.grids import Grid
from gave_core.formats.matrices.roles import MATRIX_ROLES
from gave_core.formats.numerals import is_number

_ROW, _COLUMN = re.compile("i|r|rows?(?:.?i.*)?"), re.compile("j|c|col(?:umn)?s?(?:.?i.*)?")
_TRIPLETS = "--triplets (in a config, triplets: true)"
_DENSE = "--dense (triplets: false)"


def with_triplets(arrays: dict[str, Array], triplets: bool | None) -> dict[str, Array]:
    """The problem's arrays, with each list of triplets as the matrix that it stands for."""
    tables = {
        role: array
        for role, array in arrays.items()
        if role in MATRIX_ROLES and array.headings is not None and array.values.shape[1] == 3
    }
    if triplets is False or not tables:
        return arrays
    role = "q" if "q" in arrays else "b"
    n = arrays[role].vector(role).size
    require_shape((n,), 0, arrays[role].place)
    lists = {}
    for role, table in tables.items():
        if (entries := _entries(table, n, bool(triplets))) is not None:
            lists[role] = entries
    # One list's first or last index shows how the others count.
    bases = {_base(entries, n) for entries in lists.values() if len(entries) != 3 or triplets}
    shared = bases - {None}
    arrays = dict(arrays)
    for role, entries in lists.items():
        table, base = tables[role], _base(entries, n)
        base = next(iter(shared)) if base is None and len(shared) == 1 else base
        if not triplets and not _order(table) and _stays_dense(table, entries, n, base):
            continue
        if base is None and not triplets:
            raise InputError(
                f"{table.place}: as triplets `i j value` it is ambiguous: no index is 0 or {n}, so "
                f"they may count from either, or the file be cut short; {_TRIPLETS} counts from 1"
            )
        i, j = (entries[:, :2].astype(np.int32) - (1 if base is None else base)).T
        matrix = sp.coo_array((entries[:, 2].copy(), (i, j)), (n, n))
        arrays[role] = replace(table, values=matrix)
    return arrays


def without_right_side(table: Array, triplets: bool | None) -> Array:
    """A matrix whose size only its own triplets can give."""
    if triplets is False or table.headings is None or table.values.shape[1] != 3:
        return table
    n, rows = 3, len(table.values)
    if triplets or _order(table):
        entries = table.values[:, _order(table) or [0, 1, 2]]
        has_size = (
            entries[0, 0] == entries[0, 1] == entries[:, :2].max() and entries[0, 2] == rows - 1
        )
        n = max(1, int(entries[:, :2].max()) + int(entries[:, :2].min() == 0 and not has_size))
        require_shape((n,), 0, table.place)
    elif rows != 3:
        raise InputError(
            f"{table.place}: a matrix must be square, not {table.size}; "
            "if it lists `i j value`, add `triplets: true` to the problem"
        )
    return with_triplets({"A": table, "b": Array(np.zeros(n), table.place)}, triplets)["A"]


def _order(table: Array) -> list[int]:
    """Where the row, the column and the value are, if the headings say so."""
    names = [heading.lower() for heading in table.headings or () if heading]
    i, j = ([k for k, name in enumerate(names) if kind.fullmatch(name)] for kind in (_ROW, _COLUMN))
    is_clear = len(names) == 3 and len(i) == len(j) == 1 and names != ["i", "j", "k"]
    return [*i, *j, 3 - i[0] - j[0]] if is_clear else []


def _entries(table: Array, n: int, is_said: bool) -> Grid | None:
    """The rows `i j value`, or None if they are none and the table may be dense."""
    entries = table.values[:, order] if (order := _order(table)) else table.values
    indices, rows = entries[:, :2], len(entries)
    whole = ((indices == np.floor(indices)) & (indices >= 0)).all(axis=1)
    is_said = is_said or bool(order)
    if not is_said and (rows == 3 or not whole[0]) and not whole.all():
        return None
    if (
        whole.all()
        and rows > 1
        and (entries[0] == (n, n, rows - 1)).all()
        and (is_said or rows != 3)
    ):
        others = indices[1:]
        if others.min() > 0 and not (others == n).all(axis=1).any():
            raise InputError(
                f"{table.place}: its first row is ambiguous: it may give the size and the number "
                "of entries, or be an entry; remove it, or move it to the end"
            )
        entries, indices, whole = entries[1:], others, whole[1:]
    last = n - 1 if whole.all() and indices.min() == 0 else n
    fits = whole & (indices <= last).all(axis=1)
    if fits.all():
        # A lost row shows in a dense matrix's shape, but not here.
        if len(headings := table.headings or []) > 1 and all(map(is_number, headings[:2])):
            raise InputError(
                f"{table.place}: that header, {' '.join(headings)!r:.60}, may be a damaged "
                "triplet; mend it, or start it with #"
            )
        return entries
    if rows == 3 and not is_said:
        return None
    i, j = indices[fits.argmin()]
    as_dense = "" if is_said else f"as a dense matrix it must be square, not {table.size}; "
    raise InputError(
        f"{table.place}: {as_dense}as triplets `i j value`, ({i:.15g}, {j:.15g}) is not a position "
        f"in a {n} x {n} matrix counted from {1 + last - n}, as the right-hand side has {n} entries"
    )


def _base(entries: Grid, n: int) -> int | None:
    indices = entries[:, :2]
    return 0 if indices.min() == 0 else 1 if indices.max() == n else None


def _stays_dense(table: Array, entries: Grid, n: int, base: int | None) -> bool:
    """Whether a table that would pass for triplets is dense. If it may be either, it is refused."""
    rows = len(table.values)
    if rows == 3:
        # Nobody lists a position twice in three lines, or a zero other than to give the size.
        positions = [(i, j) for i, j, _ in entries.tolist()]
        zeros = any(value == 0 and not i == j == n - 1 + (base or 0) for i, j, value in entries)
        in_order = any(p == sorted(p) for p in (positions, [(j, i) for i, j in positions]))
        if len(set(positions)) < 3 or zeros or (base is None and not in_order):
            return True
        as_dense = "a dense 3 x 3 matrix" + f", though the right-hand side has {n} entries" * (
            n != 3
        )
    elif n == 3 and rows < 3:
        as_dense = "a dense 3 x 3 matrix that is cut short"
    elif n == 3 and rows == 4 and table.values[0].tolist() in ([0, 1, 2], [1, 2, 3]):
        as_dense = "a dense 3 x 3 matrix below a header of numbers, which must be removed"
    else:
        return False
    raise InputError(
        f"{table.place}: it is ambiguous: it may be {as_dense}, or {rows} triplets `i j value` of "
        f"a sparse {n} x {n} matrix; give {_TRIPLETS}" + f" or {_DENSE}" * (rows == 3)
    )
