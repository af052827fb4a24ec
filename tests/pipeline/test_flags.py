"""What Snakemake's users type, each from a finished run."""

import os
import re
import subprocess
import time
from itertools import pairwise
from pathlib import Path

import pytest

from tests.workspace import QUICK_REPORT, SMALL, Workspace

pytestmark = pytest.mark.slow

SWEEP = SMALL | {"cond_a": [10]}
PROFILES = Path("figures/main/profiles.pdf")


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("finished"))
    workspace.configure(["gn"], problem=SWEEP, report=QUICK_REPORT)
    workspace.snakemake()
    return workspace.folder


def drawn():
    return {path: path.read_bytes() for path in Path("figures/main").rglob("*") if path.is_file()}


def page():
    return Path("figures/index.html").read_text(encoding="utf-8")


def add_cell(lab):
    lab.configure(["gn"], problem=SMALL | {"cond_a": [10, 20]}, report=QUICK_REPORT)


def test_forcing_generate_finishes_the_whole_job_and_times_nothing(lab):
    before = lab.table()
    output = lab.snakemake("--forcerun", "generate")
    assert lab.table() == before and "The page: figures/index.html" in output
    assert re.search(r"robustness % +100\n", output) and len(output.splitlines()) < 12


def test_a_kill_as_soon_as_the_instances_exist(lab):
    add_cell(lab)
    before = drawn()
    run = subprocess.Popen(lab.command(), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while len(list(Path("data/instances").glob("*/[!.]*.h5"))) < 2 and run.poll() is None:
        time.sleep(0.01)
    run.kill()
    assert run.wait() != 0 and drawn() == before and "Out of date: main" in page()
    lab.write("mine/config.yaml", "printshellcmds: false")  # no rerun-incomplete, and all triggers
    lab.snakemake("--workflow-profile", "mine")
    assert len(lab.table()) == 4 and "Out of date" not in page()
    assert "Nothing to be done" in lab.snakemake("--workflow-profile", "mine")


def test_a_partial_or_failed_run_keeps_the_figures_and_marks_them(lab):
    before = drawn()
    add_cell(lab)
    assert "Out of date: figures/main" in lab.snakemake("--until", "generate")
    assert drawn() == before and page().count("Out of date: main") == 1

    lab.write("problems/broken.npz", "not a zip file")
    lab.configure(["gn"], problem={"family": "files", "folder": "problems"}, instances=None)
    output = lab.snakemake(status=1)
    assert "Error: " in output and "broken.npz" in output and "Out of date: figures/main" in output
    assert drawn() == before and page().count("Out of date: main") == 1
    assert output.count("broken.npz") == 1 and "Traceback" not in output

    lab.configure(["gn"], problem=SWEEP, report=QUICK_REPORT)
    assert "To time" not in lab.snakemake()
    assert drawn() == before and "Out of date" not in page()


def test_a_figure_as_the_target_is_there_and_current(lab):
    before = drawn()
    PROFILES.unlink()
    lab.snakemake(str(PROFILES))
    assert drawn() == before
    lab.configure(["gn"], problem=SWEEP, report=QUICK_REPORT | {"failure_ratio": 5})
    os.utime(PROFILES, (2e9, 2e9))
    lab.snakemake(str(PROFILES), "figures/index.html")
    assert PROFILES.read_bytes() != before[PROFILES] and "Out of date" not in page()
    Path("figures/main/means.md").unlink()
    lab.snakemake("figures/main/means.md")
    assert Path("figures/main/means.md").exists()
    assert "not among the files" in lab.snakemake("figures/main/profile.pdf", status=1)


@pytest.mark.parametrize("flag", ["--touch", "--delete-all-output"])
def test_a_flag_that_would_fake_or_destroy_results_is_refused(lab, flag):
    def files():
        return {path: path.read_bytes() for path in Path("data").rglob("*.h5")} | drawn()

    before = files()
    add_cell(lab)
    assert f"Error: {flag} would" in lab.snakemake(flag, status=2) and files() == before
    lab.snakemake()
    assert len(lab.table()) == 4


def test_forcing_a_stored_file_by_its_name_keeps_it(lab):
    (path,) = Path("data/rounds").iterdir()
    before = path.read_bytes()
    lab.snakemake("--force", str(path))
    assert path.read_bytes() == before


def test_the_flags_that_only_look(lab):
    before = drawn()
    assert f"{PROFILES}\t" in lab.snakemake("--summary")
    graph = lab.snakemake("--dag")
    names = dict(re.findall(r'(\d+)\[label = "(\w+)', graph))
    edges = {(names[a], names[b]) for a, b in re.findall(r"(\d+) -> (\d+)", graph)}
    assert edges >= set(pairwise(["generate", "measure", "aggregate", "report", "index"]))
    lab.snakemake("--report", "r.html")
    assert "Dolan" in Path("r.html").read_text(encoding="utf-8")
    assert "To time: 1 run" in lab.snakemake("--dry-run", "-j", "2", "--config", "instances=3")
    assert "Nothing to be done" in lab.snakemake()
    assert drawn() == before and "Out of date" not in page()
