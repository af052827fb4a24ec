"""Checked, read-only matrices and vectors. A matrix is stored dense or as CSR, whichever suits."""

import math
import operator
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from scipy.linalg.blas import ddot, dgemv

from gave_core.errors import InputError

Array = NDArray[np.float64]
Matrix = Any  # a C-ordered `Array`, or a `csr_array`
# What a matrix must be: of this shape, of this order, square (None), or ANY_SHAPE.
Wanted = tuple[int, ...] | int | None
ANY_SHAPE: tuple[int, ...] = ()

MAX_INDEX = np.iinfo(np.int32).max
SMALL = 16  # up to this order, no structure is worth looking for
_DENSE = 0.3


def is_dense(matrix: Matrix) -> bool:
    return isinstance(matrix, np.ndarray)


def suits_blas(n: int, entries: int, rows: int = 0) -> bool:
    """Whether a matrix with so many entries is so small or so full that indices don't pay."""
    return max(n, rows) <= SMALL or entries >= _DENSE * n * (rows or n)


def entries_of(matrix: Matrix) -> int:
    """How many numbers a product reads."""
    return int(matrix.size)


def nonzeros_of(matrix: Matrix) -> int:
    return int(np.count_nonzero(matrix != 0) if is_dense(matrix) else matrix.nnz)


def times(matrix: Matrix, x: Array) -> Array:
    # SciPy's BLAS, as for the factorizations: NumPy's has threads of its own, which would compete.
    return dgemv(1.0, matrix.T, x, trans=1) if is_dense(matrix) else matrix @ x


def read_only(matrix: Matrix) -> Matrix:
    for array in [matrix] if is_dense(matrix) else _arrays(matrix):
        array.setflags(write=False)
    return matrix


def to_dense(matrix: Matrix) -> Array:
    return matrix if is_dense(matrix) else read_only(matrix.toarray())


def to_csr(matrix: Matrix) -> sp.csr_array:
    if not is_dense(matrix):
        return matrix
    (m, n), kept = matrix.shape, matrix != 0
    starts = np.zeros(m + 1, np.int32)
    np.cumsum(np.count_nonzero(kept, axis=1), out=starts[1:])
    columns = np.broadcast_to(np.arange(n, dtype=np.int32), (m, n))
    is_full = starts[m] == m * n
    arrays = (matrix.ravel(), columns.ravel()) if is_full else (matrix[kept], columns[kept])
    compressed = sp.csr_array((*arrays, starts), shape=(m, n))
    compressed.has_canonical_format = True
    return read_only(compressed)


def csr_form(matrix: Matrix) -> sp.csr_array:
    """Of a problem's matrix. It remembers a dense original, which is the quicker to work with."""
    compressed = to_csr(matrix)
    if is_dense(matrix):
        compressed._made_from = matrix, _arrays(compressed)
    return compressed


def dense_original(matrix: sp.csr_array) -> Array | None:
    """What `csr_form` has made this from, unless it has been changed since."""
    original, arrays = getattr(matrix, "_made_from", (None, ()))
    if original is None or matrix.data.flags.writeable or matrix.shape != original.shape:
        return None
    return original if all(map(operator.is_, arrays, _arrays(matrix))) else None


def _arrays(matrix: sp.csr_array) -> tuple[NDArray[Any], ...]:
    return matrix.data, matrix.indices, matrix.indptr


def plus(P: Matrix, Q: Matrix) -> Matrix:
    """P + Q, which is dense if one of them is."""
    total = P + Q
    return read_only(np.ascontiguousarray(total)) if is_dense(total) else total


def identity(n: int) -> Matrix:
    if suits_blas(n, n):
        return read_only(np.eye(n))
    steps = np.arange(n + 1, dtype=np.int32)
    return read_only(sp.csr_array((np.ones(n), steps[:n], steps), shape=(n, n)))


def plus_identity(matrix: Matrix, *factors: float) -> list[Matrix]:
    """The matrix plus each of these multiples of I."""
    n, totals = matrix.shape[0], []
    if not is_dense(matrix):
        shift = to_csr(identity(n))
        for factor in factors:
            shift.data = np.full(n, factor)
            totals.append(read_only(matrix + shift))
        return totals
    for factor in factors:
        totals.append(matrix.copy())
        totals[-1].ravel()[:: n + 1] += factor
    return list(map(read_only, totals))


