import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.io

from gave_core.errors import InputError
from gave_core.io.problems.arrays import read_array
from gave_core.io.problems.reading import read_problem
from tests.io.samples import dense, octave

SCRIPT = r"""
A = [4 1 pi; 0 3 -1e-300]; note = "é\n# name: A\n# type: scalar\n5"; rows = ['ab'; 'cd'];
f = @(x) x + A; g = @sin; z = 1i; none = {}; global shared; shared = [1 2];
v.dense = A; v.sparse = sparse(A); v.zeros = sparse(2, 3); v.diagonal = 2 * eye(2, 3);
v.by_columns = eye(3)(:, [2 3 1]); v.by_rows = eye(3)([2 3 1], :); v.scalar = 1 / 3;
v.range = 0:0.1:0.3; v.down = 5:-2:0; v.logical = A > 1; v.sparse_logical = sparse(A > 1);
v.integers = int16(A); v.byte = uint8(200); v.single = single(A); v.true = true;
v.found = find([0 1 1]);
s.handle = f; s.text = note; s.cells = {1, 2; 3, {4}}; s.array = struct('k', {5, 6}); s.last = 7;
save all.txt; save -binary binary.mat A
w = structfun(@(x) full(double(x)), v, 'UniformOutput', false); save -v6 plain.mat -struct w
"""


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="Octave is not installed")
def test_what_octave_saves(tmp_path):
    (tmp_path / "saving.m").write_text(SCRIPT, encoding="utf-8")
    subprocess.run(["octave-cli", "-qf", "saving.m"], cwd=tmp_path, check=True, capture_output=True)

    def read(key):
        return np.atleast_2d(dense(read_array(Path(f"{tmp_path}/all.txt:{key}"), "A").values))

    plain = {k: v for k, v in scipy.io.loadmat(tmp_path / "plain.mat").items() if k[0] != "_"}
    assert len(plain) == 16
    for key, values in plain.items():
        assert np.array_equal(read(f"v.{key}"), values), key
    assert np.array_equal(read("A"), plain["dense"]) and read("shared").tolist() == [[1, 2]]
    keys = ["cells.1", "cells.3", "cells.2", "cells.4.1", "array.1.k", "array.2.k", "last"]
    assert [read(f"s.{key}").item() for key in keys] == [1, 2, 3, 4, 5, 6, 7]
    for key, cause in (("z", "complex"), ("note", "text"), ("f", "function handle")):
        with pytest.raises(InputError, match=cause):
            read(key)
    with pytest.raises(InputError, match="Octave's binary format"):
        read_array(tmp_path / "binary.mat", "A")


def test_percent_signs_in_place_of_hashes(tmp_path):
    (tmp_path / "p.mat").write_bytes(octave({"A": 5.0, "b": 2.0}).replace(b"#", b"%"))
    assert read_problem([tmp_path / "p.mat"]).b.tolist() == [2]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("# name: B\n", "", "lacks a name or a type"),
        ("0.0 2.0\n", "", "variable B: .*2 rows of numbers are promised, but 1 follow"),
        ("0.0 2.0", "0.0 NA", "line 15, column 2: 'NA' is not a number"),
        ("# rows: 1", "# rows: 99999999999", "variable b: .*size limit"),
    ],
)
def test_refusals(tmp_path, old, new, message):
    text = octave({"A": 5 * np.eye(2), "B": 2 * np.eye(2), "b": np.ones(2)}).decode()
    (tmp_path / "p.mat").write_text(text.replace(old, new))
    with pytest.raises(InputError, match=message):
        read_problem([tmp_path / "p.mat"])
