"""`gave rank` and its study."""

import hashlib
import json
import shutil
import sys

import pytest

from gave_core.cli import main
from gave_core.config.reading import read_config
from gave_core.errors import InputError
from gave_core.ranking import study
from gave_core.ranking.study import entry_for
from gave_core.solvers.catalogue import METHODS
from gave_core.timing.matlab.program import find_program
from tests.report.browser import CHROMIUM, chromium
from tests.workspace import REPOSITORY

TINY = """\
# version 7
protocol: {repeats: 1, max_iter: 200, tuning_instances: 1}
report: {figures: [profiles], formats: [png]}
experiments:
  equation:
    problem: {family: grid_ave, m: 3, solution: random}
    instances: 3
    solvers: &all [gn, psor, {method: fpi, omega: {tune: [0.5, 1]}}]
  lcp: {problem: {family: grid_lcp, m: 3, mu: 2, solution: random}, instances: 3, solvers: *all}
"""


@pytest.fixture
def folder(workspace):
    shutil.copy(REPOSITORY / "my_methods.py", workspace.folder)
    return workspace


def test_a_change_to_the_study_needs_a_new_version():
    standard = study.read_study()
    timed = {key: value for key, value in standard.config.items() if key != "report"}
    digest = hashlib.sha256(json.dumps(timed, sort_keys=True).encode()).hexdigest()[:12]
    assert (standard.version, digest) == (3, "10bbd6582fea")


def test_the_study_has_every_method_and_tunes_on_separate_instances(workspace):
    standard = study.read_study()
    assert set(METHODS) - set(standard.baselines) == {"nms"}
    assert main(["init", "standard"]) == 0
    for experiment in read_config(workspace.folder / "config.yaml").experiments:
        (cell,), solvers = experiment.cells, experiment.solvers
        assert cell.instances > 1  # which is so only for a random family
        assert [solver.label for solver in solvers] == standard.baselines
        for solver in solvers:
            assert solver.grids or set(METHODS[solver.method.name].own_options) <= {"seed"}
    assert main(["reproduce", "standard"]) == 2


