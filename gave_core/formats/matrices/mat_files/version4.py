"""MATLAB's files of version 4. SciPy reads each variable, once its size has been checked."""

import io
import struct
from functools import partial
from typing import Any

import numpy as np
import scipy.io

from gave_core.formats.files import printable, reading, require_shape, require_size
from gave_core.formats.matrices.variables import Variables, require_numbers

_LONGEST_NAME = 4096


def version_4_order(raw: bytes, offset: int = 0) -> str | None:
    """The byte order, if a variable of version 4 starts here. That version has no signature."""
    for order, machine in (("<", 0), (">", 1)) if len(raw) >= offset + 20 else ():
        code, _, _, imaginary, name_length = struct.unpack_from(f"{order}5I", raw, offset)
        if code // 100 == 10 * machine and imaginary < 2 and 0 < name_length < _LONGEST_NAME:
            return order
    return None


def version_4_variables(raw: bytes, name: str) -> Variables:
    variables: Variables = {}
    offset = 0
    with reading(name):
        while offset < len(raw):
            order = version_4_order(raw, offset)
            if order is None:
                raise ValueError(f"no variable starts at byte {offset}")
            code, rows, columns, imaginary, length = struct.unpack_from(f"{order}5I", raw, offset)
            key = raw[offset + 20 : offset + 20 + length].strip(b"\0").decode("latin-1")
            place = f"{name}, variable {printable(key)}"
            require_size(8 * rows * columns, place)
            parts = 2 if imaginary and code % 10 != 2 else 1
            end = (
                offset + 20 + length + rows * columns * parts * (8, 4, 4, 2, 2, 1)[code % 100 // 10]
            )
            if end > len(raw):
                raise ValueError(f"it ends inside the variable {key}")
            variable = memoryview(raw)[offset:end]
            variables[printable(key)] = partial(_version_4_array, variable, key, place)
            offset = end
    return variables


def _version_4_array(variable: memoryview, key: str, place: str) -> Any:
    with reading(place), np.errstate(all="raise"):
        # The padding is for SciPy, which takes any shorter file for a truncated one.
        file = io.BytesIO(bytes(variable) + bytes(128))
        array = scipy.io.loadmat(file, variable_names=[key])[key]
    require_numbers(array.dtype, place)
    require_shape(array.shape, 0, place)
    return array
