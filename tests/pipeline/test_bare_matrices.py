import tarfile

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.io import mmwrite, savemat

from gave_core import InputError
from gave_core.pipeline.sources import problem_of

A = np.array([[4.0, 1, 0], [0, 5, 1], [2, 0, 6]])


@pytest.fixture
def folder(workspace):
    (workspace.folder / "m").mkdir()
    return workspace.folder / "m"


def sources(workspace, seed=0, **keys):
    workspace.configure(["gn"], problem={"family": "files", "folder": "m", **keys}, seed=seed)
    return {batch.source.name: batch.source for batch in workspace.cells()[0].batches}


def test_every_kind_of_file_gives_the_same_problem(workspace, folder):
    mmwrite(folder / "market.mtx", sp.coo_array(A))
    savemat(folder / "collection.mat", {"Problem": {"A": sp.csc_array(A), "id": 1}})
    savemat(folder / "stiffness.mat", {"K": A})
    workspace.write("m/list.csv", "row,col,value\n0,0,4\n0,1,1\n1,1,5\n1,2,1\n2,0,2\n2,2,6")
    workspace.write("m/README.txt", "Matrices")
    with tarfile.open(folder / "packed.tar.gz", "w:gz") as archive:
        for name in ("packed", "packed_coord"):
            archive.add(folder / "market.mtx", f"packed/{name}.mtx")
    found = sources(workspace, solution="alternating")
    assert list(found) == ["collection", "list", "market", "packed", "stiffness"]
    for source in found.values():
        problem = problem_of(source, 0)
        assert problem.x_true.tolist() == [-1, 1, -1] and problem.b.tolist() == [-4, 3, -9]


@pytest.mark.parametrize(("key", "B"), [("plus", -np.eye(3)), ("lcp", A - np.eye(3))])
def test_the_known_solution_solves_the_other_forms(workspace, folder, key, B):
    np.save(folder / "p.npy", A)
    problem = problem_of(sources(workspace, solution="random", **{key: True})["p"], 0)
    x = problem.x_true
    np.testing.assert_equal(problem.B.toarray(), B)
    np.testing.assert_allclose(problem.A @ x - B @ abs(x), problem.b, atol=1e-14)


def test_a_solution_depends_on_seed_name_instance_and_purpose_alone(workspace, folder):
    np.save(folder / "p.npy", A)
    alone = sources(workspace, solution="random")["p"]
    np.save(folder / "o.npy", A)
    both, reseeded = (sources(workspace, seed, solution="random") for seed in (0, 1))
    draws = [(alone, 0), (alone, 1), (alone, 0, "tuning"), (both["o"], 0), (reseeded["p"], 0)]
    assert len({problem_of(*draw).x_true[0] for draw in draws}) == len(draws)
    assert both["p"].key == alone.key
    assert problem_of(both["p"], 0).x_true[0] == problem_of(alone, 0).x_true[0]


@pytest.mark.parametrize(
    ("files", "keys", "message"),
    [
        ({"p.mat": {"A": A, "b": A[0]}}, {"solution": "random"}, "also holds b"),
        ({"p.mat": {"Problem": {"A": A, "B": A}}}, {"solution": "random"}, "also holds B"),
        ({"p.mat": {"M": A, "q": A[0]}}, {"solution": "random", "lcp": True}, "also holds q"),
        ({"p.mtx": A, "p_b.mtx": A[:, :1]}, {"solution": "random"}, "p_b.mtx: by its name"),
        ({"A.mtx": A, "B.mtx": A}, {"solution": "random"}, "B.mtx: by its name"),
        ({"p.mtx": A, "p.mat": {"A": A}}, {"solution": "random"}, "same name"),
        ({"p.mtx": A[:2]}, {"solution": "random"}, "must be square"),
        ({"p.mtx": A}, {"solution": "ones"}, "alternating"),
        ({"p.mtx": A}, {}, "solution: random"),
        ({"A.mtx": A}, {}, "solution: random"),
        ({"p.mat": {"K": A}}, {}, "solution: random"),
        ({"p.mat": {"Problem": {"A": A}}}, {}, "solution: random"),
    ],
)
def test_nothing_is_overridden_or_ignored(workspace, folder, files, keys, message):
    for name, content in files.items():
        (savemat if name.endswith(".mat") else mmwrite)(folder / name, content)
    with pytest.raises(InputError, match=message):
        problem_of(*sources(workspace, **keys).values(), 0)
