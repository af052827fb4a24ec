"""The papers' start vectors."""

import numpy as np

from gave_core.errors import InputError, unknown
from gave_core.problem import Vector


def start_vector(kind: str, n: int, rng: np.random.Generator) -> Vector:
    if kind == "zeros":
        return np.zeros(n)
    if kind == "alternating":
        return np.resize([1.0, 0.0], n)
    if kind == "random":
        return rng.uniform(-100, 100, n)
    raise InputError(unknown("x0", kind, ["zeros", "alternating", "random"]))
