"""What a user's function of a problem has returned, in either language."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from gave_core.backends.interface import ProblemFunction
from gave_core.errors import InputError


def as_option(function: ProblemFunction, value: Any) -> Any:
    """A number, a vector or a matrix, all finite."""
    array = _reals(function, value, "a number, a vector or a matrix")
    if not np.isfinite(array.data if sp.issparse(array) else array).all():
        raise InputError(f"{function.reference} has returned NaN or infinity")
    if array.shape in ((), (1,), (1, 1)):
        return value if type(value) in (int, bool) else array.sum().item()
    if sp.issparse(array):
        return array.toarray().ravel() if 1 in array.shape else array
    return array.squeeze()


def as_number(function: ProblemFunction, value: Any, wanted: str = "a number") -> float:
    array = _reals(function, value, wanted)
    if array.shape not in ((), (1,), (1, 1)):
        size = " x ".join(map(str, array.shape))
        raise InputError(f"{function.reference} must return {wanted}, not an array of size {size}")
    return float(array.sum())


def as_truth(function: ProblemFunction, value: Any) -> bool:
    """Any other number is likely a spectral radius, which would read as true."""
    if (number := as_number(function, value, "true or false")) not in (0, 1):
        raise InputError(f"{function.reference} must return true or false, not {number:g}")
    return bool(number)


def _reals(function: ProblemFunction, value: Any, wanted: str) -> Any:
    try:
        array = value if sp.issparse(value) else np.asarray(value)
        if array.dtype.kind in "biuf":
            return array
    except ValueError:  # rows of different lengths
        pass
    raise InputError(f"{function.reference} must return {wanted}, not {value!r:.60}")
