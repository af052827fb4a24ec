"""Stored results, as Python reads and writes them."""

import pandas as pd
import pytest
import yaml
from matplotlib.figure import Figure

from gave_core import InputError, load_results
from tests.workspace import QUICK_REPORT, SMALL, Workspace, config

METHOD = """
def mine(problem):
    return lambda x, residual, k: x - residual / 1000
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("study"))
    solvers = [{"method": "gn", "label": "=GN"}, {"method": "mine.py:mine", "label": "007"}]
    top = config(solvers, problem=SMALL | {"n": [8, 12]}, report=QUICK_REPORT)
    top["experiments"]["main"]["views"] = {"newton": {"solvers": ["=GN"]}}
    workspace.write("config.yaml", yaml.safe_dump(top))
    workspace.write("mine.py", METHOD)
    workspace.run()
    return workspace


@pytest.fixture(scope="module")
def results(study):
    return load_results("main", folder=study.folder)


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def assert_frames_are_the_files(results, folder):
    for name in ("runs", "summary"):
        file = pd.read_csv(folder / f"{name}.csv")
        file["solver"] = file.solver.str.removeprefix("'")
        pd.testing.assert_frame_equal(getattr(results, name), file, rtol=1e-12, atol=0)


def test_the_frames_are_the_reports_files(study, results):
    assert_frames_are_the_files(results, study.folder / "figures/main")
    assert set(results.runs.solver) == {"=GN", "007"}
    view = load_results("main", "newton", study.folder)
    assert_frames_are_the_files(view, study.folder / "figures/main/newton")


def test_loading_warns_of_stale_numbers_and_writes_nothing(study):
    study.edit("mine.py", "1000", "2000")
    try:
        before = contents(study.folder)
        with pytest.warns(UserWarning, match="Out of date: mine.py changed"):
            load_results("main", folder=study.folder)
        assert contents(study.folder) == before
    finally:
        study.edit("mine.py", "2000", "1000")


def test_what_is_not_there_is_bad_input(study, workspace):
    with pytest.raises(InputError, match="unknown view 'newtn'; did you mean 'newton'"):
        load_results("main", "newtn", study.folder)
    workspace.configure(["gn"])
    with pytest.raises(InputError, match="no results of main"):
        load_results("main")


def test_a_figure_is_matplotlibs(results):
    assert isinstance(figure := results.figure("profiles"), Figure) and figure.axes
    with pytest.raises(InputError):
        results.figure("nothing")


def test_a_report_replaces_only_its_predecessor(study, results, workspace):
    workspace.write("out/notes.txt", "mine")
    out = workspace.folder / "out"
    assert "=GN" in results.write(out).read_text(encoding="utf-8")
    assert_frames_are_the_files(results, out)
    assert (out / "failures.log").exists() and (out / "newton").exists()
    load_results("main", "newton", study.folder).write(out)
    assert not (out / "failures.log").exists() and not (out / "newton").exists()
    assert (out / "notes.txt").read_text() == "mine"


def test_a_report_overwrites_nobody_elses_files(study, results, workspace):
    workspace.write("README.md", "mine")
    pipelines = [study.folder / "figures" / name for name in ("", "main", "main/newton")]
    for folder in (workspace.folder, *pipelines):
        before = contents(folder)
        with pytest.raises(InputError, match="choose another folder"):
            results.write(folder)
        assert contents(folder) == before
