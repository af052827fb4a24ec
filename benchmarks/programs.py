"""`solve_lcp` beside PIQP, HiGHS and OSQP, on linear and quadratic programs of several kinds.

It needs `pip install -e '.[bench]'`. The seed draws the sizes and the data.
"""

import argparse

import numpy as np
import scipy.sparse as sp
from threadpoolctl import threadpool_limits

from benchmarks import classes


def _lcp(Q, c, A, b):
    """Of min cᵀx + xᵀQx/2 over Ax ≥ b and x ≥ 0."""
    M = sp.block_array([[Q, -A.T], [A, None]], format="csr")
    M.eliminate_zeros()
    return M, np.r_[c, -b]


def _routes(rng, size):
    """From each source to each sink: their lengths, and the sums over sources and over sinks."""
    m, n = (int(rng.integers(8, 40) * size) for _ in range(2))
    lengths = np.linalg.norm(rng.random((m, 1, 2)) - rng.random((n, 2)), axis=2)
    sent = sp.kron(sp.eye_array(m), np.ones((1, n)), format="csr")
    return lengths.ravel(), sent, sp.kron(np.ones((1, m)), sp.eye_array(n), format="csr")


def transport(rng, size):
    """Hitchcock's problem (1941), with supply to spare."""
    lengths, sent, received = _routes(rng, size)
    supply, demand = (rng.uniform(10, 100, part.shape[0]) for part in (sent, received))
    supply *= 1.1 * demand.sum() / supply.sum()
    return _lcp(None, 10 * lengths, sp.vstack([-sent, received]), np.r_[-supply, demand])


def spatial_prices(rng, size):
    """Markets with linear supply and demand (Takayama and Judge 1971): flows, then amounts."""
    lengths, sent, received = _routes(rng, size)
    m, n = sent.shape[0], received.shape[0]
    Q = sp.diags_array(np.r_[0 * lengths, rng.uniform(0.5, 2, m + n)])
    c = np.r_[10 * lengths, rng.uniform(5, 15, m), -rng.uniform(40, 80, n)]
    A = sp.block_array([[-sent, sp.eye_array(m), None], [received, None, -sp.eye_array(n)]])
    return _lcp(Q, c, A, np.zeros(m + n))


def shipments(rng, size):
    """The same markets in their flows alone, so that M is symmetric and of low rank."""
    lengths, sent, received = _routes(rng, size / 2)
    sums = sp.vstack([sent, received])
    Q = sums.T @ sp.diags_array(rng.uniform(0.5, 2, sums.shape[0])) @ sums
    prices = np.r_[rng.uniform(5, 15, sent.shape[0]), -rng.uniform(40, 80, received.shape[0])]
    return sp.csr_array(Q), 10 * lengths + sums.T @ prices


def control(rng, size):
    """Linked stocks that follow a target under bounded inputs. Each equation is two rows."""
    steps, k = int(rng.integers(20, 100) * size), int(rng.integers(2, 7))
    mixing = rng.random((k, k))
    mixing *= 0.9 / mixing.sum(axis=0)
    n, eye = steps * k, sp.eye_array(steps * k)
    dynamics = sp.hstack([eye - sp.kron(sp.eye_array(steps, k=-1), mixing), -eye])
    start = np.r_[rng.uniform(1, 5, k), np.zeros(n - k)]
    target = 3 + 3 * np.sin(np.arange(n) // k / 5 + np.arange(n) % k)
    A = sp.vstack([dynamics, -dynamics, sp.hstack([0 * eye, -eye])])
    Q = sp.diags_array(np.r_[np.ones(n), np.full(n, 0.1)])
    return _lcp(Q, np.r_[-target, np.zeros(n)], A, np.r_[start, -start, -np.ones(n)])


def production(rng, size):
    """Several goods share a capacity in each period, and may be made ahead of their demand."""
    steps, k = int(rng.integers(20, 60) * size), int(rng.integers(3, 12))
    n, demand = steps * k, rng.uniform(0, 10, steps * k)
    balance = sp.hstack([sp.eye_array(n), sp.eye_array(n, k=-k) - sp.eye_array(n)])
    used = sp.hstack([sp.kron(sp.eye_array(steps), np.ones((1, k))), sp.csr_array((steps, n))])
    capacity = np.r_[10.0 * k, np.full(steps - 1, 7.0 * k)]
    costs = np.r_[rng.uniform(1, 3, n), np.full(n, 0.1)]
    return _lcp(None, costs, sp.vstack([balance, -used]), np.r_[demand, -capacity])


def drawn_programs(seed):
    rng = np.random.default_rng(seed)
    for make in (transport, spatial_prices, shipments, control, production):
        for size in (1, 2):
            yield make.__name__, make(rng, size)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    ratios = []
    for name, (M, q) in drawn_programs(parser.parse_args().seed):
        with threadpool_limits(1):
            (other, peer), (_, (seconds, route)) = classes.compare("programs", M, q, False)
        ratios += [seconds / other] * (other < np.inf)
        print(
            f"{name:15} {q.size:5} {peer:>6} {1e3 * other:8.2f} ms {seconds / other:6.2f} ({route})"
        )
    print(f"programs: {np.exp(np.log(ratios).mean()):.2f}, at worst {max(ratios):.2f}")


if __name__ == "__main__":
    main()
