"""The methods that are no choice of P, in plain SciPy and in the form that their sources give.

Each takes A, B, b and its options, and returns the step. `baseline.solve` runs them.
"""

import numpy as np
import scipy.sparse as sp
from numpy.linalg import norm
from scipy.optimize import linprog
from scipy.sparse.csgraph import structural_rank
from scipy.sparse.linalg import splu

STEPS = {}


class Failure(Exception):
    """A singular matrix, or a method that can go no further."""


def lu(P):
    P = sp.csc_array(P, copy=True)
    P.eliminate_zeros()
    # SuperLU can crash on a structurally singular matrix, which must have a zero on its diagonal.
    if not P.diagonal().all() and structural_rank(P) < P.shape[0]:
        raise Failure
    try:
        return splu(P).solve
    except RuntimeError:
        raise Failure from None


def _method(function):
    STEPS[function.__name__] = function
    return function


def _jacobian(A, B, x):
    return A - B @ sp.diags_array(np.sign(x))


def _row(P, i):
    entries = slice(P.indptr[i], P.indptr[i + 1])
    return P.indices[entries], P.data[entries]


def _armijo(phi, x, d, slope):
    t, start = 1.0, phi(x)
    while t > 2**-30 and not phi(x + t * d) <= start + 1e-4 * t * slope:
        t /= 2
    return x + t * d


@_method
def traub(A, B, b):
    def step(x, F, k):
        solve = lu(_jacobian(A, B, x))
        y = solve(b)
        return y - solve(A @ y - B @ abs(y) - b)

    return step


@_method
def feng_liu(A, B, b):
    def step(x, F, k):
        solve = lu(_jacobian(A, B, x))
        y = x + solve(F)
        return x - solve(A @ y - B @ abs(y) - b - F)

    return step


@_method
def levenberg_marquardt(A, B, b):
    def step(x, F, k):
        J = _jacobian(A, B, x)
        d = lu(J.T @ J + norm(F) * sp.eye_array(x.size))(-(J.T @ F))
        return _armijo(lambda y: norm(A @ y - B @ abs(y) - b) ** 2 / 2, x, d, F @ (J @ d))

    return step


@_method
def smoothing_newton(A, B, b):
    epsilon, r = 0.1, None

    def G(x):
        return A @ x - B @ np.sqrt(x**2 + epsilon**2) - b

    def step(x, F, k):
        nonlocal epsilon, r
        r = norm(F) if k == 0 else r
        value = G(x)
        d = lu(A - B @ sp.diags_array(x / np.sqrt(x**2 + epsilon**2)))(-value)
        x = _armijo(lambda y: norm(G(y)) ** 2 / 2, x, d, -(value @ value))
        size = norm(A @ x - B @ abs(x) - b)
        if size <= r / 2 or norm(G(x)) <= epsilon:
            r, epsilon = size, min(epsilon / 2, size**2 / 2)
        return x

    return step


@_method
def fpi(A, B, b, omega=0.9):
    solve, y = lu(A), None

    def step(x, F, k):
        nonlocal y
        y = abs(x) if k == 0 else y
        x = solve(B @ y + b)
        y = (1 - omega) * y + omega * abs(x)
        return x

    return step


def _hss_halves(A, alpha):
    """The two half-steps of Bai, Golub and Ng on Ax = c, as functions of x and c."""
    H, S = (A + A.T) / 2, (A - A.T) / 2
    shift = (alpha or np.sqrt(A.diagonal().min() * A.diagonal().max())) * sp.eye_array(A.shape[0])
    solve_h, solve_s, minus_h, minus_s = lu(shift + H), lu(shift + S), shift - H, shift - S
    return (lambda x, c: solve_h(minus_s @ x + c)), (lambda x, c: solve_s(minus_h @ x + c))


@_method
def picard_hss(A, B, b, alpha=None, eta=0.01):
    first, second = _hss_halves(A, alpha)

    def step(x, F, k):
        c = B @ abs(x) + b
        for _ in range(10):
            x = second(first(x, c), c)
            if norm(A @ x - c) <= eta * norm(F):
                break
        return x

    return step


@_method
def hss_like(A, B, b, alpha=None):
    first, second = _hss_halves(A, alpha)

    def step(x, F, k):
        y = first(x, B @ abs(x) + b)
        return second(y, B @ abs(y) + b)

    return step


