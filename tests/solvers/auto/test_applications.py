"""Each class of applications takes its own route, in any order of its unknowns."""

from functools import partial

import numpy as np
import pytest

from benchmarks import applications as of
from gave_core import Problem, solve, solve_lcp

SMALL = {
    "torsion": (partial(of.torsion, 150), "sweeps > active_sets"),
    "bearing": (partial(of.journal_bearing, 90), "sweeps > active_sets"),
    "put": (partial(of.american_put, 2000), "sweeps > active_sets"),
    "hertz": (partial(of.hertz, 12), "active_sets"),
    "least squares": (partial(of.least_squares, 150), "active_sets"),
    "portfolio": (partial(of.portfolio, 200), "active_sets"),
    "LP": (partial(of.program, 150, 80, False), "program"),
    "QP": (partial(of.program, 150, 60, True), "program"),
    "stacking": (partial(of.stacking, 7, 7), "program"),
    "friction": (partial(of.friction, 3, 3), "tableau"),
    "game": (partial(of.bimatrix, 70, 45), "game"),
}


def assert_solves(M, q, z):
    w, sizes = M @ z + q, abs(M) @ z + abs(q)
    assert z.min() >= 0 and (np.where(z > 0, abs(w), -w) <= 1e-7 * sizes + 1e-280).all()


@pytest.mark.parametrize("name", SMALL)
@pytest.mark.parametrize("is_permuted", [False, True])
def test_the_route_goes_by_the_matrix(name, is_permuted):
    make, route = SMALL[name]
    M, q = of.permuted(*make()) if is_permuted else make()
    result = solve(Problem.from_lcp(M, q))
    assert (result.status, result.route) == ("converged", route)
    z, w = abs(result.x) - result.x, abs(result.x) + result.x
    assert np.linalg.norm(M @ z + q - w) <= 1.001e-7 * np.linalg.norm(q)
    assert_solves(M, q, solve_lcp(M, q).z)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("name", ["bearing", "stacking"])
def test_signs_that_only_look_settled_do_not_lead_to_the_safeguards(name, seed):
    result = solve(Problem.from_lcp(*of.permuted(*SMALL[name][0](), seed)))
    assert result.converged and "interior_point" not in result.route


@pytest.mark.parametrize("seed", range(30))
def test_games_with_ties_and_any_units(seed):
    rng = np.random.default_rng(seed)
    M, q = of.permuted(*of.bimatrix(*rng.integers(1, 25, 2), seed), seed)
    rows, columns = 10 ** rng.uniform(-9, 9, (2, q.size))
    M, q = rows[:, None] * (np.round(3 * M) if seed % 2 else M) * columns, rows * q
    result = solve_lcp(M, q)
    assert result.route == "game"
    assert_solves(M, q, result.z)


def test_a_matrix_that_only_looks_symmetric_is_still_solved():
    M, q = of.least_squares(200)
    M[1, 2::3] += 5
    result = solve_lcp(M, q)
    assert result.route.startswith("active_sets > ")
    assert_solves(M, q, result.z)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("scale", [0.7, 1.5])
def test_equations_without_structure(scale, seed):
    A, b = of.gaussian_ave(70, scale, seed)
    x = solve(Problem(A, None, b)).x
    assert np.linalg.norm(A @ x - abs(x) - b) <= 1e-7 * np.linalg.norm(b)


@pytest.mark.slow
@pytest.mark.parametrize("kind", of.CLASSES)
def test_every_sample_at_full_size(kind):
    for name, make in of.CLASSES[kind]:
        M, q = make()
        is_lcp = kind != "unstructured"
        assert solve(Problem.from_lcp(M, q) if is_lcp else Problem(M, None, q)).converged, name
        if is_lcp:
            assert_solves(M, q, solve_lcp(M, q).z)
