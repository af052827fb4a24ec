"""MATLAB methods in the pipeline."""

import zipfile

import pytest
from scipy.io import savemat

from gave_core import InputError
from gave_core.cli import main
from tests.workspace import are_timed_together, retimed

CALL = "[x, it] = mine(A, B, b, omega, x0, tol, maxit);"
MINE = {"matlab": CALL, "path": "my code", "iterations": "it", "omega": 1}
TWIN = {"matlab": "[x, it] = gn(A, B, b, x0, tol, maxit);", "iterations": "it"}


@pytest.fixture
def code(workspace):
    workspace.write(
        "my code/mine.m",
        """\
        function [x, it] = mine(A, B, b, omega, x0, tol, maxit)
        [x, it] = sor_like(A, B, b, x0, tol, maxit, helper() * omega);
        """,
    )
    workspace.write("my code/helper.m", "function factor = helper()\nfactor = 1;\n")
    workspace.write("my code/unrelated.m", "function unrelated()\n")
    return workspace


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"matlab": ""}, "must hold the call"),
        ({"matlab": ["x"]}, "must be MATLAB code, in quotes"),
        ({"path": "nowhere"}, "'nowhere' does not exist"),
        ({"path": "my code/mine.m"}, "path takes folders"),
        ({"iteration": "it"}, "did you mean 'iterations'"),
        ({"dense": "very"}, "dense must be true or false"),
        ({"b": 1}, "b is given to every MATLAB method"),
        ({"opts": {"a b": 1}}, "'a b' cannot name a MATLAB variable"),
        ({"iterations": None, "omega": {"tune": [1, 2]}}, "tuning compares iterations"),
        ({}, "Install Octave"),
    ],
)
def test_mistakes_are_found_before_any_job(code, monkeypatch, changes, message):
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("GAVE_MATLAB", raising=False)
    code.configure(["gn", MINE | changes])
    with pytest.raises(InputError, match=rf"line \d+.*{message}"):
        code.plan()


@pytest.mark.slow
@pytest.mark.usefixtures("interpreter")
def test_an_edit_times_the_cell_again_and_going_back_costs_nothing(code):
    code.configure([MINE, TWIN])
    first = code.measure()
    assert first.solvers == ["mine", "gn.m"]
    assert {(run.status, run.language.split()[0]) for run in first.runs} == {
        ("converged", "Octave")
    }
    code.edit("my code/unrelated.m", "()", "(x)")
    assert not code.due()
    code.edit("my code/helper.m", "1", "0.9")
    assert "To time: 4 runs (new or changed: mine)" in code.run("--until", "aggregate")
    second = code.results()
    assert len(retimed(first, second)) == 4 and are_timed_together(second)
    assert second.previous_runs == [run for run in first.runs if run.solver == "mine"]
    code.edit("my code/helper.m", "0.9", "1")
    assert code.measure().runs == first.runs
    code.write("gn.m", "function [x, it] = gn(varargin)\n")
    assert code.due() == "4 runs (new or changed: gn.m)"


@pytest.mark.usefixtures("interpreter")
@pytest.mark.slow
def test_variables_sweep_and_tune_and_faults_cost_one_row(code):
    tuned = MINE | {"omega": {"tune": [0.3, 1, 1.7]}, "label": "tuned"}
    loose = {"matlab": "x = picard(A, B, b, x0, 1e3 * tol, maxit);", "label": "loose"}
    ending = {"matlab": "if rand < 0.5, exit(1); end; x = gn(A, B, b, x0, tol, 9);"}
    code.configure([MINE | {"omega": [0.9, 1]}, tuned, loose, ending], instances=6)
    results = code.measure()
    (cell,) = results.cells
    runs = {s: [run for run in results.runs if run.solver == s] for s in results.solvers}
    steps = {solver: [run.iterations for run in own] for solver, own in runs.items()}
    assert cell.tuned == {"tuned": {"omega": 1}}
    assert steps["tuned"] == steps["mine (omega=1)"] != steps["mine (omega=0.9)"]
    assert {(run.status, run.iterations) for run in runs["loose"]} == {("stalled", None)}
    assert [caution.split()[0] for caution in cell.warnings] == ["loose:"]
    assert {run.status for run in runs["gn.m"]} == {"converged", "crashed"}


@pytest.mark.usefixtures("interpreter")
@pytest.mark.slow
def test_a_method_that_keeps_a_log_is_timed_once(code):
    logs = "f = fopen(log, 'a'); fprintf(f, '.'); fclose(f); load('omega.txt'); "
    code.write("omega.txt", "1")
    code.configure([MINE | {"matlab": logs + CALL, "log": "calls.txt"}])
    assert {run.status for run in code.measure().runs} == {"converged"}
    assert not code.due()
    code.write("omega.txt", "0.9")
    assert code.due() == "2 runs"


@pytest.mark.usefixtures("interpreter")
@pytest.mark.slow
def test_variables_built_names_optional_files_and_live_functions_count(code, monkeypatch):
    def write_live_function(body):
        with zipfile.ZipFile("live.mlx", "w") as archive:
            archive.writestr("matlab/document.xml", f"<w:t><![CDATA[function live\n{body}]]></w:t>")

    uses = {
        "variable": "w = getenv('OMEGA');",
        "built": "load(['a' num2str(n)]);",
        "optional": "w = exist('override.txt', 'file');",
        "live": "if n < 0, live(); end;",
    }
    savemat("a12.mat", {"w": 1})
    write_live_function("inner();")
    code.write("inner.m", "function inner()\n")
    entries = [{"matlab": f"{use} {TWIN['matlab']}", "label": name} for name, use in uses.items()]
    code.configure(["gn", *entries], instances=1)
    assert {run.status for run in code.measure().runs} == {"converged"} and not code.due()
    monkeypatch.setenv("OMEGA", "2")
    savemat("a12.mat", {"w": 2})
    code.write("override.txt", "")
    code.write("inner.m", "function inner(x)\n")
    assert code.due() == "5 runs (new or changed: built, live, optional, variable)"


@pytest.mark.usefixtures("interpreter")
@pytest.mark.slow
def test_a_licence_error_is_tried_again_by_the_next_run(code):
    check = "if lstat(strcat('bu', 'sy')).size, error('MATLAB:license:checkouterror', 'No'); end;"
    code.configure([TWIN | {"matlab": check + TWIN["matlab"]}], instances=1)
    code.write("busy", "yes")
    assert [(run.status, run.reason) for run in code.measure().runs] == [("error", "machine")]
    code.write("busy", "")
    assert [run.status for run in code.measure().runs] == ["converged"]


@pytest.mark.usefixtures("interpreter")
@pytest.mark.slow
def test_the_example_runs_and_is_packed(workspace, monkeypatch):
    assert main(["init", "--matlab"]) == 0
    workspace.edit("config.yaml", "[200, 800]", "50")
    assert "all 8 runs converged" in workspace.gave("run", "--config", "instances=2")
    table = workspace.table("figures/mine/runs.csv")
    workspace.gave("pack", "all.zip", "--config", "instances=2")
    names = set(zipfile.ZipFile("all.zip").namelist())
    assert {f"matlab/my_{name}.m" for name in ("sor", "residual", "family")} <= names
    (workspace.folder / "matlab").rename("gone")
    monkeypatch.setenv("GAVE_MATLAB", "/no/matlab")
    workspace.gave("report", "--config", "instances=2")
    assert workspace.table("figures/mine/runs.csv") == table
