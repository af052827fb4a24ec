"""How the time for the report's tables grows: ten times the runs may take twelve times as long.

With another CHECKOUT as its argument, it also times the tables of 10⁶ runs in both.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from gave_core.report.comparison import Report
from gave_core.report.contents import Contents
from gave_core.report.results import Cell, Results
from gave_core.report.runs import frame_of_columns
from gave_core.report.statistics.ratios import share_intervals
from gave_core.report.writing import write_document

SOLVERS = ["a", "b", "c", "d", "e"]
TARGET = 12
ROUNDS = 3


def made_up(cells: int, instances: int) -> Results:
    random = np.random.default_rng(0)
    sweep = [Cell(f"n={n}", {"n": n}) for n in range(1, cells + 1)]
    cell, instance, solver = (own.ravel() for own in np.indices((cells, instances, len(SOLVERS))))
    iterations = random.integers(1, 50, size := len(cell))
    columns = {
        "cell": np.array([own.name for own in sweep])[cell],
        "instance": instance,
        "solver": np.array(SOLVERS)[solver],
        "status": np.where(random.random(size) < 0.9, "converged", "max_iter"),
        "iterations": iterations,
        "factorizations": iterations,
        "matvecs": random.integers(1, 5000, size),
        "cpu_time": random.lognormal(-5, 1, size),
        "relative_residual": 1e-7 * random.random(size),
        "probe_time": np.full(size, 0.01),
    }
    return Results("tables", SOLVERS, sweep, frame_of_columns(columns, size))


def seconds_for_tables(results: Results) -> float:
    share_intervals.cache_clear()
    with tempfile.TemporaryDirectory() as folder:
        start = time.process_time()
        for document in Contents(Report(results)).documents.values():
            write_document(document, Path(folder), results.settings.look.table_width)
        return time.process_time() - start


def seconds_in(checkout: Path) -> float:
    script = "from benchmarks.tables import *; threadpool_limits(1); "
    script += "print(seconds_for_tables(made_up(100, 2000)))"
    return float(subprocess.check_output([sys.executable, "-c", script], cwd=checkout))


def main() -> int:
    print(f"{'growing':<10} {'10⁴ runs':>9} {'10⁵ runs':>9} {'ratio':>6}  target ≤ {TARGET}")
    ratios = []
    for name, shape in (("instances", (10, 2000)), ("cells", (100, 200))):
        sizes = made_up(10, 200), made_up(*shape)
        with threadpool_limits(1):
            rounds = [list(map(seconds_for_tables, sizes)) for _ in range(ROUNDS)]
        small, large = np.median(rounds, axis=0)
        ratios.append(large / small)
        verdict = "met" if ratios[-1] <= TARGET else "MISSED"
        print(f"{name:<10} {small:>8.2f}s {large:>8.2f}s {ratios[-1]:>6.1f}  {verdict}")
    for other in map(Path, sys.argv[1:]):
        ours, theirs = seconds_in(Path(__file__).parents[1]), seconds_in(other)
        print(f"10⁶ runs: {ours:.1f} s here, {theirs:.1f} s there, ratio {ours / theirs:.2f}")
    return int(max(ratios) > TARGET)


if __name__ == "__main__":
    sys.exit(main())
