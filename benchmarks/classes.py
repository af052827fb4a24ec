"""`auto` beside the fastest specialist on each class of applications.py, from arrays to answer.

It needs `pip install -e '.[bench]'`. Every answer must pass the same test on the residual. The
specialists always get the problem in its usual order, and programs as Q, c, A and b.
"""

import argparse
import time
from functools import partial

import numpy as np
import scipy.sparse as sp
from threadpoolctl import threadpool_limits

from benchmarks import specialists as by
from benchmarks.applications import CLASSES, permuted
from gave_core import Problem, solve, solve_lcp

SECONDS = 0.2  # of repeats, for each entrant
TOLERANCES = 10.0 ** -np.arange(3, 13)
TARGETS = {"grid": 1, "dense": 0.8, "programs": 1, "contact": 0.8, "games": 1, "unstructured": 1}
PEERS = {
    "grid": [by.nested_active_sets, by.projected_cg],
    "dense": [by.active_sets, by.projected_cg],
    "programs": [by.piqp, by.highs, by.osqp],
    "contact": [by.lemke, by.piqp],
    "games": [by.lemke_howson],
    "unstructured": [by.douglas_rachford],
}


def timed(run):
    start = time.process_time()
    return run(), time.process_time() - start


def least_time(run):
    times = [timed(run)[1]]
    while sum(times) < SECONDS or (len(times) < 2 and times[0] < 3):
        times.append(timed(run)[1])
    return min(times)


def peer_time(peer, M, q, miss, rival):
    """Infinite if it does not apply or fails, or has fallen behind its rival before it passes."""
    runs = [partial(peer, M, q)]
    if peer in (by.piqp, by.highs, by.osqp):
        Q, c, A, b = by.as_program(M, q)
        if abs(M - sp.block_array([[Q.T, -A.T], [A, None]])).max() > 1e-12 or (
            peer is by.highs and Q.nnz
        ):
            return np.inf
        runs = [partial(peer, Q, c, A, b, tolerance) for tolerance in TOLERANCES]
    elif peer is by.projected_cg and abs(M - M.T).max() > 1e-12 * abs(M).max():
        return np.inf
    return first_to_pass(runs, miss, rival)


def first_to_pass(runs, miss, rival):
    for run in runs:
        answer, seconds = timed(run)
        if miss(answer) <= by.RTOL:
            return seconds if seconds > 3 * rival else least_time(run)
        if seconds > 1.5 * rival:
            break
    return np.inf


def own_time(run):
    """Infinite unless it converges."""
    result = run()
    return least_time(run) if result.converged else np.inf, result.route


def compare(kind, M, q, permute):
    """The fastest peer's time and name, and the times and routes of `solve` and `solve_lcp`."""
    ours = permuted(M, q) if permute else (M, q)
    if kind == "unstructured":
        runs = [lambda: solve(Problem(ours[0], None, ours[1]))]

        def miss(x):
            return np.linalg.norm(M @ x - abs(x) - q) / np.linalg.norm(q)
    else:
        runs = [lambda: solve(Problem.from_lcp(*ours)), lambda: solve_lcp(*ours)]
        miss = partial(by.miss, M, q)
    best = np.inf, "none"
    for peer in PEERS[kind]:
        best = min(best, (peer_time(peer, M, q, miss, best[0]), peer.__name__))
    return best, [own_time(run) for run in runs]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=CLASSES, default=list(CLASSES))
    parser.add_argument("--permuted", action="store_true", help="shuffle the unknowns for auto")
    arguments = parser.parse_args()
    for kind in arguments.only:
        ratios = []
        for name, make in CLASSES[kind]:
            problem = make()
            with threadpool_limits(1):
                (other, peer), ours = compare(kind, *problem, arguments.permuted)
            if other == np.inf:  # left out of the mean, which it would flatter
                times = "".join(f" {1e3 * seconds:.2f} ms ({route})" for seconds, route in ours)
                print(f"{name:16} no peer solves it:{times}", flush=True)
                continue
            ratios.append([seconds / other for seconds, _ in ours])
            line = "".join(f" {seconds / other:5.2f} ({route})" for seconds, route in ours)
            print(f"{name:16} {peer:>18} {1e3 * other:8.2f} ms {line}", flush=True)
        means = " and solve_lcp ".join(f"{r:.2f}" for r in np.exp(np.log(ratios).mean(axis=0)))
        print(f"{kind}: solve {means} of the peer's time (target: {TARGETS[kind]})\n")


if __name__ == "__main__":
    main()
