"""MATLAB's files of versions 4 to 7, which SciPy reads."""

import io
import math
import struct
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.io.matlab import loadmat, varmats_from_mat, whosmat

from gave_core.errors import InputError
from gave_core.io.files import printable, reading, require_shape
from gave_core.io.matrices.variables import (
    CELL_ARRAY,
    STRUCT,
    STRUCT_ARRAY,
    Container,
    NotNumbers,
    Variables,
    checked,
    require_count,
    require_numbers,
    structs,
)

_OBJECT = "None"  # SciPy's name for any variable such as a string or a table


def is_version_5(raw: bytes) -> bool:
    return raw[124:128] in (b"\0\1IM", b"\1\0MI") or raw.startswith(b"MATLAB 5.0 MAT-file")


def is_version_4(raw: bytes) -> bool:
    """It has no signature, so the first variable's header must be plausible."""
    for order, machine in (("<", 0), (">", 1)) if len(raw) >= 20 else ():
        code, _, _, imaginary, name_length = struct.unpack_from(f"{order}5I", raw)
        if code // 100 == 10 * machine and imaginary < 2 and 0 < name_length < 4096:
            return True
    return False


def matlab_variables(raw: bytes, name: str) -> Variables:
    """Each variable is loaded on first use, once its size has been checked."""
    variables: Variables = {}
    load: Callable[[], Any] = str
    with reading(name):
        # `whosmat` fails on a file with an object in it, so it gets the variables one by one.
        whole = io.BytesIO(raw)
        for piece, file in varmats_from_mat(whole) if is_version_5(raw) else [("", whole)]:
            for key, shape, kind in [(piece, (), "")] if piece == _OBJECT else whosmat(file):
                place = f"{name}, variable {printable(key)}"
                load = cache(partial(_load, file, key, shape, kind, place))
                if key != _OBJECT and not key.startswith("__"):
                    variables[printable(key)] = _variable(load, _container(kind, shape), place)
    load()  # if the file is cut short, it ends in this variable, and a lost B would be read as I
    return variables


def _load(file: io.BytesIO, key: str, shape: tuple[int, ...], kind: str, place: str) -> Any:
    require_shape(shape, 0 if kind in ("sparse", "logical") else math.prod(shape), place)
    if _container(kind, shape):
        require_count(math.prod(shape), place)
    with reading(place), np.errstate(all="raise"):
        return loadmat(file, variable_names=[key], spmatrix=False)[key]


def _container(kind: str, shape: tuple[int, ...]) -> str:
    if kind == "struct":
        return STRUCT if math.prod(shape) == 1 else STRUCT_ARRAY
    return CELL_ARRAY if kind == "cell" else ""


def _variable(load: Callable[[], Any], container: str, place: str) -> Callable[[], Any] | Container:
    if container:
        return Container(container, lambda: _members(load(), container, place))
    return lambda: _numbers(load(), place)


def _members(array: Any, container: str, place: str) -> Variables:
    items, fields = array.ravel(order="F"), array.dtype.names or ()
    require_count(items.size * max(len(fields), 1), place)
    if container == CELL_ARRAY:
        return {str(k): _member(item, f"{place}.{k}") for k, item in enumerate(items, 1)}
    if any(field.startswith("_1_") for field in fields):  # as SciPy renames a second one
        raise InputError(f"{place}: it is ambiguous, as two of its fields have one name")

    def fields_at(index: int) -> Variables:
        prefix = place if items.size == 1 else f"{place}.{index + 1}"
        names = {printable(field): field for field in fields}
        return {n: _member(items[index][field], f"{prefix}.{n}") for n, field in names.items()}

    return structs(items.size, fields_at)


def _member(value: Any, place: str) -> Callable[[], Any] | Container:
    container = ""
    if type(value) is np.ndarray and value.dtype.hasobject:
        container = _container("struct" if value.dtype.names else "cell", value.shape)
    return _variable(lambda: value, container, place)


def _numbers(value: Any, place: str) -> Any:
    if not sp.issparse(value) and (type(value) is not np.ndarray or value.dtype.kind in "UO"):
        kind = "text" if np.asarray(value).dtype.kind == "U" else "an object"
        raise NotNumbers(f"{place}: it is {kind}, not numbers")
    require_numbers(value.dtype, place)
    require_shape(value.shape, value.size, place)
    with reading(place):
        return checked(value) if sp.issparse(value) and value.format == "csc" else value
