"""MATLAB's files of version 7.3, which are HDF5 with every array transposed."""

import io
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import h5py
import numpy as np

from gave_core.errors import InputError
from gave_core.io.files import printable, reading, require_shape
from gave_core.io.matrices.variables import (
    CELL_ARRAY,
    STRUCT,
    STRUCT_ARRAY,
    Container,
    NotNumbers,
    Variables,
    by_columns,
    require_count,
    require_numbers,
    structs,
)

_NUMERIC = ("double", "single", "logical", "int", "uint")


def version_73_variables(raw: bytes, name: str) -> Variables:
    with _opened(raw, "/", name) as root:
        nodes = _members(root)
        if not raw.startswith(b"MATLAB") and not any(map(_class, nodes.values())):
            kind = "FCLIB HDF5" if any(key.startswith("fclib") for key in nodes) else "HDF5"
            kind = "Julia JLD2" if b"Julia" in raw[:64] else kind
            raise InputError(
                f"{name}: this {kind} file is not MATLAB's, so it is ambiguous whether its "
                "matrices are transposed; save them as .mat or .npz"
            )
        return {key: _variable(raw, nodes[key], f"{name}, variable {key}") for key in nodes}


@contextmanager
def _opened(raw: bytes, address: Any, place: str) -> Iterator[Any]:
    """The file is opened for each use, so that nothing is left to close."""
    with reading(place), h5py.File(io.BytesIO(raw)) as file:
        yield file[address]


def _members(group: Any) -> dict[str, Any]:
    """Other links than hard ones may lead out of the file."""
    return {
        printable(key): group[key]
        for key in group
        if not key.startswith("#") and isinstance(group.get(key, getlink=True), h5py.HardLink)
    }


def _class(node: Any) -> str:
    kind = node.attrs.get("MATLAB_class", "")
    return kind.decode() if isinstance(kind, bytes) else str(kind)


def _variable(raw: bytes, node: Any, place: str) -> Callable[[], Any] | Container:
    kind = _class(node)
    if kind not in ("cell", "struct"):
        return partial(_array, raw, node.ref, place)
    if node.attrs.get("MATLAB_empty", 0):
        return Container(CELL_ARRAY if kind == "cell" else STRUCT_ARRAY, dict)
    if kind == "cell":
        return Container(CELL_ARRAY, partial(_cells, raw, node.ref, place))
    # In a struct array each field is a list of references, and has no class of its own.
    if any(not _class(field) and _has_references(field) for field in _members(node).values()):
        return Container(STRUCT_ARRAY, partial(_structs, raw, node.ref, place))
    return Container(STRUCT, partial(_fields, raw, node.ref, place))


def _fields(raw: bytes, address: Any, place: str) -> Variables:
    with _opened(raw, address, place) as node:
        return {k: _variable(raw, field, f"{place}.{k}") for k, field in _members(node).items()}


def _cells(raw: bytes, address: Any, place: str) -> Variables:
    with _opened(raw, address, place) as node:
        file = node.file
        return {
            str(k): _variable(raw, file[reference], f"{place}.{k}")
            for k, reference in enumerate(_references(node, place), 1)
        }


def _structs(raw: bytes, address: Any, place: str) -> Variables:
    with _opened(raw, address, place) as node:
        columns = {key: _references(field, place) for key, field in _members(node).items()}
        rows = list(zip(*columns.values(), strict=True))

    def fields(index: int) -> Variables:
        prefix = place if len(rows) == 1 else f"{place}.{index + 1}"
        with _opened(raw, "/", prefix) as root:
            return {
                key: _variable(raw, root[reference], f"{prefix}.{key}")
                for key, reference in zip(columns, rows[index], strict=True)
            }

    return structs(len(rows), fields)


def _has_references(node: Any) -> bool:
    return isinstance(node, h5py.Dataset) and h5py.check_ref_dtype(node.dtype) is h5py.Reference


def _references(dataset: Any, place: str) -> Any:
    """In MATLAB's order, column by column."""
    _require_stored(dataset, place)
    if not _has_references(dataset):
        raise ValueError("its elements are no references")
    require_count(dataset.size, place)
    return np.ravel(dataset[()])


def _array(raw: bytes, address: Any, place: str) -> Any:
    with _opened(raw, address, place) as node:
        kind = _class(node) or "double"
        if kind.rstrip("0123456789") not in _NUMERIC:
            raise NotNumbers(f"{place}: it is of MATLAB's class {kind}, not numbers")
        if "MATLAB_sparse" in node.attrs:
            starts = _values(node["jc"], place).ravel()
            # A matrix of zeros has neither of these.
            values, rows = (
                _values(node[part], place).ravel() if part in node else np.empty(0, int)
                for part in ("data", "ir")
            )
            shape = int(np.asarray(node.attrs["MATLAB_sparse"]).item()), len(starts) - 1
            return by_columns(values, rows, starts, shape, place)
        if node.attrs.get("MATLAB_empty", 0):  # the dataset then holds the shape
            return np.empty((0, 0))
        return _values(node, place).T


def _values(dataset: Any, place: str) -> Any:
    _require_stored(dataset, place)
    require_numbers(dataset.dtype, place)
    return np.asarray(dataset[()])


def _require_stored(dataset: Any, place: str) -> None:
    if not isinstance(dataset, h5py.Dataset) or dataset.external or dataset.is_virtual:
        raise InputError(f"{place}: it is not an array that is stored in this file")
    for shape in (dataset.shape, dataset.chunks or ()):
        require_shape(shape, math.prod(shape), place)
