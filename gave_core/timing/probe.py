"""Fixed work, timed among the solves: it shows when the machine itself ran faster or slower."""

import math
import time

import numpy as np
import scipy.sparse as sp

INTERVAL = 0.5


class Probe:
    """It uses none of this package's kernels, so that editing them leaves it unchanged."""

    def __init__(self) -> None:
        n, rng = 2000, np.random.default_rng(0)
        entries = rng.random(5 * n), rng.integers(0, n, 5 * n), np.arange(0, 5 * n + 1, 5)
        self._matrix, self._vector = sp.csr_array(entries, shape=(n, n)), rng.random(n)
        self._seconds, self._due = math.nan, 0.0

    def seconds(self) -> float:
        if time.monotonic() >= self._due:
            self._seconds = float(np.median([self._once() for _ in range(5)]))
            self._due = time.monotonic() + INTERVAL
        return self._seconds

    def _once(self) -> float:
        start = time.thread_time()
        for _ in range(20):
            np.sort(self._matrix @ self._vector)
        return time.thread_time() - start
