"""`solve_lcp` beside Siconos, PIQP and the specialists, on contact problems.

It needs `pip install -e '.[bench]'`, and for Siconos Debian's python3-siconos. FOLDER holds saved
steps, as contact_problems.py describes them. A peer's answer need only pass the test on the
residual's norm, and its time counts as at least 0.1 ms.
"""

import argparse
import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from threadpoolctl import threadpool_limits

from benchmarks import classes
from benchmarks import contact_problems as problems
from benchmarks import specialists as by
from gave_core import solve_lcp
from gave_core.system.processes import ONE_THREAD

LEAST, MOST = 1e-4, 2.0  # seconds for a peer
LARGEST_WITH_FRICTION = 700


def by_siconos(M, q, limit, python):
    with tempfile.TemporaryDirectory() as folder:
        np.savez(file := Path(folder, "problem.npz"), M=M.toarray(), q=q)
        command = [python, "-I", Path(__file__).with_name("siconos_peer.py"), file, str(limit)]
        done = subprocess.run(
            command, env=os.environ | ONE_THREAD, stdout=subprocess.PIPE, text=True, check=True
        )
    seconds, name = done.stdout.split() or (np.inf, "")
    return float(seconds), f"Siconos {name}"


def by_piqp(M, q, rival):
    """On the symmetric part of M, which will do only where M is symmetric enough."""
    Q, none = sp.csc_matrix((M + M.T) / 2), sp.csc_matrix((0, q.size))
    runs = [lambda t=t: by.piqp(Q, q, none, q[:0], t) for t in classes.TOLERANCES]
    return classes.first_to_pass(runs, lambda z: by.miss(M, q, z), rival)


def fastest_peer(M, q, python, *, is_symmetric):
    best = MOST, "none"
    if is_symmetric:
        best = min(best, (by_piqp(M, q, best[0]), "PIQP"))
    for peer in [by.lemke, *[by.projected_cg] * is_symmetric]:
        seconds = classes.peer_time(peer, M, q, lambda z: by.miss(M, q, z), best[0])
        best = min(best, (seconds, peer.__name__))
    return min(best, by_siconos(M, q, best[0], python)) if python else best


def steps(folder, seed):
    saved = {path.stem[-22:]: problems.saved_step(path) for path in sorted(folder.glob("*.npz"))}
    yield "saved", saved.items()
    yield "parts of those", [(name, problems.part_of(step, seed)) for name, step in saved.items()]
    yield "made", problems.made_steps(seed)


def compare(title, named, python, *, has_friction):
    ratios = []
    for name, step in named:
        M, q = (problems.with_friction if has_friction else problems.frictionless)(*step)
        if has_friction and q.size > LARGEST_WITH_FRICTION:
            continue
        other, peer = fastest_peer(M, q, python, is_symmetric=not has_friction)
        seconds, route = classes.own_time(lambda M=M, q=q: solve_lcp(M, q))
        ratios += [seconds / max(other, LEAST)] * (peer != "none")
        print(
            f"{name:22} {q.size:4} {peer:>24} {1e3 * other:8.2f} ms "
            f"{seconds / max(other, LEAST):6.2f} ({route})",
            flush=True,
        )
    if ratios:
        print(f"{title}: {np.exp(np.log(ratios).mean()):.2f}, at worst {max(ratios):.2f}\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--seed", type=int, default=0, help="of the problems that are not saved")
    parser.add_argument("--siconos", default="/usr/bin/python3", help="its Python, or '' for none")
    arguments = parser.parse_args()
    with threadpool_limits(1):
        for has_friction in (False, True):
            for title, named in steps(arguments.folder, arguments.seed):
                title += ", with friction" if has_friction else ", frictionless"
                compare(title, named, arguments.siconos, has_friction=has_friction)


if __name__ == "__main__":
    main()
