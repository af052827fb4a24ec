"""A factorization cannot be interrupted, so one that clearly outlasts the time limit is refused."""

import functools
import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from scipy.linalg.blas import dgemm

from gave_core.linalg.meter import METER, now
from gave_core.status import Status, Stop

TOO_LONG = "a factorization would outlast the time limit"
_BRIEF = 2e8  # multiply-adds: fewer take no longer than finding out how long they take
_SLOWEST = 1e-9  # seconds for a multiply-add
_ORDER = 384


class Pace:
    """Of a sequence of factorizations."""

    def __init__(self) -> None:
        self._last = 0.0, 0.0  # multiply-adds, and seconds

    @contextmanager
    def of(self, operations: float) -> Iterator[None]:
        """Around a factorization with so many multiply-adds as LU. Cholesky takes half."""
        start = now()
        left = METER.get().deadline - start
        if operations > _BRIEF and left < operations * _SLOWEST:
            before, seconds = self._last
            like_the_last = seconds / 3 if operations >= before else 0.0
            if left < max(like_the_last, operations / 2 * _fastest()):
                METER.get().deadline = start  # so that no other way is tried
                raise Stop(Status.TIME_LIMIT, TOO_LONG)
        yield
        self._last = operations, now() - start


@functools.cache
def _fastest() -> float:
    """Seconds for a multiply-add, at somewhat more than this machine's best speed."""
    square, seconds = np.ones((_ORDER, _ORDER), order="F"), math.inf
    for _ in range(3):
        start = time.perf_counter()
        dgemm(1.0, square, square)
        seconds = min(seconds, time.perf_counter() - start)
    return 0.8 * seconds / _ORDER**3
