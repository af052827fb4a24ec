"""Dense and tiny problems beside NumPy and QuantEcon, and the first call beside the second."""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from scipy.linalg import lu_factor, lu_solve
from threadpoolctl import threadpool_limits

from gave_core import Problem, solve, solve_lcp

SECONDS = 1.5  # for each pair
README = Path(__file__).parents[1] / "README.md"


def ratio(ours, theirs, calls=1):
    """Of the least CPU times, taken in turns. Also returns the second."""
    ours(), theirs()
    times = []
    while len(times) < 3 or np.sum(times) < SECONDS:
        times.append([])
        for run in ours, theirs:
            start = time.process_time()
            for _ in range(calls):
                run()
            times[-1].append(time.process_time() - start)
    own, other = np.min(times, axis=0) / calls
    return own / other, other


def plain_gn(A, B, b):
    x, goal = np.zeros(b.size), 1e-7 * np.linalg.norm(b)
    for k in range(1, 51):  # noqa: B007
        x = np.linalg.solve(A - (np.diag(np.sign(x)) if B is None else B * np.sign(x)), b)
        if np.linalg.norm(A @ x - (abs(x) if B is None else B @ abs(x)) - b) <= goal:
            break
    return k


def plain_picard(A, B, b):
    factors, right, goal = lu_factor(A), b, 1e-7 * np.linalg.norm(b)
    for k in range(1, 51):  # noqa: B007
        x = lu_solve(factors, right)
        right = b + (abs(x) if B is None else B @ abs(x))
        if np.linalg.norm(A @ x - right) <= goal:
            break
    return k


def equation(n, has_b):
    rng = np.random.default_rng(n)
    A, x = rng.normal(size=(n, n)) / n**0.5 + 4 * np.eye(n), rng.normal(size=n)
    B = rng.normal(size=(n, n)) / n**0.5 if has_b else None
    return A, B, A @ x - (B @ abs(x) if has_b else abs(x))


def methods():
    for name, plain in ("gn", plain_gn), ("picard", plain_picard):
        ratios = []
        for n in (200, 500, 1000, 2000):
            for has_b in (False, True):
                arrays = equation(n, has_b)
                problem = Problem(*arrays)
                assert solve(problem, name).iterations == plain(*arrays)
                own, other = ratio(partial(solve, problem, name), partial(plain, *arrays))
                ratios.append(own)
                form = "B dense" if has_b else "B = I"
                print(f"{name}, n = {n}, {form}: {own:.2f} of NumPy's {1e3 * other:.2f} ms")
        print(f"{name}: {np.exp(np.log(ratios).mean()):.2f} (target: 0.9)\n", flush=True)


def product():
    """Over several sizes, since where an array happens to lie in memory moves one by a fifth."""
    ratios = []
    for n in range(200, 2001, 200):
        A, _, x = equation(n, False)
        problem = Problem(A, None, x)
        ratios.append(ratio(lambda p=problem, x=x: p.dense.A @ x, lambda A=A, x=x: A @ x, 20)[0])
    mean, spread = np.exp(np.log(ratios).mean()), f"{min(ratios):.2f} to {max(ratios):.2f}"
    print(f"problem.dense.A @ x: {mean:.2f} of NumPy's time, {spread} (target: 1)\n")


def tiny():
    from quantecon.optimize import lcp_lemke

    for n in (2, 5, 10):
        rng = np.random.default_rng(n)
        cases = [(G @ G.T, rng.normal(size=n)) for G in rng.normal(size=(50, n, 2 * n))]
        assert all(solve_lcp(*case).converged for case in cases)
        own, other = ratio(
            lambda cases=cases: [solve_lcp(M, q).z for M, q in cases],
            lambda cases=cases: [lcp_lemke(M, q).z for M, q in cases],
        )
        print(f"solve_lcp, n = {n}: {own:.1f} times QuantEcon's {2e4 * other:.1f} µs (target: 2)")


def first_call():
    example = re.findall(r"```python\n(.*?)```", README.read_text(encoding="utf-8"), re.S)[0]
    times = []
    with tempfile.TemporaryDirectory() as cache:
        for _ in range(2):
            start, settings = time.perf_counter(), os.environ | {"NUMBA_CACHE_DIR": cache}
            subprocess.check_output([sys.executable, "-c", example], env=settings)
            times.append(time.perf_counter() - start)
    first, second = times
    print(f"the README's example: {first:.1f} s, {first / second:.1f} times the second (target: 4)")


def main():
    parts = {part.__name__: part for part in (methods, product, tiny, first_call)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    solve(Problem([[2]], None, [1]))  # loads every BLAS
    with threadpool_limits(1):
        for name in parser.parse_args().only:
            parts[name]()


if __name__ == "__main__":
    main()
