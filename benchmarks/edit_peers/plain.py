"""The tutorial's experiment as a plain script: 120 runs of five solves each, and one profile."""

import pickle
import time
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

RTOL, MAX_ITER, REPEATS = 1e-7, 50, 5


def damped_picard(A, B, b):
    solve_a, x = splu(A).solve, np.zeros(b.size)
    while True:
        yield (x := x - 0.9 * solve_a(A @ x - B @ abs(x) - b))


def sor_like(A, B, b):
    solve_a, x, y = splu(A).solve, np.zeros(b.size), np.zeros(b.size)
    while True:
        yield (x := 0.1 * x + 0.9 * solve_a(B @ y + b))
        y = 0.1 * y + 0.9 * abs(x)


def gn(A, B, b):
    x = np.zeros(b.size)
    while True:
        yield (x := splu(A - B @ sp.diags_array(np.sign(x), format="csc")).solve(b))


METHODS = {method.__name__: method for method in (damped_picard, sor_like, gn)}


def residual(x, A, B, b):
    return np.linalg.norm(A @ x - B @ abs(x) - b) / np.linalg.norm(b)


def solve(name, A, B, b):
    for _, x in zip(range(MAX_ITER), METHODS[name](A, B, b), strict=False):
        if residual(x, A, B, b) <= RTOL:
            break
    return x


def instances():
    return pickle.loads(Path(__file__).with_name("instances.pickle").read_bytes())


def seconds(name, problem):
    start = time.process_time()
    for _ in range(REPEATS):
        if not residual(solve(name, *problem), *problem) <= RTOL:
            return np.inf
    return (time.process_time() - start) / REPEATS


def main():
    from matplotlib.figure import Figure

    times = np.array([[seconds(name, problem) for name in METHODS] for problem in instances()])
    ax = Figure().subplots()
    for name, ratios in zip(METHODS, times.T / times.min(axis=1), strict=True):
        ax.step(np.sort(ratios), np.arange(1, len(times) + 1) / len(times), label=name)
    ax.legend()
    ax.figure.savefig("profiles.pdf")


if __name__ == "__main__":
    main()
