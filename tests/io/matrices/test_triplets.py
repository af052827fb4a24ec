import json

import numpy as np
import pytest

from gave_core.cli import main
from gave_core.errors import InputError
from gave_core.io.problems.reading import read_problem
from tests.io.samples import dense, text, triplets

A = np.array([[5, 1, 0, 0], [0, 6, 0, 0], [-2, 0, 7, 0], [0, 0, 0.5, 8]])


def read(tmp_path, n, *matrices, **flags):
    paths = [tmp_path / f"{k}.txt" for k in range(len(matrices) + 1)]
    for path, content in zip(paths, [*matrices, "1\n" * n], strict=True):
        path.write_text(content)
    return read_problem(paths, **flags)


@pytest.mark.parametrize(
    "content",
    [
        triplets(A),
        triplets(A, 0),
        "".join(reversed(triplets(A).splitlines(keepends=True))),
        text(np.loadtxt(triplets(A).splitlines()), ";", ","),
        "row,col,value\n" + triplets(A, 0, ","),
        "j\ti\tv\n" + triplets(A.T, 1, "\t"),
        "% the size and the count\n4 4 7\n" + triplets(A),
        triplets(A) + "4 4 0\n",
        triplets(A / 2) * 2,
    ],
)
def test_triplets_as_people_save_them(tmp_path, content):
    assert np.array_equal(dense(read(tmp_path, 4, content).A), A)


@pytest.mark.parametrize("base", [0, 1])
def test_one_list_shows_how_the_other_counts(tmp_path, base):
    B = np.diag([0, 2.0, 3, 0])
    assert np.array_equal(dense(read(tmp_path, 4, triplets(A, base), triplets(B, base)).B), B)


def test_the_flag_counts_from_one(tmp_path):
    with pytest.raises(InputError, match=r"may count from either.*--triplets"):
        read(tmp_path, 5, triplets(A))
    assert np.array_equal(dense(read(tmp_path, 5, triplets(A), triplets=True).A), np.pad(A, (0, 1)))


@pytest.mark.parametrize(
    "content",
    ["1 1 4\n2 2 5\n3 3 6", "0 0 4\n1 1 5\n2 2 6", "1 1 4\n1 2 1\n2 2 3", "3 1 2\n1 2 7\n3 3 0"],
)
def test_three_lines_may_be_either(tmp_path, content):
    with pytest.raises(InputError, match=r"dense 3 x 3 .* 3 triplets .*--triplets.*--dense"):
        read(tmp_path, 3, content)
    table = np.loadtxt(content.splitlines())
    assert np.array_equal(dense(read(tmp_path, 3, content, triplets=False).A), table)
    assert sorted(read(tmp_path, 3, content, triplets=True).A.data) == sorted(
        filter(None, table[:, 2])
    )


@pytest.mark.parametrize(
    "content",
    ["4 1 0\n1 4 1\n0 1 4", "2 1 0\n1 2 1\n0 1 2", "2 1 1\n1 2 1\n1 1 2", "1 0 0\n0 1 0\n0 0 1"],
)
def test_the_usual_dense_matrices_are_no_triplets(tmp_path, content):
    assert np.array_equal(dense(read(tmp_path, 3, content).A), np.loadtxt(content.splitlines()))


@pytest.mark.parametrize(
    ("n", "content", "message"),
    [
        (
            3,
            triplets(A),
            r"7 x 3, which does not fit; as triplets .*\(4, 3\) is not a position in a 3 x 3",
        ),
        (4, triplets(A) + "0 0 1\n", "counted from 0"),
        (4, triplets(A) + "1.5 1 1\n", r"\(1.5, 1\) is not a position"),
        (4, "2 1 3 # lower\n" + triplets(A), "may be a damaged triplet"),
        (4, "4 4 3\n1 1 1\n2 2 1\n3 3 1\n", "first row is ambiguous"),
        (3, "3 1 1\n1 3 1\n", "dense 3 x 3 matrix that is cut short"),
        (3, "0,1,2\n2,1,0\n1,2,1\n0,1,2\n", "below a header of numbers"),
        (4, "0.5 1 1\n" * 4, "A must be square, not 4 x 3"),
    ],
)
def test_refusals(tmp_path, n, content, message):
    with pytest.raises(InputError, match=rf"0\.txt.*{message}"):
        read(tmp_path, n, content)


def test_the_flags_of_the_command(tmp_path, capsys, caplog):
    (tmp_path / "A.txt").write_bytes("矩阵\n1 1 4\n2 2 5\n3 3 6\n".encode("gbk"))
    (tmp_path / "b.txt").write_text("3 4 5")
    command = ["solve", str(tmp_path), "--json", "--encoding", "gbk", "--method", "gn"]
    assert main(command) == 2 and "--dense" in capsys.readouterr().err
    assert main([*command, "--triplets"]) == 0 and not caplog.text
    assert json.loads(capsys.readouterr().out)["x"] == pytest.approx([1, 1, 1])
    assert main([*command, "--dense", "--max-iter", "0"]) == 1
