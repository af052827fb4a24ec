"""Values on their way to the interpreter and back, in MAT-files.

Text goes as UTF-8 bytes, since the two interpreters store characters differently. It comes back in
a struct that marks it: MATLAB saves whole numbers in the smallest type, so no type can be trusted.
"""

import io
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse as sp

_TEXT = "gave_text"


def write_values(path: Path, values: Mapping[str, Any]) -> None:
    scipy.io.savemat(content := io.BytesIO(), _encode(values), long_field_names=True)
    path.write_bytes(content.getbuffer())


def read_values(path: Path) -> dict[str, Any]:
    """Each is text, a dictionary, or an array of doubles, which may be sparse or complex."""
    values = scipy.io.loadmat(io.BytesIO(path.read_bytes()))
    return {name: _decode(value) for name, value in values.items() if name[0] != "_"}


def _encode(value: Any) -> Any:
    if isinstance(value, str):
        return np.frombuffer(value.encode(errors="surrogateescape"), np.uint8).reshape(1, -1)
    if isinstance(value, Mapping):
        return {name: _encode(item) for name, item in value.items()}
    if value is None:
        return np.zeros((0, 0))
    if sp.issparse(value):
        return value.astype(np.float64, copy=False)
    is_list = isinstance(value, list | tuple)
    with suppress(ValueError):  # rows of different lengths
        array = np.asarray(value)
        if array.dtype.kind in "biuf" or not is_list:
            array = array if array.dtype.kind in "bc" else array.astype(np.float64, copy=False)
            return array.reshape(-1, 1) if array.ndim == 1 and not is_list else array
    cell = np.empty((1, len(value)), dtype=object)
    for index, item in enumerate(value):
        cell[0, index] = _encode(item)
    return cell


def _decode(value: Any) -> Any:
    if value.dtype.names == (_TEXT,):
        return value[_TEXT].item().astype(np.uint8).tobytes().decode(errors="replace")
    if value.dtype.names:
        return {name: _decode(value[name].item()) for name in value.dtype.names}
    if value.dtype == object:  # a struct without fields
        return {}
    if value.dtype.kind == "U":
        return "\n".join(value.tolist())
    return value.astype(np.complex128 if value.dtype.kind == "c" else np.float64, copy=False)
