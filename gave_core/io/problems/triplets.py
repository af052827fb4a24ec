"""Sparse matrices as lines `i j value`, told from dense ones by the problem's size."""

import re
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from gave_core.errors import InputError
from gave_core.io.files import require_shape
from gave_core.io.matrices.delimited import Grid
from gave_core.io.problems.arrays import Array
from gave_core.io.problems.roles import MATRIX_ROLES
from gave_core.io.text import is_number

_ROW, _COLUMN = re.compile("i|r|rows?(?:.?i.*)?"), re.compile("j|c|col(?:umn)?s?(?:.?i.*)?")
_TRIPLETS = "--triplets (in a config, triplets: true)"
DENSE = "--dense (triplets: false)"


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
    m = arrays[role].vector(role).size
    require_shape((m,), 0, arrays[role].place)
    any_shape = "B" in arrays and "M" not in arrays
    may_be_tall = any_shape and arrays["A"].values.shape == arrays["B"].values.shape == (m, 3)

    def lists_with(n: int | None) -> dict[str, Grid]:
        found = {r: _entries(t, m, n, bool(triplets), may_be_tall) for r, t in tables.items()}
        return {role: entries for role, entries in found.items() if entries is not None}

    is_small = m == 3 and not triplets and any(len(t.values) == 3 for t in tables.values())
    lists = lists_with(n := None if any_shape and not is_small else m)
    if others := [arrays[role] for role in "AB" if any_shape and role not in lists]:
        lists = lists_with(n := others[0].matrix.shape[1])
    # One list's first or last index shows how the others count.
    shared = {_base(e, m, n) for e in lists.values() if len(e) != 3 or triplets} - {None}
    for role, entries in list(lists.items()):
        table, base = tables[role], _base(entries, m, n)
        base = next(iter(shared)) if base is None and len(shared) == 1 else base
        is_narrow = m != 3 == n or (may_be_tall and m != 3 and not _is_permutation(entries))
        if not triplets and not _order(table) and _stays_dense(table, entries, m, base, is_narrow):
            del lists[role]
        elif base is None and not triplets:
            raise InputError(
                f"{table.place}: as triplets `i j value` it is ambiguous: no index is 0 or {m}, so "
                f"they may count from either, or the file be cut short; {_TRIPLETS} counts from 1"
            )
        else:
            lists[role] = entries - [1 if base is None else base] * np.array([1, 1, 0])
    if lists and (n is None or not (any_shape or triplets)):
        n = _columns(lists, arrays, m, 0 not in shared, any_shape)
    return arrays | {
        role: replace(
            tables[role], values=sp.coo_array((e[:, 2], e.T[:2].astype(np.int32)), (m, n))
        )
        for role, e in lists.items()
    }


def _columns(
    lists: dict[str, Grid], arrays: dict[str, Array], m: int, base: int, any_shape: bool
) -> int:
    """The right-hand side gives only the rows, so any shape but a square must be stated."""
    entries, place = np.vstack(list(lists.values())), arrays[next(iter(lists))].place
    n = int(entries[:, 1].max()) + 1
    require_shape((n,), 0, place)
    is_stated = (entries == (m - 1, n - 1, 0)).all(axis=1).any()
    if n == m or is_stated or ("x_true" in arrays and arrays["x_true"].values.size == n):
        return n
    line = f"`{m - 1 + base} {(n if any_shape else m) - 1 + base} 0`"
    raise InputError(
        f"{place}: its size is ambiguous: the right-hand side has {m} entries, but the triplets "
        f"reach column {n}; add a line with the last row, the last column and 0, such as {line}"
        + (", as it must be square" if not any_shape else "")
    )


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
        if entries[:, 0].max() != entries[:, 1].max():
            raise InputError(
                f"{table.place}: a matrix must be square, but the last row and the last column "
                "differ; if it is, add a line with both of them and 0"
            )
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


