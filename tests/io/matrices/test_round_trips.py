"""Seeded properties: every format reads back exactly, and damage never gets past unnoticed."""

import logging

import numpy as np
import pytest

from gave_core.errors import InputError
from gave_core.io.problems.arrays import read_array
from tests.io.samples import ONE_ARRAY, damaged, dense

# The HDF5 library parses version 7.3, so damage there would test it and not this project.
OWN_PARSERS = [name for name in ONE_ARRAY if "v73" not in name]
CHECKSUMMED = (".npz", ".gz", ".bz2", ".xz", ".zip", "v7.mat")


def random_matrix(rng, n):
    values = rng.standard_normal((n, n)) * 10.0 ** rng.integers(-30, 30, (n, n))
    return np.where(rng.random((n, n)) < rng.choice([0, 0.5, 1]), values, 0.0)


@pytest.mark.parametrize("name", ONE_ARRAY)
def test_every_digit_comes_back(name, tmp_path):
    rng, path = np.random.default_rng(1), tmp_path / name
    for _ in range(12):
        X = random_matrix(rng, rng.integers(2, 7))
        path.write_bytes(ONE_ARRAY[name](X))
        assert np.array_equal(dense(read_array(path, "A").square("A")), X)


# Version 6 has no checksum, and damage to it can crash SciPy's reader.
@pytest.mark.parametrize("name", [name for name in OWN_PARSERS if "v6" not in name])
def test_damage_gives_one_message_that_names_the_file(name, tmp_path, caplog):
    caplog.set_level(logging.ERROR)
    rng, path = np.random.default_rng(2), tmp_path / name
    X = rng.standard_normal((3, 3)).round(4)
    raw, refused = ONE_ARRAY[name](X), 0
    for _ in range(100):
        path.write_bytes(damaged(raw, rng))
        try:
            found = dense(read_array(path, "A").square("A", 3))
        except InputError as error:
            assert str(path) in str(error) and "\n" not in str(error)
            refused += 1
        else:
            assert np.isfinite(found).all()
            assert np.array_equal(found, X) or not name.lower().endswith(CHECKSUMMED)
    assert refused >= 10


@pytest.mark.parametrize("name", [n for n in ONE_ARRAY if not n.endswith((".txt", ".csv"))])
def test_truncation_is_refused(name, tmp_path):
    path, raw = tmp_path / name, ONE_ARRAY[name](np.arange(1.0, 10).reshape(3, 3))
    for size in np.linspace(0, len(raw) - 3, 25).astype(int):
        path.write_bytes(raw[:size])
        with pytest.raises(InputError, match=name):
            read_array(path, "A").square("A", 3)
