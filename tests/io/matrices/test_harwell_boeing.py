import re

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

from gave_core.errors import InputError
from gave_core.io.matrices import harwell_boeing as reader
from gave_core.io.problems.arrays import read_array
from gave_core.io.problems.folders import list_problems
from gave_core.io.problems.reading import read_problem
from tests.io.samples import dense, harwell_boeing

A = np.array([[5, 1.5, 0, 0], [-1, 6, 0, 0], [-2, 0, -7.25, 0], [0, 0, -0.5, 8]])
b = np.array([2, -14, 16, -34.5])


def read(tmp_path, raw):
    (tmp_path / "A.rua").write_bytes(raw)
    return dense(read_array(tmp_path / "A.rua", "A").values)


@pytest.mark.parametrize(
    ("form", "write", "scale"),
    [
        ("(3(1P,E24.16))", "{:24.16E}".format, 1),
        ("(1P,3D24.16)", lambda x: f"{x:24.16E}".replace("E", "D"), 1),
        ("(1p3e10.3)", "{:10.3e}".format, 1),
        ("(3ES10.3E2)", lambda x: f"{x:10.3E}".replace("E+", "E "), 1),
        ("(3(1X,G11.4))", " {:7.3f}    ".format, 1),
        ("(3F5.2)", "{:5.2f}".format, 1),
        ("(1P,3F5.1)", lambda x: f"{10 * x:5.1f}", 1),
        ("(3E24.16)", lambda x: f"{x:25.17E}".replace("E", ""), 2.0**-400),
        ("(3E25.16)", "{:24.16E}".format, 2.0**-400),
        ("(3I3)", "{:3.0f}".format, 4),
    ],
)
def test_fortran_formats(tmp_path, form, write, scale):
    assert np.array_equal(read(tmp_path, harwell_boeing(scale * A, "RUA", form, write)), scale * A)


@pytest.mark.parametrize(
    ("kind", "stored", "whole"),
    [
        ("RSA", np.tril(A), np.tril(A) + np.tril(A, -1).T),
        ("rsa", np.triu(A), np.triu(A) + np.triu(A, 1).T),
        ("RZA", np.tril(A, -1), np.tril(A, -1) - np.tril(A, -1).T),
        ("pua", A, A != 0),
        ("RRA", A[:, :1], A[:, :1]),
        ("RUA", 0 * A, 0 * A),
    ],
)
def test_types(tmp_path, kind, stored, whole):
    assert np.array_equal(read(tmp_path, harwell_boeing(stored, kind)), whole)


def test_a_file_of_many_blocks_that_scipy_wrote(tmp_path, monkeypatch):
    monkeypatch.setattr(reader, "_BLOCK", 7)
    X = sp.random_array((50, 50), density=0.3, rng=np.random.default_rng(0), format="csc")
    scipy.io.hb_write(tmp_path / "X", X)
    for raw in ((tmp_path / "X").read_bytes(), harwell_boeing(X)):
        assert np.array_equal(read(tmp_path, raw), X.toarray())


def test_cards_with_sequence_numbers(tmp_path):
    lines = harwell_boeing(A, form="(3E24.16)", write="{:24.16E}".format).decode().splitlines()
    lines[4:] = (f"{line:<72}{k:08}" for k, line in enumerate(lines[4:]))
    assert np.array_equal(read(tmp_path, "\n".join(lines).encode()), A)


def test_a_right_hand_side_makes_it_a_problem(tmp_path, caplog):
    (path := tmp_path / "one.rua").write_bytes(harwell_boeing(A, rhs=b))
    (tmp_path / "two.rua").write_bytes(harwell_boeing(A))
    assert np.array_equal(read_problem([path]).b, b)
    assert np.array_equal(dense(read_problem([path, path, path]).B), A)
    assert [problem.paths for problem in list_problems(tmp_path)] == [[path]]
    assert "two.rua: left out" in caplog.text


@pytest.mark.parametrize(
    ("pattern", "new", "message"),
    [
        ("RUA", "CUA", "line 3: .*complex"),
        ("RUA", "RSE", "line 3: .*finite elements"),
        ("RUA", "RSA", r"line 6: both \(1, 2\) and its mirror image"),
        ("RUA", "XYZ", "header is truncated or damaged"),
        (r"8( +0\n)", r"99999999999\1", "line 3: .*size limit"),
        ("3E26.17", "3A26", "line 4: .*no Fortran format"),
        ("3E26.17", "9999(9999(9E26.17))", "line 4: .*no Fortran format"),
        ("14689", "16489", "pointers are damaged"),
        ("12312344", "12312345", r"line 6: \(5, 4\) is not a position"),
        (r"5\.0+E\+00", "5", "line 7: '5' is ambiguous: it has no decimal point"),
        (r"5\.0+E\+00", "NaN", "line 7: 'NAN' is not a number"),
        pytest.param(r"5\.0+E", "9" * 10**5 + "x", "line 7: '9999", id="long"),
        (r"E\+00\n", "E+00x\n", "line 7: .*X' is not a number"),
        (r".*\n\Z", "", "truncated: it ends within the values"),
        (r"0E\+00\n\Z", "", "truncated: it ends inside a number"),
        (r"0\n\Z", "", "truncated: it ends inside a number"),
        (r"\n\Z", "\n1.0\n", "line 10: .*the file goes on"),
    ],
)
def test_refusals(tmp_path, pattern, new, message):
    with pytest.raises(InputError, match=rf"A\.rua.*{message}"):
        read(tmp_path, re.sub(pattern, new, harwell_boeing(A).decode(), count=1).encode())
