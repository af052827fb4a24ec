"""How fast a cost grows with the order n."""

import math
from collections.abc import Sequence
from statistics import linear_regression

FEWEST_SIZES, LEAST_SPAN = 3, 2


def exponent(orders: Sequence[float], costs: Sequence[float]) -> float | None:
    """p in cost ≈ c·nᵖ, by least squares on the logarithms. None with too few or too like sizes."""
    if len(set(orders)) < FEWEST_SIZES or max(orders) < LEAST_SPAN * min(orders):
        return None
    return linear_regression(list(map(math.log, orders)), list(map(math.log, costs))).slope