def _entries(table: Array, m: int, n: int | None, is_said: bool, may_be_tall: bool) -> Grid | None:
    """The rows `i j value` of an m x n matrix, or None if they are none and it may be dense."""
    entries = table.values[:, order] if (order := _order(table)) else table.values
    indices, rows = entries[:, :2], len(entries)
    whole = ((indices == np.floor(indices)) & (indices >= 0)).all(axis=1)
    is_said = is_said or bool(order)
    may_be_dense = not is_said and (rows == 3 or may_be_tall)
    if not is_said and (may_be_dense or not whole[0]) and not whole.all():
        return None
    size = m, n or indices[:, 1].max()
    if whole.all() and rows > 1 and (entries[0] == (*size, rows - 1)).all() and not may_be_dense:
        base = int(indices.min() > 0)
        if base and not (indices[1:] == size).all(axis=1).any():
            raise InputError(
                f"{table.place}: its first row is ambiguous: it may give the size and the number "
                "of entries, or be an entry; end it with 0, or move it to the end"
            )
        entries = np.vstack([entries[1:], [m - 1 + base, size[1] - 1 + base, 0]])
        indices = entries[:, :2]
    base = int(not whole.all() or indices.min() > 0)
    fits = whole & (indices - base < (m, n or np.inf)).all(axis=1)
    if fits.all():
        # A lost row shows in a dense matrix's shape, but not here.
        if len(headings := table.headings or []) > 1 and all(map(is_number, headings[:2])):
            raise InputError(
                f"{table.place}: that header, {' '.join(headings)!r:.60}, may be a damaged "
                "triplet; mend it, or start it with #"
            )
        return entries
    if may_be_dense:
        return None
    i, j = indices[fits.argmin()]
    as_dense = "" if is_said else f"as a dense matrix it is {table.size}, which does not fit; "
    raise InputError(
        f"{table.place}: {as_dense}as triplets `i j value`, ({i:.15g}, {j:.15g}) is not a position "
        f"in a {m} x {n or 'n'} matrix counted from {base}, as the right-hand side has {m} entries"
    )


def _base(entries: Grid, m: int, n: int | None) -> int | None:
    i, j, _ = entries.T
    return 0 if min(i.min(), j.min()) == 0 else 1 if i.max() == m or j.max() == n else None


def _is_permutation(entries: Grid) -> bool:
    """Whether each row and each column has one entry, as a diagonal matrix has."""
    return all(len({*index}) == len(index) == np.ptp(index) + 1 for index in entries.T[:2])


def _stays_dense(table: Array, entries: Grid, n: int, base: int | None, is_narrow: bool) -> bool:
    """Whether a table that would pass for triplets is dense. If it may be either, it is refused."""
    rows = len(table.values)
    if is_narrow:
        as_dense = f"a dense {table.size} matrix"
    elif rows == 3:
        # Nobody lists a position twice in three lines, or a zero other than to give the size.
        positions = [(i, j) for i, j, _ in entries.tolist()]
        zeros = any(value == 0 and not i == j == n - 1 + (base or 0) for i, j, value in entries)
        in_order = any(p == sorted(p) for p in (positions, [(j, i) for i, j in positions]))
        if len(set(positions)) < 3 or zeros or (base is None and not in_order):
            return True
        as_dense = "a dense 3 x 3 matrix" + (
            f", though the right-hand side has {n} entries" if n != 3 else ""
        )
    elif n == 3 and rows < 3:
        as_dense = "a dense 3 x 3 matrix that is cut short"
    elif n == 3 and rows == 4 and table.values[0].tolist() in ([0, 1, 2], [1, 2, 3]):
        as_dense = "a dense 3 x 3 matrix below a header of numbers, which must be removed"
    else:
        return False
    raise InputError(
        f"{table.place}: it is ambiguous: it may be {as_dense}, or {rows} triplets `i j value` of "
        f"a sparse one; give {_TRIPLETS}" + (f" or {DENSE}" if rows == 3 or is_narrow else "")
    )