def as_stored(value: Any, name: str, shape: Wanted = None, *, copy: bool = True) -> Matrix:
    """A read-only matrix: dense if that suits it, and else as `as_matrix` gives it.

    Without `copy`, a dense one may be a view of `value`.
    """
    if sp.issparse(value):
        matrix = as_matrix(value, name, shape)
        rows, n = matrix.shape
        return to_dense(matrix) if suits_blas(n, matrix.nnz, rows) else matrix
    array = _of_shape(value, name, shape)
    rows, n = array.shape
    if max(rows, n) > SMALL and not suits_blas(n, nonzeros_of(array), rows):
        return as_matrix(array, name, shape)
    return as_dense(array, name, shape, copy=copy)


def as_dense(value: Any, name: str, shape: Wanted = None, *, copy: bool = True) -> Array:
    array = _of_shape(value, name, shape)
    _require_size(array.size, name)
    array = np.array(array, np.float64, order="C", copy=copy or None).view()
    _require_finite(array, name)
    return read_only(array)


def as_matrix(value: Any, name: str, shape: Wanted = None) -> sp.csr_array:
    """A read-only CSR copy: float64, 32-bit sorted indices, no stored zeros."""
    value = _of_shape(value, name, shape)
    try:
        # Floats first: duplicates of a small integer type would overflow when summed.
        value = value.astype(np.float64)
        if hasattr(value, "check_format"):
            value.check_format(full_check=True)
        matrix = value if type(value) is sp.csr_array else sp.csr_array(value)
    except ValueError as error:
        raise InputError(f"{name} is not a valid sparse matrix: {error}") from None
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    if not np.isfinite(matrix.data).all():
        entry = np.flatnonzero(~np.isfinite(matrix.data))[0]
        row = np.searchsorted(matrix.indptr, entry, side="right") - 1
        raise InputError(f"{name} holds NaN or infinity, at index ({row}, {matrix.indices[entry]})")
    _require_size(max(matrix.nnz, *matrix.shape), name)
    matrix.indptr = matrix.indptr.astype(np.int32, copy=False)
    matrix.indices = matrix.indices.astype(np.int32, copy=False)
    return read_only(matrix)


def as_vector(value: Any, name: str, n: int) -> Array:
    """A read-only float64 copy of length n, from a flat array, a row or a column."""
    array = _real_array(value.toarray() if sp.issparse(value) else value, name)
    if array.size != n or array.ndim > 2 or (array.ndim == 2 and 1 not in array.shape):
        raise InputError(f"{name} must be a vector of length {n}, not of shape {array.shape}")
    vector = array.astype(np.float64).ravel()
    _require_finite(vector, name)
    return read_only(vector)


def _require_finite(array: Array, name: str) -> None:
    # A sum of squares is quick, and finite unless an entry is huge or not finite.
    if (entries := array.ravel()).size and not math.isfinite(ddot(entries, entries)):
        for index in np.argwhere(~np.isfinite(array)).tolist():
            place = index[0] if array.ndim == 1 else tuple(index)
            raise InputError(f"{name} holds NaN or infinity, at index {place}")


def _real_array(value: Any, name: str) -> NDArray[Any]:
    if type(value) is not np.ndarray and np.ma.is_masked(value):
        raise InputError(f"{name} has masked entries")
    try:
        array = np.asarray(value)
    except ValueError:
        raise InputError(f"{name} must be an array, but its rows differ in length") from None
    _require_real(array.dtype, name)
    return array


def _require_real(dtype: np.dtype[Any], name: str) -> None:
    if dtype.kind == "c":
        raise InputError(f"{name} must be real, not complex")
    if dtype.kind not in "biuf":
        raise InputError(f"{name} must hold numbers, not values of type {dtype}")


def _of_shape(value: Any, name: str, shape: Wanted) -> Any:
    if sp.issparse(value):
        _require_real(value.dtype, name)
    else:
        value = _real_array(value, name)
        value = value.reshape(1, 1) if value.size == 1 else value
    if 0 in value.shape:
        raise InputError(f"{name} is empty")
    if value.ndim != 2 or (value.shape[0] != value.shape[1] and not isinstance(shape, tuple)):
        kind = "a matrix" if isinstance(shape, tuple) else "a square matrix"
        raise InputError(f"{name} must be {kind}, not of shape {value.shape}")
    wanted = (shape, shape) if isinstance(shape, int) else shape
    if wanted and value.shape != wanted:
        size = " x ".join(map(str, wanted))
        raise InputError(f"{name} must be {size} to match the problem, not {value.shape}")
    return value


def _require_size(count: int, name: str) -> None:
    if count > MAX_INDEX // 2:
        raise InputError(f"{name} is too large: the limit is {MAX_INDEX // 2} rows or entries")
