"""Random equations with exact singular values, after Yu, Zhang and Yuan (2024), Example 4.3."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from gave_core.problem import Problem, Vector

FRUITLESS_ROUNDS = 40


def rotated_diagonal(
    rng: np.random.Generator, values: Vector, density: float, shape: tuple[int, int]
) -> sp.csr_array:
    """Rotate pairs of rows and of columns in turn, until the density is reached."""
    matrix = _orthogonal_columns(rng, rng.permutation(values), max(shape))
    target = round(density * shape[0] * shape[1])
    slack = 0 if density == 1 else target // 1000
    fruitless = 0
    while target - matrix.nnz > slack and (fruitless < FRUITLESS_ROUNDS or density == 1):
        before = matrix.nnz
        matrix = _rotate_rows(rng, matrix, target - before).T.tocsr()
        fruitless += matrix.nnz == before
    return matrix if matrix.shape == shape else matrix.T.tocsr()


def _orthogonal_columns(rng: np.random.Generator, lengths: Vector, rows: int) -> sp.csr_array:
    """One entry in each row, so that no row stays empty however few rotations follow."""
    if rows == lengths.size:
        return sp.diags_array(lengths, format="csr")
    columns = rng.permutation(rows).astype(np.int32) % lengths.size
    entries = rng.uniform(1, 2, rows) * rng.choice([-1, 1], rows)
    entries *= (lengths / np.sqrt(np.bincount(columns, entries**2)))[columns]
    return sp.csr_array(
        (entries, columns, np.arange(rows + 1, dtype=np.int32)), (rows, lengths.size)
    )


def _rotate_rows(rng: np.random.Generator, matrix: sp.csr_array, room: int) -> sp.csr_array:
    """Rotate disjoint pairs of rows in one product, adding at most `room` + 1 entries."""
    n = matrix.shape[0]
    # Small batches give short rows the uneven lengths that single rotations would.
    pairs = n // 2 if matrix.nnz > 32 * n or n < 32 else n // 8
    i, j = rng.permutation(n)[: 2 * pairs].reshape(2, pairs)
    chosen = fitting(gains(matrix, i, j), room)
    i, j = i[chosen], j[chosen]
    angles = rng.uniform(0, 2 * np.pi, i.size)
    cosines, sines, every = np.ones(n), np.sin(angles), np.arange(n)
    cosines[i] = cosines[j] = np.cos(angles)
    rows, columns = np.concatenate([every, i, j]), np.concatenate([every, j, i])
    entries = np.concatenate([cosines, sines, -sines])
    return sp.csr_array((entries, (rows.astype(np.int32), columns.astype(np.int32)))) @ matrix


def gains(matrix: sp.csr_array, i: Any, j: Any) -> Any:
    """The entries that each rotation would add: both rows get the union of their patterns."""
    lengths, columns = np.diff(matrix.indptr), matrix.shape[1]
    pair_of_row = np.full(matrix.shape[0], -1, np.int64)
    pair_of_row[i] = pair_of_row[j] = np.arange(i.size)
    pair_of_entry = np.repeat(pair_of_row, lengths)
    places = np.sort((pair_of_entry * columns + matrix.indices)[pair_of_entry >= 0])
    in_both_rows = places[1:][places[1:] == places[:-1]]
    return lengths[i] + lengths[j] - 2 * np.bincount(in_both_rows // columns, minlength=i.size)


def fitting(added: Any, room: int) -> Any:
    """The first pairs whose gains fit the room, passing over any that is too large alone."""
    small = np.flatnonzero(added <= room + 1)
    return small[np.cumsum(added[small]) <= room + 1]


def random_gave(
    rng: np.random.Generator,
    *,
    n: int,
    density: float,
    cond_b: Any,
    spectrum: str,
    rows: int = 0,
    **for_a: Any,
) -> Problem:
    shape = rows or n, n
    sigma_b = singular_values(rng, min(shape), _condition(rng, cond_b), spectrum)
    B = rotated_diagonal(rng, sigma_b := sigma_b / _uniform(rng, 0, 1), density, shape)
    return _complete(rng, B, sigma_b, density=density, spectrum=spectrum, **for_a)


def random_ave(rng: np.random.Generator, *, n: int, **for_a: Any) -> Problem:
    return _complete(rng, sp.eye_array(n, format="csr"), np.ones(n), **for_a)


def _complete(
    rng: np.random.Generator,
    B: sp.csr_array,
    sigma_b: Vector,
    *,
    density: float,
    cond_a: Any,
    contraction: Any,
    spectrum: str,
) -> Problem:
    """Draw an A with σmax(B)/σmin(A) = `contraction`, and a solution."""
    if isinstance(contraction, dict):
        contraction = _uniform(rng, *contraction["between"])
    sigma_a = singular_values(rng, sigma_b.size, _condition(rng, cond_a), spectrum)
    sigma_a *= sigma_b.max() / contraction
    A = rotated_diagonal(rng, sigma_a, density, B.shape)
    A.sort_indices()
    x = rng.uniform(-100, 100, B.shape[1])
    known = {
        "sigma_min_a": float(sigma_a.min()),
        "sigma_max_a": float(sigma_a.max()),
        "sigma_min_b": float(sigma_b.min()),
        "sigma_max_b": float(sigma_b.max()),
    }
    return Problem(A, B, A @ x - B.sorted_indices() @ np.abs(x), x, known=known)


def _uniform(rng: np.random.Generator, low: float, high: float) -> float:
    """Uniform on (low, high]: never 0, which would be divided by."""
    return high - (high - low) * rng.random()


def _condition(rng: np.random.Generator, wanted: Any) -> float:
    if not isinstance(wanted, dict):
        return wanted
    low, high = wanted["between"]
    return 1 / _uniform(rng, 1 / high, 1 / low)


def singular_values(rng: np.random.Generator, n: int, condition: float, spectrum: str) -> Vector:
    """n values from 1 to `condition`, both ends included."""
    match spectrum:
        case "uniform":
            values = rng.uniform(1, condition, n)
        case "log_uniform":
            values = condition ** rng.random(n)
        case "geometric":
            values = np.geomspace(1, condition, n)
        case "arithmetic":
            values = np.linspace(1, condition, n)
        case "one_small":
            values = np.full(n, condition)
        case _:  # one_large
            values = np.ones(n)
    values[0], values[-1] = 1.0, condition
    return values
