"""Fixed work, timed beside each run: the control for the speed of the machine and the process."""

import numpy as np
import scipy.sparse as sp

from gave_core.backends.clocks import timed


class Probe:
    """Like a solve, it is part compiled and part Python. No edit to a kernel changes it."""

    def __init__(self) -> None:
        n, rng = 2000, np.random.default_rng(0)
        entries = rng.random(5 * n), rng.integers(0, n, 5 * n), np.arange(0, 5 * n + 1, 5)
        self._matrix, self._vector = sp.csr_array(entries, shape=(n, n)), rng.random(n)

    def seconds(self) -> float:
        self._work(1)  # whatever the method has left in the caches
        return timed(lambda: self._work(3))

    def _work(self, times: int) -> None:
        for _ in range(times):
            x = np.sort(self._matrix @ self._vector)[:10]
            for _ in range(8):
                y = np.abs(x) - 0.5 * x
                sorted({"size": y.size, "square": float(y @ y)}.items())
