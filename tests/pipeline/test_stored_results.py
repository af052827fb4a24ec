"""Causes of timing again, `gave report`, `gave pack` and `gave prune`, as the years go by."""

import os
import shutil
import zipfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from gave_core.cli import main
from gave_core.pipeline.messages import work_ahead
from gave_core.provenance import fingerprint, machine
from tests.workspace import QUICK_REPORT, SMALL, Workspace

MINE = """
    from gave_core.linalg import factorize

    def damped(problem):
        solve, damping = factorize(problem.A), float(open("damping.txt").read())
        return lambda x, F, k: x - 1.0 * damping * solve(F)
"""
SOLVERS = ["gn", {"method": "mn", "omega": {"tune": [0, 1]}}, "mine.py:damped"]
SWEEP = SMALL | {"cond_a": [10]}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("finished"))
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(workspace.folder)
        workspace.write("mine.py", MINE)
        workspace.write("damping.txt", "0.9")
        workspace.configure(SOLVERS, problem=SWEEP, report=QUICK_REPORT)
        workspace.run_jobs()
    return workspace.folder


@pytest.fixture
def lab(finished, workspace):
    shutil.copytree(finished, workspace.folder, dirs_exist_ok=True)
    return workspace


@contextmanager
def elsewhere(*, cpu=None, numpy=None):
    real = machine.library_version
    with pytest.MonkeyPatch.context() as patch:
        if cpu:
            patch.setenv("GAVE_CPU_MODEL", cpu)
        for module in (machine, fingerprint) if numpy else ():
            patch.setattr(module, "library_version", lambda n: numpy if n == "numpy" else real(n))
        machine.cpu_model.cache_clear()
        yield
    machine.cpu_model.cache_clear()


def tables(folder="figures"):
    found = {path: path.read_bytes() for path in Path(folder).rglob("*.csv")}
    assert found
    return {path.relative_to(folder): content for path, content in found.items()}


def test_a_moved_folder_has_nothing_to_do(lab):
    assert not lab.backlog().due()


def test_each_cause_is_named(lab):
    now, cpu = machine.library_version("numpy"), machine.cpu_model()
    with elsewhere(numpy="99.0"):
        assert lab.causes() == {f"NumPy {now} → 99.0": 6}
        assert "`gave report`" in list(work_ahead(lab.backlog()))[-1]
        lab.edit("mine.py", "1.0", "0.5")
        assert lab.causes() == {f"NumPy {now} → 99.0": 6, "mine.py:damped changed": 2}
    assert list(work_ahead(lab.backlog())) == [
        "To time: 2 runs",
        "  mine.py:damped changed: 2 runs",
    ]
    lab.edit("mine.py", "0.5", "1.0")
    with elsewhere(cpu="New"):
        assert lab.causes() == {f"another CPU, {cpu} → {machine.cpu_model()}": 6}
    lab.configure(["gn", "picard"], problem=SWEEP, instances=3, protocol={"repeats": 2})
    assert lab.causes() == {"protocol: repeats 1 → 2": 2, "not timed before": 4}
    lab.configure([{"method": "mn", "omega": 7}], problem=SWEEP)
    assert lab.causes() == {"mn has new options": 2}


def test_report_needs_only_the_config_and_the_data(lab, capsys):
    before = tables()
    for name in ("figures", ".snakemake"):
        shutil.rmtree(name)
    for name in ("mine.py", "damping.txt"):
        os.unlink(name)
    stored = sorted(Path("data").rglob("*"))
    with elsewhere(cpu="New", numpy="99.0"):
        assert main(["report"]) == 0
    assert tables() == before and sorted(Path("data").rglob("*")) == stored
    day = lab.table()[0]["measured_at"][:10]
    assert f"Measured {day} on {machine.cpu_model()}" in capsys.readouterr().out
    page = Path("figures/index.html").read_text(encoding="utf-8")
    assert day in page and "Out of date" not in page


def test_report_says_what_was_never_measured_and_draws_the_rest(lab, capsys):
    before = lab.table()
    problem = SMALL | {"cond_a": [10, 20]}
    lab.configure(["picard", *SOLVERS], problem=problem, instances=3, report=QUICK_REPORT)
    lab.edit("mine.py", "1.0", "0.5")
    assert main(["report"]) == 0
    said = capsys.readouterr().out
    for words in ("picard is left out", "cond_a=20", "2 of the 3", "damped is out of date"):
        assert words in said
    assert lab.table() == before
    assert "Out of date: main" in Path("figures/index.html").read_text(encoding="utf-8")
    lab.configure(["picard"], problem=SWEEP)
    assert main(["report"]) == 2 and lab.table() == before


def test_report_takes_the_newest_machine_that_has_a_whole_cell(lab):
    first = lab.table()
    with elsewhere(cpu="New"):
        lab.configure(["gn"], problem=SWEEP, report=QUICK_REPORT)
        lab.measure()
    assert main(["report"]) == 0
    assert {row["cpu"].partition(",")[0] for row in lab.table()} == {"New"}
    lab.configure(SOLVERS, problem=SWEEP, report=QUICK_REPORT)
    assert main(["report"]) == 0
    assert lab.table() == first


def test_report_and_pack_follow_a_method_back_to_its_earlier_state(lab, tmp_path, monkeypatch):
    before = tables()
    lab.write("damping.txt", "0.5")
    lab.measure()
    assert main(["pack", "paper.zip"]) == 2 and not Path("paper.zip").exists()  # not as drawn
    lab.write("damping.txt", "0.9")
    shutil.rmtree("figures")
    assert main(["report"]) == 0 and tables() == before

    assert main(["pack", "paper.zip"]) == 0
    assert main(["pack", "paper.zip"]) == 2
    with zipfile.ZipFile("paper.zip") as archive:
        archive.extractall(tmp_path / "referee")
    monkeypatch.chdir(tmp_path / "referee")
    assert f"numpy=={machine.library_version('numpy')}" in Path("requirements.txt").read_text()
    assert "gave report" in Path("README.md").read_text(encoding="utf-8")
    assert tables() == before and not Workspace(Path.cwd()).backlog().due()
    shutil.rmtree("figures")
    with elsewhere(cpu="New", numpy="99.0"):
        assert main(["report"]) == 0
    assert tables() == before


def test_prune_spares_what_the_figures_were_drawn_from(lab):
    stored = sorted(Path("data").rglob("*.h5"))
    with elsewhere(numpy="99.0"):
        assert main(["prune", "--yes"]) == 0
        lab.configure(["picard"], name="another")
        assert main(["prune", "--yes"]) == 0
    assert sorted(Path("data").rglob("*.h5")) == stored
    shutil.rmtree("figures/main")
    assert main(["prune", "--yes"]) == 0
    assert not list(Path("data/measurements").rglob("*.h5"))
