"""NumPy's .npy and .npz files, and SciPy's sparse .npz. Nothing is unpickled."""

import io
import math
import zipfile
from collections.abc import Callable
from functools import partial
from typing import IO, Any

import numpy as np
import scipy.sparse as sp
from numpy.lib import format as npy

from gave_core.errors import InputError
from gave_core.io.files import printable, reading, require_shape, require_size
from gave_core.io.matrices.variables import UNNAMED, Variables, checked, require_numbers


def npy_variables(raw: bytes, name: str) -> Variables:
    return {UNNAMED: partial(_array, io.BytesIO(raw), len(raw), name)}


def npz_variables(raw: bytes, name: str) -> Variables:
    with reading(name):
        archive = zipfile.ZipFile(io.BytesIO(raw))
    members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
    if not members:
        raise InputError(f"{name}: the archive holds no NumPy arrays; save a workbook as CSV")
    variables: dict[str, Callable[[], Any]] = {}
    for member in members:
        key = printable(member.filename.removesuffix(".npy"))
        place = f"{name}, variable {key}"
        if key in variables:
            raise InputError(f"{place}: the archive holds it twice")
        require_size(member.file_size, place)
        variables[key] = partial(_member, archive, member, place)
        with reading(place):
            archive.open(member).close()  # compares the directory's name with the member's own
    if {"format", "shape", "data"} <= variables.keys():
        return {UNNAMED: partial(_sparse, raw, variables, name)}
    return {**variables}


def _member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, place: str) -> Any:
    with reading(place), archive.open(member) as file:
        return _array(file, member.file_size, place)


def _array(file: IO[bytes], size: int, place: str) -> Any:
    """NumPy takes memory for whatever a header promises, and ignores a second array in the file."""
    with reading(place):
        file.seek(0)
        old = npy.read_magic(file) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
        require_numbers(dtype, place)
        require_shape(shape, math.prod(shape), place)
        promised, held = math.prod(shape) * dtype.itemsize, size - file.tell()
        if promised != held:
            raise ValueError(f"the header promises {promised:,} bytes, but {held:,} follow")
        file.seek(0)
        return np.load(file)


def _sparse(raw: bytes, parts: dict[str, Callable[[], Any]], name: str) -> Any:
    with reading(name):
        require_shape(tuple(map(int, parts["shape"]())), 0, name)
        matrix = sp.load_npz(io.BytesIO(raw))
        require_numbers(matrix.dtype, name)
        return matrix if matrix.format in ("coo", "dia") else checked(matrix)