@_method
def ggs(A, B, b):
    a, c = A.diagonal(), B.diagonal()
    A, B = sp.csr_array(A - sp.diags_array(a)), sp.csr_array(B - sp.diags_array(c))

    def step(x, F, k):
        for i in range(b.size):
            (in_a, of_a), (in_b, of_b) = _row(A, i), _row(B, i)
            s = b[i] - of_a @ x[in_a] + of_b @ abs(x[in_b])
            x[i] = s / (a[i] - c[i] * np.sign(s * a[i]))
        return x

    return step


@_method
def anderson(A, B, b, depth=5):
    solve, fs, gs = lu(A), [], []

    def step(x, F, k):
        gs.append(solve(B @ abs(x) + b))
        fs.append(gs[-1] - x)
        del fs[: -depth - 1], gs[: -depth - 1]
        if len(fs) == 1:
            return gs[-1]
        gamma = np.linalg.lstsq(np.diff(fs, axis=0).T, fs[-1], rcond=None)[0]
        return gs[-1] - gamma @ np.diff(gs, axis=0)

    return step


@_method
def mbb(A, B, b):
    last = None

    def step(x, F, k):
        nonlocal last
        t = 0.78 if k == 0 else (x - last[0]) @ (x - last[0]) / ((x - last[0]) @ (F - last[1]))
        last = x, F
        while True:
            z = x - t * F
            g = A @ z - B @ abs(z) - b
            if k == 0 or not g @ F < 0.001 * t * (F @ F):
                return x - (g @ (x - z)) / (g @ g) * g if g.any() else z
            t *= 0.78

    return step


@_method
def kaczmarz(A, B, b, seed=0):
    rng, squares = np.random.default_rng(seed), A.multiply(A).sum(axis=1)

    def step(x, F, k):
        for i in rng.choice(b.size, b.size, p=squares / squares.sum()):
            (in_a, of_a), (in_b, of_b) = _row(A, i), _row(B, i)
            x[in_a] -= (of_a @ x[in_a] - of_b @ abs(x[in_b]) - b[i]) / squares[i] * of_a
        return x

    return step


@_method
def block_kaczmarz(A, B, b, block_size=10, alpha=1.0, seed=0):
    A, B = (P.toarray() if sp.issparse(P) else P for P in (A, B))
    cuts = [slice(i, i + block_size) for i in range(0, b.size, block_size)]
    blocks, rng = [(A[I], B[I], b[I]) for I in cuts], np.random.default_rng(seed)
    squares = np.array([norm(A[I], 2) ** 2 for I in cuts])

    def step(x, F, k):
        for i in rng.choice(len(cuts), len(cuts), p=squares / squares.sum()):
            A_I, B_I, b_I = blocks[i]
            x = x - alpha / squares[i] * ((A_I @ x - B_I @ abs(x) - b_I) @ A_I)
        return x

    return step


@_method
def least_squares_newton(A, B, b):
    A, B = (P.toarray() if sp.issparse(P) else P for P in (A, B))
    return lambda x, F, k: np.linalg.lstsq(A - B * np.sign(x), b, rcond=None)[0]


@_method
def alternating_projections(A, B, b):
    T = sp.hstack([A - B, -A - B], format="csr")
    solve, transposed, w = lu(T @ T.T), T.T, None

    def step(x, F, k):
        nonlocal w
        u, v = (np.maximum(x, 0), np.maximum(-x, 0)) if k == 0 else np.split(w, 2)
        w = np.maximum(np.concatenate([u * (u > v), v * (u <= v)]), 0)
        w -= transposed @ solve(T @ w - b)
        return w[: b.size] - w[b.size :]

    return step


@_method
def sla(A, B, b, epsilon=1e-3):
    (m, n), seen = A.shape, set()
    E, I = sp.eye_array(m), sp.eye_array(n)
    rows = sp.block_array([[A, -B, -E], [-A, B, -E], [I, -I, None], [-I, -I, None]])
    bounds = np.concatenate([b, -b, np.zeros(2 * n)])

    def step(x, F, k):
        if (signs := tuple(np.sign(x))) in seen:
            raise Failure
        seen.add(signs)
        costs = np.concatenate([-epsilon * np.sign(x), np.full(n, epsilon), np.ones(m)])
        answer = linprog(costs, rows, bounds, bounds=(None, None))
        if not answer.success:
            raise Failure
        return answer.x[:n]

    return step