def test_entries(folder):
    file = folder.folder.resolve() / "my_methods.py"
    own = {"method": f"{file}:damped_picard", "label": "damped_picard"}
    assert entry_for("GN", {}, {}, ["gn"]) == ("gn", None)
    assert entry_for("my_methods.py", {}, {}, ["gn"]) == ("damped_picard", own)
    assert entry_for("mn", {"omega": [1, 2]}, {"shift": ["identity"]}, ["mn"])[1] == {
        "method": "mn",
        "label": "my_mn",
        "omega": {"value": [1, 2]},
        "shift": {"tune": ["identity"]},
    }


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("picrad", "did you mean 'picard'"),
        ("missing.py:f", "there is no file missing.py"),
        ("missing.m", "there is no file missing.m"),
        ("two.py", "two.py:f, two.py:g"),
        ("broken.py", "broken.py, line 1"),
        ("my_methods.py:damped", "damped_picard"),
        ("my_methods.py --option dampnig=1", "did you mean 'damping'"),
        ("psor --tune omega=1,2", "omega must be"),
        ("psor --tune omega", "--tune needs"),
        ("psor --tune omega=1 --option omega=1", "both"),
        ("psor --option label=x", "not an option"),
        ("gn --cores 0", "--cores"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(folder, capsys, arguments, cause):
    folder.write("two.py", "def f(problem): ...\ndef g(problem): ...\ndef _h(): ...")
    folder.write("broken.py", "def f(:")
    assert main(["rank", *arguments.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line and "config" not in line
    assert not {"data", "figures"} & {path.name for path in folder.folder.iterdir()}


@pytest.mark.slow
def test_it_leaves_the_users_run_alone_and_times_the_baselines_with_an_edit(
    folder, monkeypatch, capsys
):
    def files():
        own = [folder.folder / "config.yaml", folder.folder / "figures/index.html"]
        return {path: path.read_bytes() for path in [*own, *folder.folder.glob("figures/lcp/*.*")]}

    def stamps():
        runs = folder.table("figures/standard/lcp/runs.csv")
        return {run["solver"]: run["measured_at"] for run in runs}

    folder.write("tiny.yaml", TINY)
    monkeypatch.setattr(study, "FILE", folder.folder / "tiny.yaml")
    folder.configure(["gn"], name="lcp", report={"figures": []})
    folder.run()
    before = files()
    assert main(["rank", "my_methods.py", "--tune", "damping=0.5,1"]) == 0
    assert "damped_picard against 3 baselines, on version 7" in capsys.readouterr().out
    standings = folder.table("figures/standings.csv")
    assert [row["experiment"] for row in standings] == ["equation"] * 3 + ["lcp"] * 4 + ["all"] * 4
    shares = ("solver", "efficiency", "robustness")
    assert {tuple(row[key] for key in shares) for row in standings[3:7]} == {
        tuple(row[key] for key in shares)
        for row in folder.table("figures/standard/lcp/summary.csv")
    }
    assert "damped_picard" in (folder.folder / "figures/standings.html").read_text("utf-8")

    first = stamps()
    folder.edit("my_methods.py", "x - damping", "x + damping")
    assert main(["rank", "my_methods.py:damped_picard"]) == 0
    out = capsys.readouterr().out
    assert "damped_picard fails in:" in out and "same iterates" not in out
    assert all(stamp != first[solver] for solver, stamp in stamps().items())
    assert files() == before


@pytest.mark.slow
@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
def test_the_page_has_the_standings_and_its_lines_run(folder, monkeypatch, capsys, tmp_path):
    folder.write("tiny.yaml", TINY.replace("[profiles]", "[]"))
    folder.write("package/mine.py", "def flee(problem):\n    return lambda x, F, k: 2 * x + 1")
    monkeypatch.setattr(study, "FILE", folder.folder / "tiny.yaml")
    monkeypatch.setenv("PYTHONPATH", str(REPOSITORY))
    monkeypatch.setattr("sys.path", [*sys.path, str(folder.folder)])
    assert main(["rank", "package.mine:flee"]) == 0
    with chromium(tmp_path / "browser") as tab:
        tab.open(folder.folder / "figures/standings.html", 360)
        cells = "[...e.cells].map((c) => c.textContent)"
        rows = tab.each("#standings details:nth-of-type(2) tbody tr", cells)
        assert tab.each("h1") == ["flee against 3 baselines, on version 7 of standard"]
        assert tab.run("document.documentElement.scrollWidth") <= 360
        command = tab.each(".failed code")[0]
    assert [row[:4] for row in rows] == [
        [r["rank"], r["solver"], *(f"{float(r[k]):.1f}" for k in ("robustness", "efficiency"))]
        for r in folder.table("figures/standings.csv")
        if r["experiment"] == "all"
    ]
    assert {row[1]: row[5:] for row in rows if row[1] != "flee"} == {
        r["rival"]: [{"is beaten": "flee loses"}[r["verdict"]], r["won"], r["lost"], r["problems"]]
        for r in folder.table("figures/head-to-head.csv")
        if r["experiment"] == "all"
    }
    capsys.readouterr()
    assert main(command.split()[1:]) == 1
    assert "now      diverged" in capsys.readouterr().out


@pytest.mark.slow
def test_a_matlab_file_is_ranked_and_tuned(folder, monkeypatch, capsys):
    try:
        find_program()
    except InputError as error:
        pytest.skip(str(error))
    folder.write("tiny.yaml", TINY)
    monkeypatch.setattr(study, "FILE", folder.folder / "tiny.yaml")
    folder.write(
        "code/relaxed.m",
        """\
        function [x, it] = relaxed(A, B, b, omega, tol, maxit)
        x = 0 * b; it = 0;
        while norm(A*x - B*abs(x) - b) > tol && it < maxit
            x = x - omega * (A \\ (A*x - B*abs(x) - b)); it = it + 1;
        end
        """,
    )
    assert main(["rank", "code/relaxed.m", "--tune", "omega=0.3,0.9"]) == 0
    assert "relaxed.m fails on no problem" in capsys.readouterr().out
    runs = folder.table("figures/standard/equation/runs.csv")
    assert {run["options"] for run in runs if run["solver"] == "relaxed.m"} == {"omega=0.9"}
    assert "relaxed.m" in (folder.folder / "figures/index.html").read_text("utf-8")


TWINS = {
    "twin.py": """\
        import numpy as np
        def twin(problem, omega=0.85):
            A, y = problem.A.toarray(), np.zeros(problem.n)
            def step(x, F, k):
                y[:] += omega * (abs(x) - y)
                return np.linalg.solve(A, problem.B @ y + problem.b)
            return step
        """,
    "twin.m": """\
        function [x, it] = twin(A, B, b, tol, maxit)
        x = 0 * b; y = x; it = 0;
        while norm(A*x - B*abs(x) - b) > tol && it < maxit
            y = y + 0.85 * (abs(x) - y); x = A \\ (B*y + b); it = it + 1;
        end
        """,
}


@pytest.mark.slow
@pytest.mark.parametrize("method", [*TWINS, "fpi --option omega=0.85"])
def test_a_users_twin_of_a_baseline_gets_a_caution(folder, monkeypatch, capsys, method):
    if method.endswith(".m"):
        try:
            find_program()
        except InputError as error:
            pytest.skip(str(error))
    folder.write("tiny.yaml", TINY.replace("[profiles]", "[]"))
    monkeypatch.setattr(study, "FILE", folder.folder / "tiny.yaml")
    for name, code in TWINS.items():
        folder.write(name, code)
    assert main(["rank", *method.split()]) == 0
    page = (folder.folder / "figures/standings.html").read_text("utf-8")
    for text in (capsys.readouterr().out, page):
        assert ("same iterates as fpi with omega=0.85" in text) == (method in TWINS)
