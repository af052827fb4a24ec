import numpy as np
import pytest

from gave_core import InputError, generate
from gave_core.cli import main
from gave_core.io.problems.folders import list_problems
from gave_core.io.problems.reading import read_problem
from tests.workspace import SMALL, retimed


@pytest.mark.slow
def test_a_changed_file_is_retimed_and_the_others_are_not(workspace):
    (workspace.folder / "my problems").mkdir()
    np.savez("my problems/a.npz", A=4 * np.eye(2), b=[3, -5])
    np.savez("my problems/b.npz", M=[[2, 1], [1, 2]], q=[-5, -6])
    workspace.configure(
        ["gn"], problem={"family": "files", "folder": "my problems"}, instances=None
    )
    first = workspace.measure()
    assert [(run.instance, run.problem[0], run.status) for run in first.runs] == [
        (0, "a", "converged"),
        (1, "b", "converged"),
    ]
    np.savez("my problems/b.npz", M=[[2, 1], [1, 2]], q=[-5, -7])
    assert "my problems/b.npz has changed" in workspace.gave("pack", "all.zip", status=2)
    assert retimed(first, workspace.measure()) == {("all", 1, "gn")}

    np.savez("my problems/b.npz", M=[[2, 1], [1, 2]])
    with pytest.raises(InputError, match=r"b\.npz"):
        workspace.measure()


@pytest.mark.parametrize("form", ["mat", "mtx"])
def test_exported_instances_are_the_timed_ones(workspace, form):
    workspace.configure(["gn"], seed=3)
    assert main(["export", "--format", form]) == 0
    found = list_problems(workspace.folder / "export" / "main" / "01_all")
    assert len(found) == 2
    for index, listed in enumerate(found):
        exported, timed = read_problem(listed.paths), generate(seed=3, index=index, **SMALL)
        assert (exported.A != timed.A).nnz == (exported.B != timed.B).nnz == 0
        assert np.array_equal(exported.b, timed.b)
    assert main(["export", "--format", form]) == 2


@pytest.mark.parametrize("more", [{}, {"solution": "alternating", "lcp": True}])
def test_bounds_need_a_key(workspace, capsys, more):
    (workspace.folder / "boxed").mkdir()
    np.savez("boxed/p.npz", M=np.eye(2), hi=[1, 1], **({} if more else {"q": [-5, 1]}))
    problem = {"family": "files", "folder": "boxed", **more}
    workspace.configure(["gn"], problem=problem, instances=None)
    assert main(["export", "--out", "refused"]) == 2 and "ignore_bounds" in capsys.readouterr().err
    workspace.configure(["gn"], problem=problem | {"ignore_bounds": True}, instances=None)
    assert main(["export"]) == 0
