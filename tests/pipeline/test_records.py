"""A run stays with its instance and its label, whatever happens to the folder."""

import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
import scipy.io
import scipy.sparse as sp

from gave_core import InputError, Problem, generate, load_instances, solve
from gave_core.backends.python import backend
from gave_core.cli import main
from gave_core.pipeline import progress_bar
from gave_core.pipeline.backlog import find_backlog
from gave_core.pipeline.job_log import progress_file
from gave_core.pipeline.messages import work_ahead
from gave_core.plan.current import Current
from gave_core.provenance.cores import usable_cpus
from gave_core.provenance.opened_files import watched_calls
from gave_core.records.store import Store
from tests.workspace import QUICK_REPORT, REPOSITORY, SMALL, Workspace, retimed, stamps

FAMILY = """
    import numpy as np, scipy.io
    from gave_core import Problem

    def named(rng):
        A = scipy.io.mmread("A.mtx")
        return Problem(A, None, np.ones(A.shape[0]))

    def unseen(rng):
        A = scipy.io.mmread(".".join(["A", "mtx"]))
        return Problem(A, None, np.ones(A.shape[0]))

    def with_parameter(rng, *, depends_on):
        return Problem(depends_on * np.eye(2), None, np.ones(2))
"""
UNSEEN = {"family": "family.py:unseen"}
TUNED = {"method": "mn", "omega": {"tune": [0, 1]}}


