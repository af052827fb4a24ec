"""The arrays in a file of any format. The content decides the format, not the extension."""

import os
import re
from dataclasses import dataclass, field, replace
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

from gave_core.errors import InputError
from gave_core.io.archives import Entry
from gave_core.io.files import as_text, foreign_format
from gave_core.io.matrices.delimited import read_delimited
from gave_core.io.matrices.harwell_boeing import harwell_boeing_variables, is_harwell_boeing
from gave_core.io.matrices.market import is_market, read_market
from gave_core.io.matrices.matlab import (
    is_version_4,
    is_version_5,
    matlab_variables,
)
from gave_core.io.matrices.matlab_73 import version_73_variables
from gave_core.io.matrices.numpy_files import npy_variables, npz_variables
from gave_core.io.matrices.octave import is_octave, octave_variables
from gave_core.io.matrices.variables import UNNAMED, Container, Variables
from gave_core.io.problems.roles import HARWELL_BOEING, extension, file_for
from gave_core.io.problems.structs import dotted, find_array, inventory, joined, resolve

_HDF5 = b"\x89HDF\r\n\x1a\n"
_MODELS = {".mps": "MPS", ".qps": "QPS", ".lp": "CPLEX LP", ".nl": "AMPL", ".gdx": "GAMS"}

Content = Variables | str | Entry  # named arrays, a table's text, or an archive's folder


@dataclass(frozen=True)
class Array:
    """A finite float64 matrix or vector, dense or sparse, and where it is from."""

    values: Any
    place: str
    decimal_commas: bool = False
    beside: tuple[str, ...] = ()  # the file's other variables, if the user didn't name this one
    headings: list[str] | None = None  # of a table in plain text, which may be a list of triplets

    def vector(self, role: str, shape: tuple[int, ...] = (), axis: int = 0) -> Any:
        """With an entry for each row of a matrix of that `shape`, or each column if `axis` is 1."""
        own = self.values.shape
        if len(own) == 2 and 1 not in own:
            raise InputError(f"{self.place}: {role} must be one row or one column, not {self.size}")
        if shape and max(own) != shape[axis]:
            raise InputError(
                f"{self.place}: {role} has {max(own)} entries, but the matrix is {shape[0]} x "
                f"{shape[1]}" + ("; is the matrix transposed?" if max(own) in shape else "")
            )
        return (self.values.toarray() if sp.issparse(self.values) else self.values).ravel()

    def square(self, role: str, advice: str = "") -> Any:
        if self.matrix.shape[0] != self.matrix.shape[1]:
            raise InputError(f"{self.place}: {role} must be square, not {self.size}{advice}")
        return self.matrix

    @property
    def matrix(self) -> Any:
        return self.values.reshape(-1, 1) if self.values.ndim == 1 else self.values

    @property
    def size(self) -> str:
        return " x ".join(map(str, (*self.values.shape, 1)[:2]))


@dataclass
class Reader:
    """Opens each of a problem's files once, however many of the arrays are in it."""

    encoding: str | None = None
    opened: dict[Path, Content] = field(default_factory=dict)
    files: list[Entry] = field(default_factory=list)  # that were opened, in order
    folders: list[Entry] = field(default_factory=list)  # and archives, that were given
    used: set[int] = field(default_factory=set)  # the ids of variables, and of structs around them

    def open(self, entry: Entry) -> Content:
        if entry.archive and entry.is_dir():
            return entry
        if entry.path in self.opened:
            return self.opened[entry.path]
        raw = entry.open()
        content = parse(raw, entry.path, self.encoding) if isinstance(raw, bytes) else raw
        if not isinstance(content, str):
            self.opened[entry.path] = content
        if isinstance(content, Entry):
            self.folders.append(content)
        else:
            self.files.append(entry)
        return content

    def load(self, variables: Variables, key: str, path: Path) -> Array:
        steps = [key] if key in variables else accumulate(dotted(key).split("."), joined)
        array = load(variables, key, path)
        self.used.update(id(resolve(variables, step, path)) for step in steps)
        return array

    def locate(self, path: Path) -> tuple[Content, Path, str | None]:
        """What the file in `set.zip/p.mat:name` holds, that file, and the variable."""
        file, key = split_name(path)
        content = self.open(Entry(file))
        if not isinstance(content, Entry) or not key:
            return content, file, key
        archive, files = content.archive, content.files()
        assert archive
        for member, variable in ((key, None), key.rpartition(":")[::2]):
            entry = Entry(file / member.lstrip("/"), archive)
            if member and (entry.path in archive.files or entry.is_dir()):
                return self.open(entry), entry.path, variable
        if len(files) == 1 and isinstance(only := self.open(files[0]), dict):
            return only, files[0].path, key
        names = ", ".join(str(member.path.relative_to(file)) for member in files)
        raise InputError(f"{file}: there is no file {key} in it; it holds {names or 'none':.600}")

    def array(
        self, path: Path, role: str, *, vector: bool = False, commas_nearby: bool = False
    ) -> Array:
        """The file's only array, or the one named after its `role` in the problem."""
        content, path, key = self.locate(path)
        beside: list[str] = []
        if isinstance(content, Entry):
            member, beside = file_for(content, role)
            content, path = self.open(member), member.path
        assert not isinstance(content, Entry)
        if isinstance(content, str):
            if key is not None:
                raise InputError(f"{path}: a text file has no variables, so none is named {key!r}")
            return replace(from_text(content, path, vector, commas_nearby), beside=tuple(beside))
        if key is None:
            key = find_array(content, role, path)
        elif isinstance(inner := resolve(content, key, path), Container):
            key = find_array(inner.variables, role, path, dotted(key))
        else:
            return self.load(content, key, path)
        array = self.load(content, key, path)
        parent, _, own = ("", "", key) if key in content else key.rpartition(".")
        around = resolve(content, parent, path) if parent else None
        beside += (
            k for k in (around.variables if isinstance(around, Container) else ()) if k != own
        )
        return replace(array, beside=(*beside, *(k for k in content if k != key)))


