"""Problems from applications: contact, lubrication, obstacles, options and boundary values."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from gave_core.problem import Problem


def drawn(rng: np.random.Generator, value: Any) -> float:
    """The number itself, or a uniform draw for `{between: [low, high]}`."""
    return float(rng.uniform(*value["between"]) if isinstance(value, dict) else value)


# The infinitely long journal bearing. Cryer (1971).


def bearing_lcp(rng: np.random.Generator, *, points: int, eccentricity: Any) -> Problem:
    """Reynolds' equation (f³p′)′ = f′ on (0, 2) with cavitation. z is the pressure p."""
    step = 2 / (points + 1)
    midpoints = step * (np.arange(points + 1) + 0.5)
    film = (1 + drawn(rng, eccentricity) * np.cos(np.pi * midpoints)) / np.sqrt(np.pi)
    cubes = film**3
    bands = [-cubes[1:-1], cubes[:-1] + cubes[1:], -cubes[1:-1]]
    M = sp.diags_array(bands, offsets=[-1, 0, 1], shape=(points, points))
    return Problem.from_lcp(M, step * np.diff(film))


# u″ − |u| = 1 − t², u(0) = −1, u(1) = 0. Noor, Iqbal, Noor and Al-Said (2012).


def bvp_ave(rng: np.random.Generator, *, n: int) -> Problem:
    A = (n + 1) ** 2 * (sp.eye_array(n, k=-1) - 2 * sp.eye_array(n) + sp.eye_array(n, k=1))
    b = 1 - (np.arange(1, n + 1) / (n + 1)) ** 2
    b[0] += (n + 1) ** 2
    return Problem(A, None, b)


# A rigid sphere pressed into an elastic half-space. Johnson, Contact Mechanics (1985), §3.3.

_WINDOW = 2.6  # the side of the grid, in units of Hertz's contact radius


def contact_lcp(
    rng: np.random.Generator, *, m: int, modulus: Any, radius: Any, depth: Any, roughness: float
) -> Problem:
    """z is the pressure on m² square cells, and w the gap over a cell's own compliance.

    For steel in SI units that compliance is near 1e-16, and would vanish from M + I.
    """
    modulus, radius, depth = (drawn(rng, value) for value in (modulus, radius, depth))
    h = _WINDOW * np.sqrt(radius * depth) / m
    # Love's deflection under a uniformly loaded cell, in units of h/(π·modulus).
    s, t = np.meshgrid(*[np.arange(m + 1) - 0.5] * 2)
    primitive = s * np.arcsinh(t / abs(s)) + t * np.arcsinh(s / abs(t))
    deflection = np.diff(np.diff(primitive, axis=0), axis=1)
    i, j = np.divmod(np.arange(m * m), m)
    gap = h**2 * ((i - (m - 1) / 2) ** 2 + (j - (m - 1) / 2) ** 2) / (2 * radius) - depth
    gap += roughness * depth * rng.standard_normal(m * m)
    M = (deflection / deflection[0, 0])[abs(i[:, None] - i), abs(j[:, None] - j)]
    return Problem.from_lcp(M, gap * (np.pi * modulus) / (h * deflection[0, 0]))


_DOME_CONTACT = 0.25  # the radius within which the membrane lies on the dome


def obstacle_lcp(
    rng: np.random.Generator, *, m: int, obstacle: str, height: Any, load: Any
) -> Problem:
    """A membrane u ≥ ψ on the unit square, with −Δu = load where it is free. z is u − ψ."""
    height, load = drawn(rng, height), drawn(rng, load)
    s, t = np.meshgrid(*[np.linspace(0, 1, m + 2)] * 2, indexing="ij")
    if obstacle == "waves":  # Dembo and Tulowitzki (1983)
        psi, u = height * np.sin(3.2 * s) * np.sin(3.3 * t), np.zeros_like(s)
    else:  # the edge is held where a radial solution passes
        r, a = np.hypot(s - 0.5, t - 0.5), _DOME_CONTACT
        psi, r = height * (1 - 4 * r**2), np.maximum(r, a)
        u = height * (1 - 4 * a**2) - load * (r**2 - a**2) / 4
        u += (load / 2 - 8 * height) * a**2 * np.log(r / a)
    u[1:-1, 1:-1] = psi[1:-1, 1:-1]
    return _over_obstacle(u, load / (m + 1) ** 2)


def dam_lcp(rng: np.random.Generator, *, h: float) -> Problem:
    """Seepage through a porous dam, with the data of Brandt and Cryer (1983)."""
    cells = round(8 / h)
    s, t = np.linspace(0, 16, 2 * cells + 1), np.linspace(0, 24, 3 * cells + 1)
    u = np.zeros((t.size, s.size))
    u[:, 0], u[:, -1], u[0] = (24 - t) ** 2 / 2, np.maximum(4 - t, 0) ** 2 / 2, 288 - 17.5 * s
    return _over_obstacle(u, -((8 / cells) ** 2))


def _over_obstacle(u: Any, force: float) -> Problem:
    """The LCP for the height above the obstacle. `u` holds that obstacle, framed by the edge."""
    inner = u[1:-1, 1:-1]
    q = 4 * inner - u[:-2, 1:-1] - u[2:, 1:-1] - u[1:-1, :-2] - u[1:-1, 2:] - force
    across, along = (
        2 * sp.eye_array(n) - sp.eye_array(n, k=-1) - sp.eye_array(n, k=1) for n in inner.shape
    )
    return Problem.from_lcp(sp.kronsum(along, across), q.ravel())


# An American put under Black and Scholes' model. Brennan and Schwartz (1977).


def put_lcp(
    rng: np.random.Generator, *, n: int, dt: Any, rate: Any, volatility: Any, strike: Any
) -> Problem:
    """One implicit step back from expiry. zᵢ is the value above the payoff, at 4·strike·i/n.

    The next step has the same M, and q − z in place of q.
    """
    dt, rate, volatility, strike = (drawn(rng, value) for value in (dt, rate, volatility, strike))
    i = np.arange(n, dtype=float)
    diffusion, drift = (volatility * i) ** 2 / 2, rate * i / 2
    bands = [(drift - diffusion)[1:], 2 * diffusion + rate, (-drift - diffusion)[:-1]]
    L = dt * sp.diags_array(bands, offsets=[-1, 0, 1], shape=(n, n), format="csr")
    payoff = strike * np.maximum(1 - 4 * i / n, 0)
    return Problem.from_lcp(sp.eye_array(n) + L, L @ payoff)
