"""LCPs from the time steps of rigid bodies in contact: saved ones, and others that are like them.

A step is (W, q, mu, d): the Delassus matrix, the free velocity, the friction coefficients, and the
number of unknowns of a contact, whose normal comes first. A saved step is an .npz file with W's
CSR arrays `data`, `indices` and `indptr`, and `q`, `mu` and `dimension`.
"""

from itertools import product

import numpy as np
import scipy.sparse as sp
from scipy.spatial import KDTree


def saved_step(path):
    with np.load(path) as file:
        W = sp.csr_array((file["data"], file["indices"], file["indptr"]), (file["q"].size,) * 2)
        return W, file["q"], file["mu"], int(file["dimension"])


def frictionless(W, q, mu, d):
    return sp.csr_array(W[::d][:, ::d]), q[::d].copy()


def with_friction(W, q, mu, d):
    """A pyramid for the cone, and a multiplier for sliding at each contact (Stewart and Trinkle
    1996). M is copositive."""
    eye, sides = sp.eye_array(len(mu)), 2 * (d - 1)
    tangents = np.vstack([np.zeros(sides), np.hstack([np.eye(d - 1), -np.eye(d - 1)])])
    J = sp.hstack([sp.kron(eye, np.eye(d, 1)), sp.kron(eye, tangents)])
    E = sp.kron(eye, np.ones((sides, 1)))
    sliding, cone = sp.vstack([0 * eye, E]), sp.hstack([sp.diags_array(mu), -E.T])
    M = sp.csr_array(sp.block_array([[J.T @ W @ J, sliding], [cone, None]]))
    M.eliminate_zeros()
    return M, np.r_[J.T @ q, np.zeros(len(mu))]


def part_of(step, seed):
    """Some of a step's contacts, with another friction coefficient and other velocities."""
    (W, q, mu, d), rng = step, np.random.default_rng(seed)
    count = int(min(len(mu), rng.choice([60, 110, 300])) * rng.uniform(0.5, 0.95))
    kept = np.sort(np.roll(np.arange(len(mu)), rng.integers(len(mu)))[:count])
    rows = (d * kept[:, None] + np.arange(d)).ravel()
    W, q = sp.csr_array(W[rows][:, rows]), q[rows]
    push = W @ rng.normal(size=q.size)
    q = q + rng.choice([0, 0.3]) * np.linalg.norm(q) / np.linalg.norm(push) * push
    return W, q, mu[kept] * rng.uniform(0.5, 1.5), d


def _step(rng, centres, inertia, contacts, shake):
    """`contacts` are (body, other body or −1 for the ground, point, normal)."""
    H = sp.lil_array((3 * len(contacts), 6 * len(centres)))
    for k, (body, other, point, normal) in enumerate(contacts):
        frame = np.linalg.qr(np.c_[normal, rng.normal(size=(3, 2))])[0].T
        frame[0] = normal
        for own, sign in ((body, 1), (other, -1)) if other >= 0 else ((body, 1),):
            arms = np.cross(point - centres[own], frame)
            H[3 * k : 3 * k + 3, 6 * own : 6 * own + 6] = sign * np.c_[frame, arms]
    masses = np.outer(10 ** rng.uniform(-1, 1, len(centres)), [1, 1, 1, *[inertia] * 3])
    velocity = shake * rng.normal(size=masses.shape) - [0, 0, 0.0981, 0, 0, 0]
    H = sp.csr_array(H)
    W = sp.csr_array(H @ sp.diags_array(1 / masses.ravel()) @ H.T)
    return W, H @ velocity.ravel(), np.full(len(contacts), rng.uniform(0.1, 0.9)), 3


def towers(count, height, seed):
    """Boxes that touch at four corners each, so that the contacts are redundant."""
    rng, centres, contacts = np.random.default_rng(seed), [], []
    for tower, level in product(range(count), range(height)):
        centres.append(np.array([3 * tower + rng.uniform(-0.1, 0.1), 0, level + 0.5]))
        for corner in product([-0.35, 0.35], [-0.5, 0.5]):
            point, below = np.array([3 * tower + corner[0], corner[1], level]), len(centres) - 2
            contacts.append((len(centres) - 1, below if level else -1, point, np.eye(3)[2]))
    return _step(rng, centres, 1 / 6, contacts, rng.choice([0, 0.01]))


def spheres(side, layers, seed):
    """A pile with some of its spheres taken out."""
    rng = np.random.default_rng(seed)
    places = product(range(side), range(side), range(layers))
    centres = np.array([(i + k % 2 / 2, j + k % 2 / 2, k / 2**0.5) for i, j, k in places])
    centres = centres[rng.random(len(centres)) < 0.85]
    centres += 0.02 * rng.normal(size=centres.shape)
    up = np.eye(3)[2]
    contacts = [(k, -1, c - up / 2, up) for k, c in enumerate(centres) if c[2] < 0.3]
    for first, second in sorted(KDTree(centres).query_pairs(1.02)):
        apart = centres[first] - centres[second]
        contacts.append((first, second, centres[first] - apart / 2, apart / np.linalg.norm(apart)))
    return _step(rng, centres, 0.1, contacts, 0.02)


def made_steps(seed):
    """Other seeds give other sizes too."""
    rng = np.random.default_rng(seed)
    for k in range(3):
        count, height = rng.integers(1, 3 + 3 * k), rng.integers(3, 10 + 6 * k)
        yield f"towers {count} x {height}", towers(count, height, rng)
        side, layers = rng.integers(2 + k, 4 + 2 * k), rng.integers(2, 4 + k)
        yield f"spheres {side} x {layers}", spheres(side, layers, rng)
