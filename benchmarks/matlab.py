"""The clock for MATLAB methods, beside `cputime` around the same call in plain Octave.

python -m benchmarks.matlab
"""

import os
import re
import subprocess
import tempfile
import time
from contextlib import closing
from pathlib import Path
from statistics import median
from unittest.mock import patch

import numpy as np
import scipy.io

from gave_core import generate
from gave_core.timing.interface import Protocol, Task
from gave_core.timing.matlab.backend import MatlabBackend
from gave_core.timing.matlab.entry import SHIPPED, Entry
from gave_core.timing.matlab.method import MatlabMethod
from gave_core.timing.matlab.program import find_program
from gave_core.timing.one_run import time_run

STAND_IN = Path(__file__).parents[1] / "tests" / "stand_in" / "matlab"
ROUNDS, REPEATS = 7, 5
CASES = [
    ("gn", 1000, 0.003),
    ("gn", 1000, 0.01),
    ("picard", 2000, 0.005),
    ("sor_like", 2000, 0.005),
]


def protocol(repeats):
    rule = {"rtol": 1e-7, "atol": 0.0, "norm": 2, "criterion": "residual", "max_iter": 50}
    limits = {"time_limit": 60, "repeat_budget": 60, "memory_limit_mb": None}
    return Protocol(x0="zeros", **rule, **limits, repeats=repeats)


def timed(backend, method, problem, repeats):
    task = Task(method, {}, problem, np.zeros(problem.n), protocol(repeats), 0)
    return time_run(backend, task, problem, is_traced=False)


def plain_seconds(statement, problem, folder):
    b = problem.b[:, None]
    given = {"A": problem.A, "B": problem.B, "b": b, "x0": 0 * b, "maxit": 50.0}
    scipy.io.savemat(folder / "problem.mat", given | {"tol": 1e-7 * np.linalg.norm(b)})
    script = (
        f"addpath('{SHIPPED}', '{SHIPPED.parent / 'missing'}'); load problem.mat; {statement} "
        f"t = cputime; for k = 1:{REPEATS}, {statement} end; "
        f"fprintf('seconds=%g\\n', (cputime - t) / {REPEATS})"
    )
    done = subprocess.run(
        find_program().command(script), cwd=folder, capture_output=True, text=True
    )
    return float(re.search(r"seconds=(.*)", done.stdout)[1])


def under_a_coarse_clock():
    """A solve of about 1 ms under Octave, and under the stand-in with its steps of 16 ms."""
    problem = generate("random_gave", n=100, density=0.03)
    method = MatlabMethod.of(Entry("x = gn(A, B, b, x0, tol, maxit);"))
    backends = [MatlabBackend(None)]
    with patch.dict(os.environ, GAVE_MATLAB=str(STAND_IN)):
        backends.append(MatlabBackend(None))
    times = [[timed(b, method, problem, REPEATS).cpu_time for b in backends] for _ in range(30)]
    for backend in backends:
        backend.close()
    ratios = sorted(coarse / fine for fine, coarse in times)
    print(
        f"a solve of {1e3 * median(fine for fine, _ in times):.2f} ms under a coarse clock: "
        f"{median(ratios):.2f} of its time, and {ratios[3]:.2f} to {ratios[-4]:.2f} in 4 runs of 5"
    )


def main():
    under_a_coarse_clock()
    print(f"{find_program().name}; medians of {ROUNDS} rounds, in ms")
    print(f"{'method':9} {'n':>5} {'density':>7} {'plain':>8} {'ours':>8} {'ratio':>6} harness")
    with tempfile.TemporaryDirectory() as folder, closing(MatlabBackend(None)) as backend:
        for name, n, density in CASES:
            problem = generate("random_gave", n=n, density=density, cond_a=100, cond_b=10)
            statement = f"[x, it] = {name}(A, B, b, x0, tol, maxit);"
            method = MatlabMethod.of(Entry(statement, (folder,), "it", home=folder))
            backend.close()
            plain, ours, added = [], [], []
            for _ in range(ROUNDS):
                plain.append(plain_seconds(statement, problem, Path(folder)))
                ours.append(timed(backend, method, problem, REPEATS).cpu_time)
                start = time.perf_counter()  # with the transfer, a warm-up and one repeat
                outcome = timed(backend, method, problem, 1)
                added.append(time.perf_counter() - start - 2 * outcome.wall_time)
                assert outcome.solve.status == "converged", outcome
            ratio = median(mine / theirs for mine, theirs in zip(ours, plain, strict=True))
            print(
                f"{name:9} {n:5} {density:7} {1e3 * median(plain):8.2f} {1e3 * median(ours):8.2f} "
                f"{ratio:6.2f} {1e3 * median(added):7.1f}"
            )


if __name__ == "__main__":
    main()
