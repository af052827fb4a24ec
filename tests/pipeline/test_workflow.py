"""The real workflow, through Snakemake."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time

import psutil
import pytest

from gave_core.provenance.cores import usable_cpus
from tests.workspace import QUICK_REPORT, REPOSITORY, SMALL

pytestmark = pytest.mark.slow

NOTHING = "Nothing to be done"
MINE = """
    from gave_core.linalg import factorize

    def damped(problem):
        solve = factorize(problem.A)
        return lambda x, F, k: x - 0.9 * solve(F)

    def broken(problem):
        raise RuntimeError("a slip of the pen")
"""


def jobs_in(output):
    table = output.partition("Job stats:")[2].partition("total")[0]
    return {rule: int(count) for rule, count in re.findall(r"(?m)^(\w+) +(\d+)$", table)}


def times(rows):
    return {(row["cell"], row["instance"], row["solver"]): row["measured_at"] for row in rows}


def changed(before, after):
    return {key for key, stamp in times(after).items() if times(before).get(key) != stamp}


def test_the_daily_loop(workspace):
    name = 'it\'s $(touch pwned) "x"'
    folder = workspace.folder / "figures" / name
    runs = f"figures/{name}/runs.csv"

    def configure(conditions):
        solvers = ["gn", "mine.py:damped", "mine.py:broken"]
        problem = SMALL | {"cond_a": conditions}
        workspace.configure(solvers, name=name, problem=problem, report=QUICK_REPORT)

    def figures():
        return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}

    workspace.write("mine.py", MINE)
    configure([10])
    assert jobs_in(workspace.snakemake("-n"))["measure"] == 1
    assert not (workspace.folder / "data").exists()
    assert "2 of 6 runs failed (2 error)" in workspace.snakemake()
    first, drawn = workspace.table(runs), figures()
    assert {"cell", "cond_a", "instance", "cpu_time", "relative_residual"} <= first[0].keys()
    summary = workspace.table(f"figures/{name}/summary.csv")
    assert [float(row["robustness"]) for row in summary] == [100, 100, 0]
    assert sum(float(row["efficiency"]) for row in summary) == 100
    assert {".pdf", ".tex", ".md"} <= {path.suffix for path in folder.iterdir()}
    assert b"in broken" in drawn["failures.log"]

    # Neither dates nor Snakemake's records matter, and the fault is shown again.
    shutil.rmtree(workspace.folder / ".snakemake")
    for path in (workspace.folder / "mine.py", *workspace.folder.glob("data/instances/*/*")):
        path.touch()
    again = workspace.snakemake()
    assert NOTHING in again and "broken: 2 error, such as: RuntimeError: a slip" in again

    workspace.edit("mine.py", "0.9", "0.8")
    configure([10, 100])
    expected = {"generate": 1, "measure": 2, "aggregate": 1, "report": 1, "index": 1, "all": 1}
    assert jobs_in(workspace.snakemake("-n")) == expected
    assert jobs_in(workspace.snakemake("--verbose")) == expected
    second = workspace.table(runs)
    assert changed(first, second) == {
        key for key in times(second) if key[0] == "cond_a=100" or key[2] != "broken"
    }
    assert len(figures()) > len(drawn)

    workspace.edit("mine.py", "0.8", "0.9")
    configure([10])
    shutil.rmtree(workspace.folder / ".snakemake")
    assert jobs_in(workspace.snakemake("--verbose")).keys() == expected.keys() - {
        "generate",
        "measure",
    }
    for name in ("runs.csv", "summary.tex", "profiles.pdf"):
        assert figures()[name] == drawn[name]
    assert not list(workspace.folder.parent.rglob("pwned"))


def test_snakemake_works_in_a_folder_that_gave_init_made(workspace):
    workspace.gave("init")
    workspace.configure(["gn", "my_methods.py:damped_picard"], report=QUICK_REPORT)
    said = workspace.call([sys.executable, "-m", "snakemake", "--cores", "8"], 0)
    assert "all 4 runs converged" in said and len(said.splitlines()) < 12, said
    (workspace.folder / "default").mkdir()
    assert NOTHING in workspace.gave("run")
    shutil.rmtree("profiles")
    assert NOTHING in workspace.gave("run")


def test_forceall_and_another_config_file(workspace):
    tuned = {"method": "mn", "omega": {"tune": [0, 1]}}
    workspace.configure(["gn", tuned], instances=9, report=QUICK_REPORT)
    os.rename("config.yaml", "other.yaml")
    workspace.write("config.yaml", "experiments: {unwanted: 1}")
    arguments = ("--config", "instances=1", "--configfile", "other.yaml")
    workspace.snakemake(*arguments)
    first = workspace.table()
    assert jobs_in(workspace.snakemake("--verbose", "--forceall", *arguments))["tune"] == 1
    assert len(first) == 2 and changed(first, workspace.table()) == times(first).keys()


def test_a_clusters_jobs_find_their_work_by_the_names_of_their_outputs(workspace, monkeypatch):
    """Each is started as an executor starts it, here on another CPU."""
    tuned = {"method": "mn", "omega": {"tune": [0, 1]}}
    workspace.configure(["gn", tuned], report=QUICK_REPORT)
    monkeypatch.setenv("GAVE_CPU_MODEL", "A node")

    def run_job(rule):
        name = re.search(rf"(?s)rule {rule}:.*?wildcards: (.*?)\n", workspace.snakemake("-n"))[1]
        job = f"{rule}:{name.replace(' ', '')}"
        return "--mode", "remote", "--force", "--nolock", "--no-hooks", "--target-jobs", job

    for rule in ("generate", "tune"):
        workspace.snakemake(*run_job(rule))
    queued = run_job("measure")
    workspace.edit("config.yaml", "gn", "mgn")
    assert "has changed during the run" in workspace.snakemake(*queued, status=2)
    workspace.edit("config.yaml", "mgn", "gn")
    workspace.snakemake(*queued)
    assert "To t" not in workspace.snakemake()
    assert {row["cpu"].partition(",")[0] for row in workspace.table()} == {"A node"}


def test_a_bad_config_gets_one_message_and_no_job(workspace):
    workspace.configure(["picrad"])
    plain = workspace.snakemake(status=2)
    text = (workspace.folder / "config.yaml").read_text()
    (workspace.folder / "wide.yaml").write_text(text, encoding="utf-16")
    for output in (plain, workspace.gave("run", "--configfile", "wide.yaml", status=2)):
        assert output.count("did you mean 'picard'") == 1 and "Traceback" not in output
    assert not (workspace.folder / "data").exists()


def test_an_edited_kernel_retimes_its_users_on_the_new_code(workspace, tmp_path):
    clone = tmp_path / "clone"
    for name in ("gave_core", "workflow", "profiles"):
        shutil.copytree(REPOSITORY / name, clone / name)
    shutil.copy(REPOSITORY / "Snakefile", clone)
    solvers = ["gn", "picard", {"method": "irgn", "inner": "cg"}, "irgn"]
    solvers[2]["label"] = "by cg"
    grid = {"family": "grid_lcp", "m": 4, "mu": 4}
    workspace.configure(solvers, problem=grid, instances=None, report=QUICK_REPORT)
    first = {run.solver: run for run in workspace.measure().runs}
    assert first["by cg"].status == "converged"

    workspace.edit(clone / "gave_core/linalg/krylov.py", "== 0.0:", "!= 0.0:")
    workspace.edit(clone / "gave_core/solvers/equations/splitting.py", "stored.A)", "stored.A * 2)")
    workspace.edit(
        clone / "gave_core/solvers/equations/newton.py", "def gn(", "# A comment.\ndef gn("
    )
    assert "(new or changed: by cg, picard)" in workspace.snakemake(root=clone)
    second = {row["solver"]: row for row in workspace.table()}
    assert second["by cg"]["status"] == "singular"
    assert int(second["picard"]["iterations"]) != first["picard"].iterations


STUCK = """
    import ctypes, os, time
    from gave_core.linalg import factorize

    def method(problem):
        with open("calls", "a") as file:
            print(problem.b[0], file=file)
        if len(set(open("calls"))) > 2 and os.lstat("trap").st_size:
            with open("stuck", "w") as file:
                print(os.getpid(), file=file)
            ctypes.PyDLL(None).sleep(1000)
        solve = factorize(problem.A)
        return lambda x, F, k: x - solve(F)