def read_array(
    path: Path, role: str, *, vector: bool = False, encoding: str | None = None
) -> Array:
    return Reader(encoding).array(path, role, vector=vector)


def parse(raw: bytes, path: Path, encoding: str | None = None) -> Variables | str:
    """A file's variables, or the text of one that has none."""
    name = str(path)
    if raw.startswith(b"\x93NUMPY"):
        return npy_variables(raw, name)
    if raw.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return npz_variables(raw, name)
    if _HDF5 in (raw[:8], raw[512:520]) or raw.startswith(b"MATLAB 7.3 MAT-file"):
        return version_73_variables(raw, name)
    if is_version_5(raw) or is_version_4(raw):
        return matlab_variables(raw, name)
    if raw.startswith(b"Octave-1-"):
        raise InputError(f"{name}: this is Octave's binary format; write it with `save -v7`")
    if kind := _foreign(raw, path):
        raise InputError(f"{name}: its format, {kind}, is not read; save it as .mat, .npz or CSV")
    text = as_text(raw, name, encoding)
    if is_market(text):
        return text
    if is_octave(text):
        return octave_variables(text, name)
    return harwell_boeing_variables(text, name) if is_harwell_boeing(text) else text


def _foreign(raw: bytes, path: Path) -> str:
    """Text that ends in a row of numbers is a table, whatever its suffix."""
    if re.search(rb"(?m)^NAME\b.*\s+(OBJSENSE\s+\w+\s+)?ROWS\s", raw[:4096]):
        return "MPS or QPS"
    is_table = re.search(rb'(^|[\r\n])[-+\d\s.,;"eE]+$', raw[-200:].replace(b"\0", b"").rstrip())
    suffix = "" if is_table or extension(path) == ".mat" else extension(path)
    return foreign_format(raw[:4096], f"file{suffix}") or _MODELS.get(suffix, "")


def from_text(text: str, path: Path, vector: bool, commas_nearby: bool) -> Array:
    if is_market(text):
        return _checked(read_market(text, str(path)), str(path))
    if extension(path) == ".mtx":
        raise InputError(f"{path}, line 1: the banner %%MatrixMarket is missing")
    if extension(path) in HARWELL_BOEING:
        raise InputError(
            f"{path}: the Harwell–Boeing header is truncated or damaged: below the title it needs "
            "the numbers of lines, then a type such as RUA with the sizes, and then the formats"
        )
    table = read_delimited(text, str(path), vector=vector, commas_nearby=commas_nearby)
    return Array(table.grid, table.place, table.decimal_commas, headings=table.headings)


def split_name(path: Path) -> tuple[Path, str | None]:
    """The file on the disk and what is named in it, as in `file.mat:name` or `set.zip/A.mtx`."""
    text = str(path)
    if not os.path.exists(path):
        for mark in reversed(list(re.finditer(r"[:/\\]", text))):
            if os.path.isfile(text[: mark.start()]):
                return Path(text[: mark.start()]), text[mark.end() :]
    return path, None


def load(variables: Variables, key: str, path: Path) -> Array:
    place = str(path) if key == UNNAMED else f"{path}, variable {key}"
    found = resolve(variables, key, path)
    if isinstance(found, Container):
        holdings = inventory(found.variables, path, key)
        raise InputError(f"{place}: it is {found.kind}, not numbers; {holdings}")
    return _checked(found(), place)


def _checked(values: Any, place: str) -> Array:
    if values.ndim > 2:
        raise InputError(f"{place}: it has {values.ndim} dimensions, but a matrix has two")
    if 0 in values.shape:
        raise InputError(f"{place}: the array is empty")
    # Floats before any arithmetic: whole numbers are often stored as uint8.
    with np.errstate(over="ignore", invalid="ignore"):
        if sp.issparse(values) and values.format == "csc" and np.isfinite(values.data).all():
            return Array(values.astype(np.float64, copy=False), place)
        if sp.issparse(values):
            values = sp.coo_array(values, dtype=np.float64)
            bad = np.transpose([index[~np.isfinite(values.data)] for index in values.coords])
        else:
            values = np.atleast_1d(values).astype(np.float64, copy=False)
            bad = np.argwhere(~np.isfinite(values))
    if len(bad):
        at = ", ".join(
            f"{axis} {i + 1}" for axis, i in zip(("row", "column"), bad[0], strict=False)
        )
        raise InputError(f"{place}, {at}: the entry is NaN or infinite")
    return Array(values, place)
