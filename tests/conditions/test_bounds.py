"""Every interval holds the true value, by the dense route and by the one for large matrices."""

import operator
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse as sp

from gave_core.conditions import radius, spectra
from gave_core.conditions.intervals import Interval, rounded


@pytest.fixture(params=["dense", "rough", "sharp", "sharp but too wide to factorize"])
def route(request, monkeypatch):
    if request.param != "dense":
        monkeypatch.setattr(spectra, "DENSE_LIMIT", 0)
        monkeypatch.setattr(radius, "DENSE_LIMIT", 0)
    if "wide" in request.param:
        monkeypatch.setattr(spectra, "MAX_BAND_WORK", 0)
    return request.param


def matrices(seed, count):
    rng = np.random.default_rng(seed)
    for _ in range(count):
        n = int(rng.integers(2, 25))
        X, Y = rng.standard_normal((2, n, n)) * (rng.random((2, n, n)) < rng.choice([0.1, 0.5]))
        X = rng.choice([X, X + X.T, X - X.T, np.triu(X)]) + rng.choice([0, 1, 10]) * np.eye(n)
        yield X, Y


def holds(interval, value, slack):
    return interval.low - slack <= value <= interval.high + slack


def test_singular_values_and_eigenvalues(route):
    for k, (X, _) in enumerate(matrices(0, 30)):
        scale = (1.0, 2.0**600, 2.0**-600)[k % 3]
        values, least = np.linalg.svd(X, compute_uv=False), np.linalg.eigvalsh(X + X.T)[0] / 2
        s, P = spectra.Spectra(sharp=route != "rough"), sp.csr_array(X * scale)
        for found, true in [
            (s.norm(P), values[0]),
            (s.sigma_min(P), values[-1]),
            (s.lambda_min(P), least),
        ]:
            assert holds(found, true * scale, 4e-16 * values[0] * scale)
            if route in ("dense", "sharp"):
                assert found.high - found.low <= 1e-3 * values[0] * scale


def test_spectral_radii(route):
    for X, Y in matrices(1, 30):
        X = X + 3 * np.eye(len(X))
        D = np.diag(abs(X.diagonal()))
        for compute, C in [
            (radius.quotient_radius, abs(np.linalg.solve(X, Y))),
            (radius.jacobi_radius, np.linalg.solve(D, abs(X) - D + abs(Y))),
        ]:
            found, true = compute(sp.csr_array(X), sp.csr_array(Y)), abs(np.linalg.eigvals(C)).max()
            assert holds(found, true, 1e-3 if true < 1e-3 else 1e-9 * true)
            if route == "dense":
                assert found.high - found.low <= 0.01 * (1 + true)


def test_a_singular_matrix_never_gets_a_positive_lower_bound(route):
    n = 50
    path = sp.diags_array(
        [-np.ones(n - 1), np.r_[1, np.full(n - 2, 2), 1], -np.ones(n - 1)], offsets=[-1, 0, 1]
    )
    for P in (path, sp.diags_array(np.arange(float(n)))):
        P = sp.csr_array(P)
        assert spectra.Spectra(sharp=route != "rough").sigma_min(P).low == 0
        assert radius.quotient_radius(P, sp.eye_array(n, format="csr")).high == np.inf


@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul, operator.truediv])
def test_arithmetic_rounds_outwards(operation):
    for a, b in np.random.default_rng(0).lognormal(0, 20, (100, 2)):
        found = operation(Interval.of(a), b)
        assert found.low <= operation(Fraction(a), Fraction(b)) <= found.high
        assert found.high <= np.nextafter(found.low, np.inf)


def test_printed_bounds_stay_bounds():
    assert (rounded(1.00001, up=True), rounded(0.99999, up=False)) == ("1.001", "0.9999")
    assert str(Interval(0.12349, np.inf)) == "[0.1234, inf]"
