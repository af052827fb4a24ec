"""How the time to read timings grows: ten times the cells may take twelve times as long."""

import argparse
import random
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from gave_core.io.timings.choices import Choices
from gave_core.io.timings.reading import read_files

SOLVERS = [f"solver{number}" for number in range(9)]
TARGET = 12


def long_table(cells: int) -> Iterator[str]:
    yield "problem,solver,time,found,iterations"
    for run in range(cells // 5):
        problem, solver = divmod(run, len(SOLVERS))
        yield f"p{problem},{SOLVERS[solver]},{cost()},{random.random() < 0.9},{run % 50}"


def wide_table(cells: int) -> Iterator[str]:
    yield ",".join(["problem", *SOLVERS])
    for problem in range(cells // 10):
        costs = (cost() if random.random() < 0.9 else "timeout" for _ in SOLVERS)
        yield ",".join([f"p{problem}", *costs])


def perprof_file(cells: int) -> Iterator[str]:
    for problem in range(cells // 3):
        yield f"p{problem} {'c' if random.random() < 0.9 else 'd'} {cost()}"


def cost() -> str:
    return f"{random.lognormvariate(0, 2):.6g}"


def seconds_to_read(lines: Iterator[str]) -> float:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "timings.csv")
        path.write_text("\n".join(lines), encoding="utf-8")
        start = time.process_time()
        read_files([path], ["time"], Choices())
        return time.process_time() - start


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=10**6, help="of the smaller files")
    cells = parser.parse_args().cells
    random.seed(0)
    print(f"{'cells':<13} {cells:>11,} {10 * cells:>11,} {'ratio':>6}  target ≤ {TARGET}")
    ratios = []
    for layout in (long_table, wide_table, perprof_file):
        small, large = (seconds_to_read(layout(size)) for size in (cells, 10 * cells))
        ratios.append(large / small)
        verdict = "met" if ratios[-1] <= TARGET else "MISSED"
        print(
            f"{layout.__name__:<13} {small:>10.2f}s {large:>10.2f}s {ratios[-1]:>6.1f}  {verdict}"
        )
    return int(max(ratios) > TARGET)


if __name__ == "__main__":
    sys.exit(main())
