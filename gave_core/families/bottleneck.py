"""The single-bottleneck traffic equilibrium of Cao, Shi and Zhu (2021), Example 4.3."""

import numpy as np
import scipy.sparse as sp

from gave_core.problem import Problem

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