"""


def wait_until(condition, seconds):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("ending", ["ctrl-c", "kill -9"])
def test_an_interrupted_run_resumes_and_leaves_no_worker(workspace, ending):
    workspace.write("stuck.py", STUCK)
    workspace.write("trap", "x")
    workspace.configure(["stuck.py:method"], instances=4, report=QUICK_REPORT)
    run = subprocess.Popen(
        workspace.command("--cores", "1"),
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    try:
        wait_until((workspace.folder / "stuck").exists, 200)
        family = psutil.Process(run.pid).children(recursive=True)
        if ending == "ctrl-c":
            os.killpg(run.pid, signal.SIGINT)
        else:
            assert "still going" in workspace.gave("run", status=2)
            run.kill()
        run.wait(60)
    finally:
        run.kill()
    wait_until(lambda: all(map(is_gone, family)), 10)

    calls = workspace.folder / "calls"
    finished = list(dict.fromkeys(calls.read_text().split()))[:2]
    workspace.write("trap", "")
    calls.unlink()
    workspace.gave("run")
    assert [row["status"] for row in workspace.table()] == ["converged"] * 4
    assert set(calls.read_text().split()).isdisjoint(finished)


def test_no_more_solves_at_once_than_cpus(workspace):
    text = """
        import time

        def method(problem):
            start = time.time()
            time.sleep(1)
            with open("spans", "a") as file:
                print(start, time.time(), file=file)
            raise RuntimeError
    """
    if not hasattr(os, "sched_setaffinity") or usable_cpus() < 2:
        pytest.skip("it needs a CPU to take away")
    workspace.write("mine.py", text)
    problem = SMALL | {"cond_a": [10, 20]}
    workspace.configure(["mine.py:method"], problem=problem, report=QUICK_REPORT)
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        workspace.snakemake("--until", "measure", "--set-threads", "measure=4")
    finally:
        os.sched_setaffinity(0, allowed)
    lines = (workspace.folder / "spans").read_text().splitlines()
    moments = [moment for span in sorted(line.split() for line in lines) for moment in span]
    assert len(moments) == 8 and moments == sorted(moments, key=float)


def test_workers_stay_warm_from_job_to_job(workspace):
    text = """
        import os

        def method(problem):
            print(os.getpid(), file=open("processes", "a"))
            raise RuntimeError
    """
    workspace.write("mine.py", text)
    workspace.configure(["mine.py:method"], problem=SMALL | {"cond_a": list(range(2, 12))})
    workspace.snakemake("--until", "measure", "--workflow-profile", "none", "--scheduler", "greedy")
    processes = (workspace.folder / "processes").read_text().split()
    assert len(processes) == 20 and len(set(processes)) <= usable_cpus()
