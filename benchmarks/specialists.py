"""The method that a specialist would use on each class of applications.py.

Each takes M and q, or A and b, and returns z or x. Those that take a tolerance of their own are
given the loosest that passes the test.
"""

import math

import numpy as np
import scipy.sparse as sp
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import linprog
from scipy.sparse.linalg import splu

RTOL = 1e-7


def miss(M, q, z):
    """The equation's relative residual at z."""
    z = np.maximum(z, 0)
    w = M @ z + q
    x = np.where(z * abs(M).max() > w, -z, w) / 2
    return np.linalg.norm(abs(x) + x - M @ (abs(x) - x) - q) / np.linalg.norm(q)


def projected_cg(M, q):
    """Polonsky and Keer, Wear 231 (1999) 206–219, with the diagonal as preconditioner."""
    z, p, before, inverse = np.zeros(q.size), np.zeros(q.size), np.inf, 1 / M.diagonal()
    w, goal = q.copy(), RTOL * np.linalg.norm(q)
    for _ in range(20000):
        free = (z > 0) | (w < 0)
        g = w * free
        if np.linalg.norm(g) <= goal:
            break
        squares = g @ (s := inverse * g)
        p = (s + squares / before * p) * free
        product = M @ p
        length, before = g @ p / (p @ product), squares
        z -= length * p
        if z.min() < 0:
            np.maximum(z, 0, out=z)
            w = M @ z + q
        else:
            w -= length * product
    return z


def active_sets(M, q, free=None):
    """Hintermüller, Ito and Kunisch (2002), with Cholesky or SuperLU."""
    free = q < 0 if free is None else free
    for _ in range(500):
        z = np.zeros(q.size)
        if sp.issparse(M):
            options = {"permc_spec": "MMD_AT_PLUS_A", "options": {"SymmetricMode": True}}
            z[free] = splu(sp.csc_array(M[free][:, free]), **options).solve(-q[free])
        else:
            factors = cho_factor(M[np.ix_(free, free)], overwrite_a=True, check_finite=False)
            z[free] = cho_solve(factors, -q[free], check_finite=False)
        before, free = free, np.where(free, z > 0, M @ z + q < 0)
        if np.array_equal(free, before):
            break
    return z


def nested_active_sets(M, q):
    """Started from a grid of half the size. It must be a line or a square, in its usual order."""
    if q.size < 200:
        return active_sets(M, q)
    is_line = M.nnz <= 3 * q.size
    m = q.size if is_line else math.isqrt(q.size)
    steps = [sp.eye_array(m, k=k) for k in (-1, 0, 1)]
    P = sp.csc_array(0.5 * steps[0] + steps[1] + 0.5 * steps[2])[:, 1::2]
    P = sp.csr_array(P if is_line else sp.kron(P, P))
    return active_sets(M, q, P @ nested_active_sets(sp.csr_array(P.T @ M @ P), P.T @ q) > 0)


def as_program(M, q):
    """Q, c, A and b of min cᵀx + xᵀQx/2 over Ax ≥ b and x ≥ 0. The multipliers come last in M."""
    skew = sp.triu(M - M.T, format="csr")
    n = skew.indices.min(initial=q.size)
    return sp.csc_matrix(M[:n, :n]), q[:n], sp.csc_matrix(M[n:, :n]), -q[n:]


def highs(Q, c, A, b, tolerance):
    result = linprog(c, -A, -b, method="highs-ipm")
    return np.r_[result.x, -result.ineqlin.marginals]


def piqp(Q, c, A, b, tolerance):
    import piqp

    solver = piqp.SparseSolver()
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = tolerance
    solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = tolerance
    solver.setup(Q, c, x_l=np.zeros(c.size), **({"G": A, "h_l": b} if b.size else {}))
    solver.solve()
    return np.r_[solver.result.x, solver.result.z_l]


def osqp(Q, c, A, b, tolerance):
    import osqp

    solver, rows = osqp.OSQP(), sp.csc_matrix(sp.vstack([A, sp.identity(c.size)]))
    bounds = np.r_[b, 0 * c], np.full(rows.shape[0], np.inf)
    settings = {"eps_abs": tolerance, "eps_rel": tolerance, "polishing": True, "verbose": False}
    solver.setup(sp.csc_matrix(sp.triu(Q)), c, rows, *bounds, max_iter=5000, **settings)
    result = solver.solve(raise_error=False)
    return np.r_[result.x, -result.y[: b.size]]


def lemke(M, q):
    from quantecon.optimize import lcp_lemke

    return lcp_lemke(M.toarray() if sp.issparse(M) else M, q, max_iter=20 * q.size).z


def lemke_howson(M, q):
    from quantecon.game_theory import NormalFormGame, Player, lemke_howson

    m = np.count_nonzero(M[0] == 0)
    A, B = M[:m, m:], M[m:, :m]
    x, y = lemke_howson(NormalFormGame([Player(-A), Player(-B)]))
    return np.r_[x / (B @ x).min(), y / (A @ y).min()]


def douglas_rachford(A, b):
    """Relaxed, on the projections of `alternating_projections`, with a Newton step now and then."""
    n, identity = b.size, np.eye(b.size)
    T = np.hstack([A - identity, -A - identity])
    inverse = cho_solve(cho_factor(T @ T.T), T).T
    point = inverse @ b
    for k in range(1, 200001):
        is_positive = point[:n] > point[n:]
        pair = np.maximum(point, 0) * np.r_[is_positive, ~is_positive]
        mirrored = 2 * pair - point
        point += 1.5 * (mirrored - inverse @ (T @ mirrored - b) - pair)
        if k % 50 == 0:
            x = np.linalg.solve(A - np.diag(np.where(is_positive, 1, -1)), b)
            if np.array_equal(x > 0, is_positive):
                break
    return x
