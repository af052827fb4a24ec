"""`auto` beside optional peers: pip install osqp piqp quantecon.

Each time includes the set-up, on one thread. Each answer must meet the same test on the equation's
residual. A peer gets the loosest of its own tolerances that passes it, and only that run is timed.
"""

import argparse
import importlib.util
import time

import numpy as np
import scipy.sparse as sp
from threadpoolctl import threadpool_limits

from gave_core import generate, solve

RTOL = 1e-7
PEER_TOLERANCES = 10.0 ** -np.arange(3, 14)


def by_osqp(M, q, tolerance, polishing):
    import osqp

    n, solver = q.size, osqp.OSQP()
    solver.setup(
        sp.csc_matrix(sp.triu(M)),
        q,
        sp.identity(n, format="csc"),
        np.zeros(n),
        np.full(n, np.inf),
        eps_abs=tolerance,
        eps_rel=tolerance,
        polishing=polishing,
        max_iter=5000,
        verbose=False,
    )
    return solver.solve(raise_error=False).x


def by_piqp(M, q, tolerance):
    import piqp

    solver = piqp.SparseSolver()
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = tolerance
    solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = tolerance
    solver.setup(sp.csc_matrix(M), q, x_l=np.zeros(q.size))
    solver.solve()
    return np.array(solver.result.x)


def by_quantecon(M, q):
    from quantecon.optimize import lcp_lemke

    return lcp_lemke(M.toarray(), q.copy(), max_iter=2 * q.size + 100).z


def meets_tolerance(problem, x):
    return np.linalg.norm(problem.residual(x)) <= RTOL * np.linalg.norm(problem.b)


def run_peer(problem, peer, *settings):
    """The CPU time, and whether the answer passes the test."""
    M, q = sp.csr_array((problem.A + problem.B) / 2), problem.b.copy()
    start = time.process_time()
    z = peer(M, q, *settings)
    seconds = time.process_time() - start
    return seconds, meets_tolerance(problem, (M @ z + q - z) / 2)


def tuned_time(problem, peer, *settings, rival=np.inf):
    """Infinite if no tolerance passes, or none before the peer has fallen behind its rival."""
    for tolerance in PEER_TOLERANCES:
        seconds, passes = run_peer(problem, peer, tolerance, *settings)
        if passes:
            return min(seconds, run_peer(problem, peer, tolerance, *settings)[0])
        if seconds > 1.5 * rival:
            break
    return np.inf


def own_time(problem):
    times = []
    for _ in range(3):
        start = time.process_time()
        result = solve(problem, "auto", rtol=RTOL)
        times.append(time.process_time() - start)
    return min(times) if meets_tolerance(problem, result.x) else np.inf, result.route


def grids():
    ratios = []
    for mu in (4, 0.1, 0):
        problem = generate("grid_lcp", m=200, mu=mu, solution="random")
        own, route = own_time(problem)
        piqp = tuned_time(problem, by_piqp)
        osqp = min(tuned_time(problem, by_osqp, polish, rival=piqp) for polish in (True, False))
        of_osqp = f"{osqp:.3f} s" if osqp < np.inf else "slower"
        ratios.append(min(osqp, piqp) / own)
        print(
            f"grid_lcp m 200, mu {mu}: auto {own:.4f} s ({route}), OSQP {of_osqp}, "
            f"PIQP {piqp:.3f} s: {ratios[-1]:.1f} times faster (target: above 1)",
            flush=True,
        )
    print(f"  geometric mean {np.exp(np.mean(np.log(ratios))):.1f} (target: 3)")


def bottlenecks(groups):
    run_peer(generate("bottleneck_lcp", intervals=10), by_quantecon)  # compiles it
    for count in groups:
        problem = generate("bottleneck_lcp", intervals=720, groups=count)
        (own, route), (other, passes) = own_time(problem), run_peer(problem, by_quantecon)
        verdict = f"{other:.2f} s{'' if passes else ' and failed'}: {other / own:.0f} times faster"
        print(
            f"bottleneck_lcp 720 intervals, groups {count}: auto {own:.4f} s ({route}), "
            f"QuantEcon {verdict} (target: 20)",
            flush=True,
        )


def is_installed(*names):
    missing = [name for name in names if importlib.util.find_spec(name) is None]
    if missing:
        print(f"skipped, for want of: pip install {' '.join(missing)}")
    return not missing


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--groups", type=int, nargs="*", default=[1, 3], help="of the bottleneck problems"
    )
    groups = parser.parse_args().groups
    solve(generate("grid_lcp", m=3), "auto")  # loads the kernels, and with them every BLAS
    with threadpool_limits(1):
        if is_installed("osqp", "piqp"):
            grids()
        if groups and is_installed("quantecon"):
            bottlenecks(groups)


if __name__ == "__main__":
    main()
