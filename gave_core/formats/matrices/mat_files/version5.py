"""MATLAB's files of versions 5 to 7, as its guide "MAT-File Format" describes them.

SciPy's compiled reader allocates what a header asks for, and a damaged type code can crash the
process, so they are read here.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from gave_core.errors import InputError
from gave_core.formats.files import printable, reading, require_shape
from gave_core.formats.matrices.mat_files.elements import (
    CELL_CLASS,
    NUMBER_TYPES,
    STRUCT_CLASS,
    Element,
    Part,
    integers,
    nested,
    top_level,
)
from gave_core.formats.matrices.variables import (
    CELL_ARRAY,
    STRUCT,
    STRUCT_ARRAY,
    Container,
    NotNumbers,
    Variables,
    by_columns,
    require_count,
    structs,
)

_TEXT, _SPARSE, _NUMERIC = 4, 5, range(6, 16)
_COMPLEX, _LOGICAL = 0x800, 0x200


def version_5_variables(raw: bytes, name: str) -> Variables:
    elements = top_level(raw, name)
    return {key: _variable(elements[key], f"{name}, variable {key}") for key in elements}


def _variable(element: Element, place: str) -> Callable[[], Any] | Container:
    if element.kind == CELL_CLASS:
        return Container(CELL_ARRAY, partial(_cells, element, place))
    if element.kind == STRUCT_CLASS:
        kind = STRUCT if math.prod(element.shape) == 1 else STRUCT_ARRAY
        return Container(kind, partial(_structs, element, place))
    return partial(_array, element, place)


def _cells(element: Element, place: str) -> Variables:
    count = math.prod(element.shape)
    require_count(count, place)
    with reading(place):
        parts = element.content(place)
        return {
            str(k): _variable(nested(next(parts), element.order), f"{place}.{k}")
            for k in range(1, count + 1)
        }


def _structs(element: Element, place: str) -> Variables:
    count = math.prod(element.shape)
    with reading(place):
        parts = element.content(place)
        (width,), names = integers(next(parts), element.order), next(parts)[1]
        starts = range(0, len(names), max(width, 1))
        require_count(max(count, 1) * max(len(starts), 1), place)
        padded = (bytes(names[k : k + width]).decode("latin-1") for k in starts)
        keys = [printable(key.partition("\0")[0]) for key in padded]
        if len(set(keys)) < len(keys):
            raise InputError(f"{place}: it is ambiguous, as two of its fields have one name")
        values = [[nested(next(parts), element.order) for _ in keys] for _ in range(count)]

    def fields(index: int) -> Variables:
        prefix = place if count == 1 else f"{place}.{index + 1}"
        return {k: _variable(v, f"{prefix}.{k}") for k, v in zip(keys, values[index], strict=True)}

    return structs(count, fields)


def _array(element: Element, place: str) -> Any:
    kind, shape, order = element.kind, element.shape, element.order
    if kind != _SPARSE and kind not in _NUMERIC:
        raise NotNumbers(f"{place}: it is {'text' if kind == _TEXT else 'an object'}, not numbers")
    if element.flags & _COMPLEX:
        raise InputError(f"{place}: it is complex, and must be real")
    require_shape(shape, 0 if kind == _SPARSE else math.prod(shape), place)
    if 0 in shape:
        return np.empty((0, 0))
    with reading(place):
        parts = element.content(place)
        if kind != _SPARSE:
            return _numbers(next(parts), order).reshape(shape, order="F")
        rows, starts = _numbers(next(parts), order), _numbers(next(parts), order)
        code, data = next(parts)
        if element.flags & _LOGICAL and len(data) < 8 * starts[-1]:
            code = 2  # MATLAB marks these bytes as doubles
        return by_columns(_numbers((code, data), order), rows, starts, shape, place)


def _numbers(part: Part, order: str) -> Any:
    if part[0] not in NUMBER_TYPES:
        raise ValueError(f"{part[0]} is not a type of number")
    return np.frombuffer(part[1], order + NUMBER_TYPES[part[0]])
