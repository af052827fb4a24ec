import tracemalloc

import numpy as np
import pytest
from scipy.linalg import svdvals

from gave_core import InputError, generate
from gave_core.families.catalogue import SPECTRA


def spectrum_of(matrix):
    return svdvals(matrix.toarray())[::-1]


@pytest.mark.parametrize("spectrum", SPECTRA)
def test_singular_values_are_exact(spectrum):
    p = generate(
        "random_gave", n=60, density=0.2, cond_a=1e4, cond_b=30, contraction=0.4, spectrum=spectrum
    )
    a, b = spectrum_of(p.A), spectrum_of(p.B)
    assert (a[-1] / a[0], b[-1] / b[0], b[-1] / a[0]) == pytest.approx((1e4, 30, 0.4), rel=1e-9)
    assert b[0] >= 1
    known = [p.known[f"sigma_{end}_{name}"] for name in "ab" for end in ("min", "max")]
    assert known == pytest.approx([a[0], a[-1], b[0], b[-1]], rel=1e-9)
    assert np.linalg.norm(p.residual(p.x_true)) <= 1e-15 * np.linalg.norm(p.b)
    assert 50 < np.abs(p.x_true).max() < 100


@pytest.mark.parametrize(
    ("spectrum", "expected"),
    [
        ("geometric", [1, 2, 4, 8, 16]),
        ("arithmetic", [1, 4.75, 8.5, 12.25, 16]),
        ("one_small", [1, 16, 16, 16, 16]),
        ("one_large", [1, 1, 1, 1, 16]),
    ],
)
def test_fixed_spectra(spectrum, expected):
    p = generate("random_ave", n=5, density=1, cond_a=16, contraction=1, spectrum=spectrum)
    assert spectrum_of(p.A) == pytest.approx(expected)
    assert np.array_equal(p.B.toarray(), np.eye(5))


@pytest.mark.parametrize(("spectrum", "median"), [("uniform", 5000), ("log_uniform", 100)])
def test_random_spectra(spectrum, median):
    p = generate("random_ave", n=400, cond_a=1e4, contraction=1, spectrum=spectrum)
    assert median / 2 < np.median(spectrum_of(p.A)) < median * 2


@pytest.mark.parametrize("n", [1, 2, 7, 30, 150])
@pytest.mark.parametrize("fill", [0, 0.01, 0.1, 0.5, 0.9, 0.99, 1])
def test_density_is_met_within_one_per_cent_or_a_few_entries(n, fill):
    wanted = n + fill * (n * n - n)
    for seed in range(3):
        p = generate("random_gave", seed=seed, n=n, density=wanted / n**2)
        for matrix in (p.A, p.B):
            assert abs(matrix.nnz - wanted) <= max(0.01 * wanted, 4)


def test_between_draws_the_reciprocal_uniformly():
    drawn = [
        generate("random_ave", index=k, n=2, cond_a={"between": [10, 100]}) for k in range(300)
    ]
    conditions = np.array([p.known["sigma_max_a"] / p.known["sigma_min_a"] for p in drawn])
    assert conditions.min() >= 10 and conditions.max() <= 100
    assert conditions.mean() == pytest.approx(np.log(10) / 0.09, rel=0.12)
    contractions = np.array([1 / p.known["sigma_min_a"] for p in drawn])
    assert contractions.max() <= 1 / 3 and contractions.mean() == pytest.approx(1 / 6, rel=0.12)


def test_a_sparse_instance_is_never_dense():
    tracemalloc.start()
    generate("random_gave", n=20_000, density=3 / 20_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20_000**2 / 20


def test_an_instance_depends_on_seed_parameters_and_index_alone():
    def b(**arguments):
        return generate("random_gave", **arguments).b.tolist()

    reference = b(seed=3, n=9, cond_a=100)
    assert b(cond_a=1e2, n=9.0, seed=3, spectrum="Uniform", index=0) == reference
    assert b(seed=4, n=9, cond_a=100) != reference != b(seed=3, n=9, cond_a=100, index=1)


def test_instances_stay_the_same_from_release_to_release():
    p = generate("random_gave", seed=1, n=8, density=0.4)
    assert p.b[:3] == pytest.approx(
        [-297.21469245108096, 65610.21964721175, 1845.9468925389842], rel=1e-12
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"n": 100, "density": 0.001}, "density must be at least 1/n = 0.01"),
        ({"n": 10, "density": 1.5}, r"density must be a number in \(0, 1\]"),
        ({"n": 10, "cond_a": 0.5}, r"cond_a must be a number in \[1, "),
        ({"n": 10, "cond_a": {"between": [100, 10]}}, "lower end comes first"),
        ({"n": 1, "cond_b": 10}, "cond_b must be 1 when n is 1"),
        ({"n": 2.5}, "n must be a whole number"),
        ({"n": 10, "contraction": 0}, "contraction must be a number > 0"),
        ({"n": 10, "densty": 0.5}, "did you mean 'density'"),
        ({}, "n is missing"),
    ],
)
def test_bad_parameters(arguments, message):
    with pytest.raises(InputError, match=message):
        generate("random_gave", **arguments)
