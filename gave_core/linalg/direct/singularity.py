"""Tells a matrix that is singular up to rounding from one that is only badly scaled.

Both have tiny pivots. But if |Px| ≤ ε|P||x| in every row for some x ≠ 0, then changing each entry
of P by at most the share ε makes it singular (W. Oettli and W. Prager, Numer. Math. 6, 1964). No
scaling of rows or columns changes whether there is such an x.
"""

import numpy as np

from gave_core.arrays import Matrix
from gave_core.linalg.direct.fronts import Solver
from gave_core.problem import Vector

SUSPECT_PIVOT = 1e-9


def has_null_vector(P: Matrix, solve: Solver) -> bool:
    """Look for such an x by inverse iteration."""
    n, sizes = P.shape[0], abs(P)
    epsilon = np.finfo(float).eps * min(4 * n**0.5, 100)

    def is_null(x: Vector) -> bool:
        return bool((abs(P @ x) <= epsilon * (sizes @ abs(x))).all())

    rng = np.random.default_rng(0)
    with np.errstate(all="ignore"):
        x = solve(rng.standard_normal(n))
        for _ in range(3):
            previous, x = x, solve(rng.standard_normal(n) * (sizes @ abs(x)))
            largest = abs(x).max()
            if not (largest < np.inf and (abs(x) > 1e10 * abs(previous)).any()):
                break
            x /= largest
            # The null vector's zeros come out as small numbers, which would spoil their rows.
            if any(is_null(x * (abs(x) > cut)) for cut in (0, 1e-14, 1e-11, 1e-8)):
                return True
    return False
