"""Random equations with exact singular values, after Yu, Zhang and Yuan (2024), Example 4.3."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from gave_core.families.rotations import rotated_diagonal
from gave_core.problem import Problem, Vector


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
    sigma_b = _singular_values(rng, min(shape), _condition(rng, cond_b), spectrum)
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
    sigma_a = _singular_values(rng, sigma_b.size, _condition(rng, cond_a), spectrum)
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


def _singular_values(rng: np.random.Generator, n: int, condition: float, spectrum: str) -> Vector:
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