@_method
def sign_accord(A, B, b):
    s = np.where(lu(A)(b) >= 0, 1.0, -1.0)
    solve, flips, C = lu(_jacobian(A, B, s)), np.zeros(b.size), None

    def step(x, F, iteration):
        nonlocal C
        if iteration == 0:
            return solve(b)
        C = solve(B.toarray()) if C is None else C
        k = np.argmax(s * x < 0)
        p = 1 + 2 * s[k] * C[k, k]
        flips[k] += 1
        if s[k] * x[k] >= 0 or p <= 0 or np.log2(flips[k]) > b.size - 1 - k:
            raise Failure
        c = -2 * s[k] / p * C[:, k]
        C += np.outer(c, C[k])
        s[k] = -s[k]
        return x + x[k] * c

    return step


def _modulus(A, B, q, left_part, omega, shift):
    """Bai's (Ω + P)u⁺ = (P − M)u + (Ω − M)|u| − γq, with γ = 2 and z = (|u| + u)/γ."""
    M = (A + B) / 2
    base = M.diagonal() if omega is None or shift == "diagonal" else np.ones(q.size)
    weights = base if omega is None else omega * base
    Omega, P = sp.diags_array(weights), left_part(M)
    solve, N, rest, u = lu(Omega + P), P - M, Omega - M, None

    def step(x, F, k):
        nonlocal u
        u = np.where(x > 0, -2 * x / weights, -2 * x) if k == 0 else u
        u = solve(N @ u + rest @ abs(u) - 2 * q)
        z, w = (abs(u) + u) / 2, weights * (abs(u) - u) / 2
        return (w - z) / 2

    return step


@_method
def mj(A, B, b, omega=None, shift="identity"):
    return _modulus(A, B, b, lambda M: sp.diags_array(M.diagonal()), omega, shift)


@_method
def mgs(A, B, b, omega=None, shift="identity"):
    return _modulus(A, B, b, sp.tril, omega, shift)


@_method
def msor(A, B, b, omega=None, shift="identity", alpha=1.0):
    def left_part(M):
        return sp.diags_array(M.diagonal() / alpha) + sp.tril(M, -1)

    return _modulus(A, B, b, left_part, omega, shift)


@_method
def psor(A, B, q, omega=1.0):
    M, z = (A + B) / 2, None
    diagonal = M.diagonal()

    def step(x, F, k):
        nonlocal z
        z = abs(x) - x if k == 0 else z
        for i in range(q.size):
            columns, values = _row(M, i)
            z[i] = max(0, z[i] - omega * (values @ z[columns] + q[i]) / diagonal[i])
        return (M @ z + q - z) / 2

    return step


def _dense_kaczmarz(A, B, b, seed=0):
    rng, squares = np.random.default_rng(seed), (A * A).sum(axis=1)

    def step(x, F, k):
        for i in rng.choice(b.size, b.size, p=squares / squares.sum()):
            x = x - (A[i] @ x - B[i] @ abs(x) - b[i]) / squares[i] * A[i]
        return x

    return step


def _dense_projections(A, B, b):
    T = np.hstack([A - B, -A - B])
    inverse, w = np.linalg.pinv(T, rcond=1e-13), None

    def step(x, F, k):
        nonlocal w
        u, v = (np.maximum(x, 0), np.maximum(-x, 0)) if k == 0 else np.split(w, 2)
        w = np.maximum(np.concatenate([u * (u > v), v * (u <= v)]), 0)
        w -= inverse @ (T @ w - b)
        return w[: x.size] - w[x.size :]

    return step


def _dense_levenberg_marquardt(A, B, b):
    def step(x, F, k):
        J = A - B * np.sign(x)
        d = np.linalg.solve(J.T @ J + norm(F) * np.eye(x.size), -(F @ J))
        return _armijo(lambda y: norm(A @ y - B @ abs(y) - b) ** 2 / 2, x, d, F @ (J @ d))

    return step


# For NumPy arrays A and B of any shape.
ANY_SHAPE = {
    "kaczmarz": _dense_kaczmarz,
    "block_kaczmarz": block_kaczmarz,
    "least_squares_newton": least_squares_newton,
    "alternating_projections": _dense_projections,
    "levenberg_marquardt": _dense_levenberg_marquardt,
    "sla": sla,
}
