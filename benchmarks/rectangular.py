"""Methods on a tall problem beside their plain NumPy transcriptions, and `auto` beside the best.

The problem is that of Xie, Qi and Han: dense, with evenly spaced singular values, σmin(A) = 2,
σmax(B) = 1 and condition numbers of 2. Runs stop at a relative error of 1e-6. Both sides run in
turn on one thread, each time on a new `Problem`, and are timed by CPU time with their set-up.
"""

import argparse
import statistics
import time
from collections import defaultdict

import numpy as np
from numpy.linalg import norm
from threadpoolctl import threadpool_limits

from benchmarks.transcriptions import ANY_SHAPE, Failure
from gave_core import Problem, solve

ERROR, MOST_STEPS = 1e-6, 2000
USES_F = {"levenberg_marquardt"}  # the others are spared the residual


def tall_problem(m: int, n: int, seed: int) -> Problem:
    rng = np.random.default_rng(seed)

    def with_singular_values(low: float, high: float) -> np.ndarray:
        U, V = (np.linalg.qr(rng.normal(size=(size, n)))[0] for size in (m, n))
        return U * np.linspace(low, high, n) @ V.T

    A, B, x = with_singular_values(2, 4), with_singular_values(0.5, 1), rng.normal(size=n)
    return Problem(A, B, A @ x - B @ abs(x), x)


def ours(problem: Problem, method: str) -> np.ndarray:
    return solve(problem, method, criterion="error", rtol=ERROR, max_iter=MOST_STEPS).x


def plain(problem: Problem, method: str) -> np.ndarray:
    (A, B), b, x = problem.dense, problem.b, np.zeros(problem.n)
    step, enough = ANY_SHAPE[method](A, B, b), ERROR * norm(problem.x_true)
    for k in range(MOST_STEPS):
        try:
            x = step(x, A @ x - B @ abs(x) - b if method in USES_F else None, k)
        except Failure:
            break
        if norm(x - problem.x_true) <= enough:
            break
    return x


def milliseconds(run, problem: Problem, method: str) -> float:
    """Infinite for a run that fails."""
    problem = Problem(*problem.dense, problem.b, problem.x_true)
    start = time.process_time()
    x = run(problem, method)
    spent = 1e3 * (time.process_time() - start)
    return spent if norm(x - problem.x_true) <= ERROR * norm(problem.x_true) else np.inf


def measure(m: int, n: int, trials: int, with_sla: bool) -> dict[str, tuple[float, float]]:
    """The median times of ours and of the transcription."""
    times = defaultdict(list)
    for seed in range(trials):
        problem = tall_problem(m, n, seed)
        for method in ANY_SHAPE:
            if method != "sla" or (with_sla and seed == 0):
                times[method].append([milliseconds(run, problem, method) for run in (ours, plain)])
        times["auto"].append([milliseconds(ours, problem, "auto"), np.inf])
    medians = {
        method: tuple(map(statistics.median, zip(*pairs, strict=True)))
        for method, pairs in times.items()
    }
    own = medians.pop("auto")[0]
    return medians | {"auto": (own, min(theirs for _, theirs in medians.values()))}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="+", default=[200, 300, 400, 600, 1000, 2000])
    parser.add_argument("--n", type=int, default=200)
    parser.add_argument("--trials", type=int, default=7, help="sla gets one")
    parser.add_argument("--sla-rows", type=int, default=600, help="the most rows for sla")
    arguments = parser.parse_args()
    for m in (40, 60):  # loads the kernels, and the libraries that the limit finds
        measure(m, 40, 1, with_sla=True)
    print("| rows | method | ours, ms | NumPy, ms | speed-up | target 1 |")
    print("|---|---|---|---|---|---|")
    with threadpool_limits(1):
        for m in arguments.rows:
            medians = measure(m, arguments.n, arguments.trials, m <= arguments.sla_rows)
            for method, (own, theirs) in medians.items():
                verdict = "met" if own <= theirs and own < np.inf else "MISSED"
                cells = m, method, f"{own:.2f}", f"{theirs:.2f}", f"{theirs / own:.2f}", verdict
                print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main()