@pytest.fixture
def mine(workspace, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    watched_calls.cache_clear()
    workspace.write("family.py", FAMILY)
    write_matrix(8, 50)
    yield workspace
    watched_calls.cache_clear()


def write_matrix(diagonal, n):
    scipy.io.mmwrite("A.mtx", diagonal * sp.eye_array(n))
    os.utime("A.mtx", (0, 0))


def truth(diagonal, n):
    return [n], solve(Problem(diagonal * sp.eye_array(n), None, [1] * n), "picard").iterations


def shown(results):
    return results.cells[0].achieved["n"], results.runs[0].iterations


@pytest.mark.parametrize(
    "problem", [{"family": "family.py:named"}, UNSEEN | {"depends_on": ["A.mtx"]}]
)
def test_a_familys_matrix_is_replaced(mine, problem):
    mine.configure(["picard"], problem=problem, instances=1)
    first = mine.measure()
    assert shown(first) == truth(8, 50) and first.cells[0].name == "all" and not mine.causes()
    write_matrix(2, 90)
    assert mine.causes() == {f"the problem {problem['family']} changed": 1}
    assert shown(mine.measure()) == truth(2, 90) != ([90], truth(8, 50)[1])
    write_matrix(8, 50)
    assert not mine.causes() and mine.measure().runs == first.runs


def test_a_run_is_never_shown_beside_another_instance(mine):
    mine.configure(["picard", TUNED], problem=UNSEEN, instances=1, report=QUICK_REPORT)
    first = mine.measure()
    write_matrix(2, 90)
    mine.run_jobs(["generate"], forced=["generate"])
    assert main(["report"]) == 0
    assert [*mine.table("figures/main/instances.csv")[0].values()][1:4] == ["n", "50.0", "50.0"]
    assert mine.causes() == {"the problem family.py:unseen changed": 2}
    second = mine.measure()
    assert shown(second) == truth(2, 90) and not second.previous_runs
    assert second.cells[0].trials != first.cells[0].trials

    write_matrix(4, 70)
    assert shown(mine.measure(forced=["generate"])) == truth(4, 70)


def test_an_earlier_releases_runs_are_not_shown_beside_other_instances(workspace):
    shutil.copytree(REPOSITORY / "tests/data/history_0_2", workspace.folder, dirs_exist_ok=True)
    for path in Path("data/instances").glob("random_gave-*/0.h5"):
        shutil.copy(next(Path("data/instances").glob("shifted-*/0.h5")), path)
    assert main(["report", "--config", "only=random"]) == 0
    assert len(workspace.table("figures/random/runs.csv")) == 8
    assert not Path("figures/random/instances.csv").exists()


def test_depends_on_is_checked_and_stays_a_parameter_where_it_is_one(mine):
    mine.configure(["gn"], problem=UNSEEN | {"depends_on": "absent.mtx"})
    with pytest.raises(InputError, match=r"line \d+.*'absent.mtx' does not exist"):
        mine.plan()
    mine.configure(["gn"], problem={"family": "family.py:with_parameter", "depends_on": [3, 4]})
    assert [cell.config.name for cell in mine.cells()] == ["depends_on=3", "depends_on=4"]


def test_a_matrix_that_a_method_names_counts_too(mine):
    text = "import scipy.io\ndef method(problem):\n    raise ValueError(scipy.io.mmread('A.mtx'))"
    mine.write("mine.py", text)
    mine.configure(["mine.py:method"])
    mine.measure()
    assert not mine.causes()
    write_matrix(2, 90)
    assert mine.causes() == {"A.mtx changed, which mine.py:method reads": 2}


@pytest.mark.slow
def test_two_folders_are_copied_together(workspace, tmp_path, monkeypatch):
    workspace.configure(["gn", TUNED], instances=6, report=QUICK_REPORT)
    workspace.run_jobs()
    tables = [workspace.table(f"figures/main/{name}.csv") for name in ("runs", "instances")]
    ours = {record.checksum for record in Store().records}
    with monkeypatch.context() as patch:
        (colleague := Workspace(tmp_path / "colleague")).folder.mkdir()
        patch.chdir(colleague.folder)
        colleague.configure(["gn", TUNED, "picard"], instances=3)
        theirs = colleague.measure()
        both = ours | {record.checksum for record in Store().records}
    shutil.copytree(colleague.folder / "data", "data", dirs_exist_ok=True)

    assert {record.checksum for record in Store().records} == both and len(both) == 7
    shutil.rmtree("figures")
    assert main(["report"]) == 0
    assert [workspace.table(f"figures/main/{n}.csv") for n in ("runs", "instances")] == tables
    assert not workspace.causes()
    workspace.run_jobs()
    assert workspace.table() == tables[0] and len(list(load_instances("data/instances"))) == 6
    workspace.configure(["picard"], instances=3)
    assert not retimed(theirs, workspace.measure())


def test_instances_from_another_machine_are_made_again_and_nothing_is_timed(mine):
    mine.configure(["picard"], problem=UNSEEN, instances=1)
    first = mine.measure()
    write_matrix(2, 90)
    mine.run_jobs(["generate"], forced=["generate"])
    write_matrix(8, 50)
    assert mine.measure() == first


@pytest.mark.slow
def test_a_label_keeps_its_runs(workspace):
    def measure(*labels):
        solvers = [{"method": "gn", "label": label} for label in labels]
        workspace.configure(solvers, instances=1, report=QUICK_REPORT)
        workspace.run_jobs()
        drawn = workspace.table()
        assert main(["report"]) == 0 and workspace.table() == drawn
        return {row["solver"]: row["measured_at"] for row in drawn}

    first = measure("m", "n")
    second = measure("m", "n", "a")
    assert second.items() > first.items() and len(set(second.values())) == 3
    assert measure("n") == {"n": first["n"]}
    renamed = measure("z", "n", "a")
    assert renamed["z"] == first["m"] and measure("z", "n", "a", "b").items() > renamed.items()


def test_a_new_experiment_or_sweep_was_not_timed_before(workspace):
    def mn(*omega):
        return f"problem: {SMALL}, instances: 2, solvers: [{{method: mn, omega: {list(omega)}}}]"

    old = f"experiments:\n  old: {{{mn(1)}, protocol: {{x0: alternating}}}}\n"
    workspace.write("config.yaml", old)
    workspace.measure()
    workspace.write("config.yaml", f"{old}  new: {{{mn(1, 2)}}}")
    assert workspace.causes() == workspace.causes(only="new") == {"not timed before": 4}
    workspace.write("config.yaml", old.replace(mn(1), mn(1, 2)))
    assert workspace.causes() == {"not timed before": 2}
    workspace.write("config.yaml", old.replace("alternating", "[alternating, ones]"))
    assert workspace.causes() == {"not timed before": 2}
    workspace.write("config.yaml", old.replace(mn(1), mn(2)))
    assert workspace.causes() == {"mn has new options": 2}


def test_the_progress_counts_what_was_announced(workspace, monkeypatch):
    workspace.configure(["gn", TUNED], problem=SMALL | {"cond_a": [2, 3]}, instances=3)
    backlog, lines = workspace.backlog(), []
    assert list(work_ahead(backlog))[:2] == ["To tune: 2 searches", "To time: 12 runs"]
    monkeypatch.setattr(progress_bar, "_TICK", 0.001)
    monkeypatch.setattr(progress_bar, "_SECONDS_BETWEEN_LINES", 0)
    monkeypatch.setattr(progress_bar, "_write", lines.append)
    bar = progress_bar.ProgressBar(backlog.due())
    for rule, text in (("tune", "2 of 4 candidates\n"), ("measure", "6 of 12 runs\n")):
        ((marker, order),) = backlog.due(rule).items()
        progress_file(marker).write_text("." * (order.steps // 2))
        for _ in range(5000):
            if text in lines or bar._stopped.wait(0.002):
                break
        marker.touch()
    bar.stop()
    assert lines[:2] == ["2 of 4 candidates\n", "6 of 12 runs\n"]


@pytest.mark.skipif(usable_cpus() < 2, reason="it needs two cores")
@pytest.mark.slow
def test_each_core_keeps_its_workers_from_cell_to_cell(workspace, monkeypatch):
    started, start = [], backend.WorkerProcess

    def counted(log):
        started.append(log)
        return start(log)

    monkeypatch.setattr(backend, "WorkerProcess", counted)
    workspace.write("mine.py", "def plain(problem): return lambda x, F, k: x - F")
    workspace.configure(["gn", "mine.py:plain"], problem=SMALL | {"cond_a": [2, 3, 4]})
    assert len(workspace.backlog().due("measure")) == 1
    results = workspace.measure(threads=2)
    assert len(started) == len(set(started)) == 4 and len(stamps(results)) == 12
    direct = [solve(generate(**SMALL, cond_a=c, index=k), "gn") for c in (2, 3, 4) for k in (0, 1)]
    assert [run.residual for run in results.runs[::2]] == pytest.approx(
        [result.residual for result in direct], abs=1e-9
    )


def test_a_cluster_has_a_job_for_each_shard(workspace):
    workspace.configure(["gn", TUNED], problem=SMALL | {"cond_a": [2, 3]}, instances=101)
    backlog = find_backlog(workspace.plan(), Current(Store(), None))
    assert [len(backlog.due(rule)) for rule in ("generate", "tune", "measure")] == [4, 2, 4]


needs_mounts = pytest.mark.skipif(
    not shutil.which("unshare") or subprocess.run(["unshare", "--mount", "true"]).returncode != 0,
    reason="it needs a mount namespace of its own",
)


def mounted(workspace, mount, *arguments, status=2):
    """What a command prints in a folder that `mount` has prepared."""
    script = f'{mount} && cd "$0" && exec "$@"'
    words = [str(workspace.folder), sys.executable, "-m", "gave_core", *arguments]
    return workspace.call(["unshare", "--mount", "sh", "-c", script, *words], status)


@pytest.mark.slow
@needs_mounts
def test_a_read_only_folder_gets_one_line_and_can_be_packed(workspace, tmp_path):
    read_only = 'mount --bind -o ro "$0" "$0"'
    workspace.configure(["gn"], report=QUICK_REPORT)
    workspace.run_jobs()
    for command in ("run", "report", "prune"):
        said = mounted(workspace, read_only, command)
        assert re.fullmatch(f"gave {command}: nothing can be .*: Read-only file system\n", said)
    workspace.configure([{"method": "gn", "label": "Newton"}], report=QUICK_REPORT)
    mounted(workspace, read_only, "pack", str(tmp_path / "paper.zip"), status=0)
    with zipfile.ZipFile(tmp_path / "paper.zip") as archive:
        assert b"Newton" in archive.read("figures/main/runs.csv")
        assert sum(name.endswith(".h5") for name in archive.namelist()) == 2


@pytest.mark.slow
@needs_mounts
@pytest.mark.parametrize("kilobytes", [8, 200, 600])
def test_a_full_disk_gets_one_line(workspace, tmp_path, kilobytes):
    workspace.configure(["gn"], problem=SMALL | {"n": 60}, instances=12)
    shutil.copy("config.yaml", tmp_path)
    small = f'mount -t tmpfs -o size={kilobytes}k tmpfs "$0"'
    arguments = "run", "--configfile", str(tmp_path / "config.yaml")
    said = mounted(workspace, small, *arguments, status=2 if kilobytes == 8 else 1)
    assert said.count("No space left on device") == 1 and "Traceback" not in said, said


@pytest.mark.slow
def test_a_home_that_cannot_be_written(workspace, monkeypatch):
    workspace.configure(["gn"], report=QUICK_REPORT)
    monkeypatch.setenv("HOME", str(workspace.folder / "config.yaml"))
    for name in ("XDG_CACHE_HOME", "XDG_CONFIG_HOME", "MPLCONFIGDIR"):
        monkeypatch.delenv(name, raising=False)
    said = workspace.gave("run")
    assert "all 2 runs converged" in said and len(said.splitlines()) < 10, said
