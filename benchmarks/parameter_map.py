"""A map of 400 candidates, beside a plain loop over `solve`: python -m benchmarks.parameter_map"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import yaml

from gave_core.system.processes import ONE_THREAD

ROUNDS = 3
PROBLEM = {"family": "grid_lcp", "m": 30, "mu": 0}
GRID = {
    "alpha": [round(0.09 * k, 2) for k in range(1, 21)],
    "beta": [round(0.05 * k, 2) for k in range(20)],
}
MOMENTUM = """
from gave_core.linalg import factorize

def momentum(problem, *, alpha, beta):
    solve, last = factorize(problem.A), []

    def step(x, residual, k):
        before, last[:] = last[0] if last else x, [x]
        return x - alpha * solve(residual) + beta * (x - before)

    return step
"""
LOOP = """
import time
from gave_core import generate, solve
problem = generate(**{problem})
solve(problem, {method!r}, alpha=1, beta=0)
start = time.perf_counter()
for alpha in {grid}["alpha"]:
    for beta in {grid}["beta"]:
        solve(problem, {method!r}, alpha=alpha, beta=beta, max_iter={max_iter})
print(time.perf_counter() - start)
"""


def run(folder, *arguments):
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, *arguments],
        cwd=folder,
        env=os.environ | ONE_THREAD,
        capture_output=True,
        text=True,
        check=True,
    )
    return time.perf_counter() - start, done.stdout


def one_round(folder, method, max_iter):
    loop = LOOP.format(problem=PROBLEM, grid=GRID, method=method, max_iter=max_iter)
    script, printed = run(folder, "-c", loop)
    solver = {"method": method} | {name: {"tune": values} for name, values in GRID.items()}
    config = {"experiments": {"map": {"problem": PROBLEM, "solvers": [solver]}}}
    config["protocol"] = {"max_iter": max_iter, "tuning_cutoff": False}
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    shutil.rmtree(folder / "data", ignore_errors=True)
    run(folder, "-m", "gave_core", "run", "--until", "generate")
    return float(printed), script, run(folder, "-m", "gave_core", "run", "--until", "tune")[0]


def main():
    print(f"medians of {ROUNDS} rounds, in seconds; a command or script includes its start")
    print(f"{'method':17} max_iter   loop script gave run  run/loop run/script")
    with tempfile.TemporaryDirectory() as name:
        (Path(name) / "mine.py").write_text(MOMENTUM)
        for method in ("naor", "mine.py:momentum"):
            for max_iter in (50, 500, 2000):
                rounds = [one_round(Path(name), method, max_iter) for _ in range(ROUNDS)]
                loop, script, ours = map(median, zip(*rounds, strict=True))
                print(
                    f"{method:17} {max_iter:8} {loop:6.1f} {script:6.1f} {ours:8.1f}"
                    f"{ours / loop:10.2f} {ours / script:10.2f}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
