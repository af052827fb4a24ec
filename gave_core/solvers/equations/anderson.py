"""Anderson's acceleration (1965) of the Picard iteration, in the form of Walker and Ni (2011)."""

import numpy as np

from gave_core.linalg.direct.factorization import factorize
from gave_core.linalg.kernels.products import norm
from gave_core.problem import Problem, Vector
from gave_core.solvers.loop import Step
from gave_core.status import Status, Stop


def anderson(problem: Problem, *, depth: int) -> Step:
    """f = −A⁻¹F(x), g = x + f, γ minimizes ‖f − Δf γ‖, and x⁺ = g − Δg γ."""
    solve_a = factorize(problem.stored.A)
    delta_f, delta_g = np.empty((2, depth, problem.n))  # the newest row replaces the oldest
    last_f = last_g = np.empty(0)

    def step(x: Vector, F: Vector, k: int) -> Vector:
        nonlocal last_f, last_g
        f = -solve_a(F)
        if not norm(f) < 1e300:  # LAPACK would print its complaint
            raise Stop(Status.DIVERGED, "the step overflowed")
        g = following = x + f
        if kept := min(k, depth):
            delta_f[(k - 1) % depth], delta_g[(k - 1) % depth] = f - last_f, g - last_g
            gamma = np.linalg.lstsq(delta_f[:kept].T, f, rcond=None)[0]
            following = g - gamma @ delta_g[:kept]
        last_f, last_g = f, g
        return following

    return step
