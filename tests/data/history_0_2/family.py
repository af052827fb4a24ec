import numpy as np

from gave_core import Problem


def shifted(rng, *, n):
    return Problem(np.loadtxt("shift.txt") * np.eye(n), None, rng.normal(size=n))
