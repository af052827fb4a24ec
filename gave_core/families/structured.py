"""Test problems from the literature, whose matrices have a fixed structure."""

import numpy as np
import scipy.sparse as sp

from gave_core.problem import Problem

# The five-point grid LCP of Bai (2010), which four of the five papers use.

PATTERNS = {"constant": [1.2], "gaps": [1.2, 0.0], "one_two": [1.0, 2.0]}


def five_point_matrix(m: int, mu: float, lower: float, upper: float) -> sp.csr_array:
    """M̂ + μI, of order m². M̂ has 4 on its diagonal, and these neighbours below and above."""
    line = lower * sp.eye_array(m, k=-1) + upper * sp.eye_array(m, k=1)
    return sp.kronsum(line, line, format="csr") + (4 + mu) * sp.eye_array(m * m, format="csr")


def grid_lcp(
    rng: np.random.Generator, *, m: int, mu: float, symmetric: bool, solution: str
) -> Problem:
    n = m * m
    M = five_point_matrix(m, mu, *((-1.0, -1.0) if symmetric else (-1.5, -0.5)))
    if solution == "random":
        q, x = rng.standard_normal(n), None
    else:
        z = np.resize(PATTERNS[solution], n)
        q, x = -(M @ z), -z / 2
    return Problem.from_lcp(M, q, x, known={"grid_mu": mu})


# The tridiagonal AVE of Chen, Yu and Han (2021), Example 5.1.


def tridiagonal_ave(rng: np.random.Generator, *, n: int) -> Problem:
    A = 8 * sp.eye_array(n) - sp.eye_array(n, k=-1) - sp.eye_array(n, k=1)
    x = np.resize([-1.0, 1.0], n)
    spread = float(2 * np.cos(np.pi / (n + 1)))
    known = {
        "sigma_min_a": 8 - spread,
        "sigma_max_a": 8 + spread,
        "sigma_min_b": 1.0,
        "sigma_max_b": 1.0,
    }
    return Problem(A, None, A @ x - np.abs(x), x, known=known)


def p_matrix_lcp(rng: np.random.Generator, *, n: int) -> Problem:
    """M = GᵀG + K + diag(η), with a skew-symmetric K. Harker and Pang (1990)."""
    G, upper = rng.uniform(-5, 5, (n, n)), np.triu(rng.uniform(-5, 5, (n, n)), 1)
    M = G.T @ G + (upper - upper.T) + np.diag(rng.uniform(0, 0.3, n))
    return Problem.from_lcp(M, rng.uniform(-500, 500, n))


def murty_lcp(rng: np.random.Generator, *, n: int) -> Problem:
    """Murty (1978). The solution is z = (0, …, 0, 1), with w = 1 − z."""
    x = np.full(n, 0.5)
    x[-1] = -0.5
    return Problem.from_lcp(np.eye(n) + np.triu(np.full((n, n), 2.0), 1), -np.ones(n), x)


# The single-bottleneck traffic equilibrium of Cao, Shi and Zhu (2021), Example 4.3.

HORIZON = 10.0


def bottleneck_lcp(
    rng: np.random.Generator,
    *,
    intervals: int,
    groups: int,
    demand: float,
    capacity: float,
    alpha: float,
    beta: float,
    gamma: float,
) -> Problem:
    """The last `groups` entries of z are the groups' equilibrium costs."""
    h = HORIZON / intervals
    s, alpha, beta, gamma = capacity * h, alpha * h, beta * h, gamma * h
    preferred = np.linspace(6, 8, groups) if groups > 1 else np.array([7.0])
    early = (preferred[:, None] / h - np.arange(intervals)).ravel()  # τ* − τ

    I = sp.eye_array(intervals * groups)
    M1 = sp.vstack([sp.eye_array(intervals)] * groups)
    M2 = (beta + gamma) / (alpha + gamma) * I
    M3 = sp.kron(sp.eye_array(groups), np.ones((1, intervals))) / (alpha + gamma)
    S = s * (sp.eye_array(intervals) - sp.eye_array(intervals, k=-1))
    M = sp.block_array(
        [[None, M1, M2, -M3.T], [-M1.T, S, None, None], [None, M1, I, None], [M3, None, None, None]]
    )
    # The paper prints α/(α + γ) in q₁. Only γ/(α + γ) gives the model's known equilibrium cost.
    q1 = -gamma / (alpha + gamma) * early
    q3 = np.full(groups, -demand / groups / (alpha + gamma))
    return Problem.from_lcp(M, np.concatenate([q1, np.full(intervals, s), -early, q3]))
