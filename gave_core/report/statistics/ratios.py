"""Performance ratios and their distribution (Dolan and Moré, Math. Program. 91, 2002).

Costs and ratios are arrays of problems by solvers, in which a failure, and nothing else, is ∞.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import betaincinv

Floats = NDArray[np.float64]

# The ratio of a success to a cost of 0: beyond every τ, and yet not a failure.
BEYOND = float(np.finfo(float).max)
# 0.07/0.01 is a little over 7 in floating point, and must still count at τ = 7.
SLACK = 1 + 4 * float(np.finfo(float).eps)


def performance_ratios(costs: Floats, tie_tolerance: float = 0.0) -> Floats:
    """r(p, s) = t(p, s) / min t(p, ·), and 1 wherever that is at most 1 + `tie_tolerance`."""
    best = costs.min(axis=1, keepdims=True, initial=np.inf)
    with np.errstate(all="ignore"):
        ratios = np.minimum(costs / best, BEYOND)
    ratios[(costs == best) | (ratios <= (1 + tie_tolerance) * SLACK)] = 1.0
    ratios[np.isinf(costs)] = np.inf
    return ratios


def limits(tau: ArrayLike) -> Floats:
    """The largest ratio that counts as within each τ. No failure is within τ = ∞."""
    with np.errstate(over="ignore"):
        return np.minimum(np.asarray(tau, dtype=float) * SLACK, BEYOND)


def count_within(ratios: Floats, tau: ArrayLike) -> NDArray[np.intp]:
    """How many problems have r ≤ τ: an array of τ's shape, with a last axis for the solvers."""
    bounds = limits(tau)
    columns = np.sort(ratios, axis=0).T
    return np.stack([np.searchsorted(column, bounds, side="right") for column in columns], axis=-1)


def steps(ratios: Floats, end: float) -> tuple[Floats, NDArray[np.intp]]:
    """One solver's curve from 1 to `end`: both ends and each jump, and the count within each."""
    tau = np.unique(np.concatenate([[1.0, end], ratios[ratios <= end]]))
    return tau, np.searchsorted(np.sort(ratios), limits(tau), side="right")


@lru_cache(maxsize=8)
def share_intervals(problems: int, confidence: float, independent: int = 0) -> Floats:
    """Row k is the exact interval of the share k/`problems` (Clopper and Pearson, 1934).

    If only some of the problems are `independent`, it is as wide as for so many.

    >>> share_intervals(10, 0.95)[[0, 9, 10]].round(3).tolist()
    [[0.0, 0.308], [0.555, 0.997], [0.692, 1.0]]
    """
    size = independent or problems
    counts = np.arange(1, problems + 1) * size / problems
    lows = np.append(0, betaincinv(counts, size - counts + 1, (1 - confidence) / 2))
    # Rounded, since SciPy's quantiles may differ in their last digits.
    return np.column_stack([lows, 1 - lows[::-1]]).round(10)
