"""`auto` beside Douglas–Rachford on equations Ax − |x| = b without structure, drawn from a seed.

It needs `pip install -e '.[bench]'`. The seed chooses sizes and parameters as well as entries, so
a new seed is a test on problems that nothing was tuned on. Every problem has a solution.
"""

import argparse
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.classes import TARGETS, compare

SMALLEST, LARGEST = 20, 600
HARDEST = 60  # the order over the spread; beyond it the peer often fails, which takes minutes


def _between(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _with_singular_values(rng, values):
    U, V = (np.linalg.qr(rng.normal(size=(values.size, values.size)))[0] for _ in range(2))
    return U * values @ V.T


def _matrices(rng):
    """Names and matrices. The spread is the root mean square of the singular values."""

    def order(spread=np.inf):
        return round(_between(rng, SMALLEST, np.clip(HARDEST * spread, 3 * SMALLEST, LARGEST)))

    def with_spread(name, draw, low, high):
        spread = _between(rng, low, high)
        A = draw((order(spread),) * 2)
        return f"{name}, spread {spread:.1f}", A * (spread * np.sqrt(len(A)) / np.linalg.norm(A))

    def square():
        return (order(),) * 2

    normal, density = rng.standard_normal, rng.uniform(0.1, 0.4)
    r = _between(rng, 1, 100)
    yield f"uniform in ±{r:.1f}", rng.uniform(-r, r, square())
    yield with_spread("uniform", partial(rng.uniform, -1, 1), 1, 8)
    r = _between(rng, 1, 10)
    yield f"uniform in (0, {r:.1f})", rng.uniform(0, r, square())
    for low, high in (0.3, 1.5), (1.5, 4), (4, 30):
        yield with_spread("Gaussian", normal, low, high)
    low, high = _between(rng, 0.1, 0.9), _between(rng, 3, 10)
    values = rng.uniform(low, high, order(high / 2))
    yield f"σ in ({low:.1f}, {high:.1f})", _with_singular_values(rng, values)
    high = _between(rng, 1.5, 10)
    yield f"σ in (1, {high:.1f})", _with_singular_values(rng, rng.uniform(1, high, order()))
    high = _between(rng, 10, 1000)
    values = np.geomspace(0.3, high, order(3))
    yield f"σ graded up to {high:.0f}", _with_singular_values(rng, values)
    yield "entries ±1", rng.choice([-1.0, 1.0], square())
    k = rng.integers(1, 10)
    yield f"integers in ±{k}", rng.integers(-k, k + 1, square()).astype(float)
    yield with_spread(
        f"{density:.0%} filled", lambda s: normal(s) * (rng.random(s) < density), 2, 10
    )
    yield with_spread("symmetric", lambda s: (G := normal(s)) + G.T, 2, 10)
    yield with_spread("heavy tails", partial(rng.standard_t, 3), 2, 10)


def drawn_equations(seed):
    """Names and pairs (A, b), with planted solutions of several distributions."""
    rng = np.random.default_rng(seed)
    solutions = {
        "uniform": lambda n: rng.uniform(-1, 1, n),
        "Gaussian": lambda n: rng.normal(0, 10, n),
        "±1": lambda n: rng.choice([-1.0, 1.0], n),
        "lopsided": lambda n: rng.uniform(-1, 4, n),
        "lognormal": lambda n: rng.choice([-1, 1], n) * rng.lognormal(size=n),
    }
    for name, A in _matrices(rng):
        kind = rng.choice(list(solutions))
        x = solutions[kind](len(A))
        yield f"{len(A):3} {name}, x {kind}", (A, A @ x - abs(x))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, nargs="+", default=[0])
    ratios = []
    for seed in parser.parse_args().seed:
        for name, (A, b) in drawn_equations(seed):
            with threadpool_limits(1):
                (other, _), [(seconds, route)] = compare("unstructured", A, b, False)
            if other == np.inf:  # left out of the mean, which it would flatter
                print(f"{name:44} no peer solves it: {1e3 * seconds:.2f} ms ({route})", flush=True)
                continue
            ratios.append(seconds / other)
            print(f"{name:44} {1e3 * other:8.2f} ms {ratios[-1]:5.2f} ({route})", flush=True)
    mean, target = np.exp(np.log(ratios).mean()), TARGETS["unstructured"]
    print(f"solve: {mean:.2f} of the peer's time, at worst {max(ratios):.2f} (target: {target})")


if __name__ == "__main__":
    main()
