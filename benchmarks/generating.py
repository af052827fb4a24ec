"""The time and memory to generate an instance with 8 entries a row, beside `random_gave`."""

import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from statistics import median

from gave_core import generate
from gave_core.families.catalogue import STRUCTURES

TARGET = 3
SIZES = {10**3: 21, 10**5: 3}  # with the number of instances
FAMILIES = {"conditioned_gave": "cond_a", "conditioned_ave": "cond_a", "conditioned_lcp": "cond"}


def seconds(make: Callable[..., object], index: int) -> float:
    start = time.process_time()
    make(index=index)
    return time.process_time() - start


def bytes_an_entry(make: Callable[..., object], n: int) -> float:
    tracemalloc.start()
    make()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / (8 * n)


def main() -> int:
    print(f"{'time / random_gave; bytes an entry':<36}" + "".join(f"{n:>14,}" for n in SIZES))
    worst = 0.0
    for family, key in FAMILIES.items():
        for structure in STRUCTURES:
            row = f"{family + ', ' + structure:<36}"
            for n, count in SIZES.items():
                ours = partial(generate, family, n=n, structure=structure, **{key: 1e4})
                peer = partial(generate, "random_gave", n=n, density=8 / n, cond_a=1e4)
                ratio = median(seconds(ours, k) / seconds(peer, k) for k in range(count))
                worst = max(worst, ratio)
                row += f"{ratio:>9.2f}; {bytes_an_entry(ours, n):>3.0f}"
            print(row, flush=True)
    print(f"The largest ratio is {worst:.2f}, and the target is {TARGET}.")
    return int(worst > TARGET)


if __name__ == "__main__":
    sys.exit(main())
