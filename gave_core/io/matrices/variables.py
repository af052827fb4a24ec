"""What the readers share: variables that load on demand, and checks on dense and sparse arrays."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from gave_core.errors import InputError
from gave_core.io.files import require_shape

# Name → a function that loads the array. A file may hold much that is not part of the problem.
Variables = dict[str, "Callable[[], Any] | Container"]
UNNAMED = ""
MAX_VARIABLES = 200_000
STRUCT, STRUCT_ARRAY, CELL_ARRAY = "a struct", "a struct array", "a cell array"


@dataclass(frozen=True)
class Container:
    """A struct's variables are its fields. An array's are its elements, named 1, 2, …"""

    kind: str
    open: Callable[[], Variables]

    @cached_property
    def variables(self) -> Variables:
        return self.open()


class NotNumbers(InputError):
    """A variable holds text or objects."""


class OneMatrix(Variables):
    """A file that stands for its matrix A in any role, and may bring a right-hand side."""


def structs(count: int, fields: Callable[[int], Variables]) -> Variables:
    """A lone struct's fields, or a struct array's elements, from the fields at each index."""
    if count == 1:
        return fields(0)
    return {str(k + 1): Container(STRUCT, partial(fields, k)) for k in range(count)}


def require_count(count: int, place: str) -> None:
    if count > MAX_VARIABLES:
        raise InputError(
            f"{place}: it holds more variables than the size limit of {MAX_VARIABLES:,}"
        )


def require_numbers(dtype: np.dtype[Any], place: str) -> None:
    if dtype.kind == "c" or dtype.names == ("real", "imag"):
        raise InputError(f"{place}: it is complex, and must be real")
    if dtype.hasobject:
        raise InputError(
            f"{place}: it holds Python objects, which are never unpickled; "
            "save arrays of numbers, and sparse matrices with scipy.io.savemat"
        )
    if dtype.kind not in "biuf":
        raise NotNumbers(f"{place}: it must hold numbers, not values of type {dtype}")


def by_columns(values: Any, rows: Any, starts: Any, shape: tuple[int, ...], place: str) -> Any:
    """MATLAB's sparse layout, which may have room for more entries than it uses."""
    require_shape(shape, len(values), place)
    if rows.dtype.kind not in "iu" or starts.dtype.kind not in "iu":
        raise ValueError("the indices are not whole numbers")
    count = int(starts[-1])
    arrays = values[:count].astype(float), rows[:count].astype(np.int64), starts.astype(np.int64)
    return checked(sp.csc_array(arrays, shape))


def checked(matrix: Any) -> Any:
    """SciPy trusts the indices of a compressed matrix, and would read outside its arrays."""
    if (np.diff(matrix.indptr) < 0).any():
        raise ValueError("the index pointers decrease")
    matrix.check_format(full_check=True)
    return matrix


def from_positions(
    i: Any, j: Any, values: Any, shape: tuple[int, int], place_of: Callable[[int], str]
) -> sp.coo_array:
    """Rows i and columns j are counted from 1."""
    inside = (i >= 1) & (i <= shape[0]) & (j >= 1) & (j <= shape[1])
    inside &= (i == np.floor(i)) & (j == np.floor(j))
    if not inside.all():
        k = int(inside.argmin())
        raise InputError(
            f"{place_of(k)}: ({i[k]:.15g}, {j[k]:.15g}) is not a position "
            f"in a {shape[0]} x {shape[1]} matrix, counted from 1"
        )
    return sp.coo_array((values, (i.astype(np.int32) - 1, j.astype(np.int32) - 1)), shape)


def mirrored(
    half: sp.coo_array, symmetry: str, unsymmetric: str, place_of: Callable[[int], str]
) -> sp.coo_array:
    """The whole matrix from one triangle. `unsymmetric` is the format's mark for a whole one."""
    (i, j), n = (index.astype(np.int64) for index in half.coords), half.shape[0]
    above = np.flatnonzero(i < j)
    twice = above[np.isin(j[above] * n + i[above], (i * n + j)[i > j])] if above.size else above
    for k in twice[:1]:
        raise InputError(
            f"{place_of(k)}: both ({i[k] + 1}, {j[k] + 1}) and its mirror image are listed, "
            f"which is ambiguous in a {symmetry} file; mark it `{unsymmetric}`"
        )
    sign = -1 if symmetry == "skew-symmetric" else 1
    off = i != j
    if sign < 0 and (diagonal := ~off & (half.data != 0)).any():
        logging.getLogger(__name__).warning(
            "%s: a skew-symmetric matrix has a zero diagonal; this entry is kept as given",
            place_of(int(diagonal.argmax())),
        )
    values = np.r_[half.data, sign * half.data[off]]
    return sp.coo_array((values, (np.r_[i, j[off]], np.r_[j, i[off]])), half.shape)
