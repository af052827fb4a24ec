"""Times Siconos's LCP solvers on one problem. It runs under the Python that has Siconos.

python3 siconos_peer.py PROBLEM.npz SECONDS prints the least time and that solver's name, if any
passes the test within SECONDS. Each runs in a process of its own, since some hang or crash.
"""

import multiprocessing
import os
import sys
import time

import numpy as np
import siconos.numerics as sn

RTOL, REPEAT_SECONDS = 1e-7, 0.1
DIRECT = ["LEMKE", "PIVOT", "PIVOT_LUMOD"]
ITERATIVE = ["PGS", "NEWTONMIN", "NEWTON_FB_FBLSA", "NEWTON_MIN_FBLSA", "CPG", "PSOR", "RPGS"]


def miss(M, q, z):
    """As in specialists.py, which needs SciPy."""
    z = np.maximum(z, 0)
    w = M @ z + q
    x = np.where(z * abs(M).max() > w, -z, w) / 2
    return np.linalg.norm(abs(x) + x - M @ (abs(x) - x) - q) / np.linalg.norm(q)


def solve(problem, n, name, tolerance):
    options = sn.SolverOptions(getattr(sn, f"SICONOS_LCP_{name}"))
    options.iparam[sn.SICONOS_IPARAM_MAX_ITER] = 300 if "NEWTON" in name else 100_000
    options.dparam[sn.SICONOS_DPARAM_TOL] = tolerance
    z, w = np.zeros(n), np.zeros(n)
    start = time.process_time()
    sn.linearComplementarity_driver(problem, z, w, options)
    return z, time.process_time() - start


def least_time(M, q, name, pipe):
    """With the loosest tolerance that passes. It reports after each solve."""
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    problem = sn.LCP(M, q)
    for tolerance in [1e-12] if name in DIRECT else 10.0 ** -np.arange(5, 15):
        z, seconds = solve(problem, q.size, name, tolerance)
        if miss(M, q, z) <= RTOL:
            times = [seconds]
            while sum(times) < REPEAT_SECONDS and len(times) < 200:
                times.append(solve(problem, q.size, name, tolerance)[1])
                pipe.send(None)
            pipe.send(min(times))
            return
        pipe.send(None)


def main(file, limit):
    with np.load(file) as stored:
        M, q = stored["M"], stored["q"]
    best = None
    for name in DIRECT + ITERATIVE:
        ours, theirs = multiprocessing.Pipe(False)
        child = multiprocessing.Process(target=least_time, args=(M, q, name, theirs))
        child.start()
        theirs.close()
        seconds = None
        try:
            while seconds is None and ours.poll(0.05 + 2 * limit):
                seconds = ours.recv()
        except EOFError:
            pass
        child.kill()
        child.join()
        if seconds is not None and seconds < limit:
            best, limit = name, seconds
    print(f"{limit} {best}" if best else "")


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]))
