"""An example of your own method. To time it, add this line to `solvers` in config.yaml:

- {method: "my_methods.py:damped_picard", damping: 0.8, label: Mine}
"""

from collections.abc import Callable

import numpy as np

from gave_core import Problem
from gave_core.linalg import factorize


def damped_picard(problem: Problem, *, damping: float = 0.9) -> Callable[..., np.ndarray]:
    """x⁺ = x − damping·A⁻¹F(x). The keyword arguments are the method's options."""
    solve_a = factorize(problem.A)  # set-up counts towards the time

    def step(x: np.ndarray, residual: np.ndarray, k: int) -> np.ndarray:
        """The next iterate. `residual` is F(x) = Ax − B|x| − b, and k counts from 0."""
        return x - damping * solve_a(residual)

    return step
