"""Windows' own Python under Wine. GAVE_WINE_PYTHON is what scripts/set_up_wine.sh writes."""

import os
import shutil
import subprocess

import pytest

from tests.workspace import REPOSITORY

WINE_PYTHON = os.environ.get("GAVE_WINE_PYTHON", "")
pytestmark = [pytest.mark.slow, pytest.mark.skipif(not WINE_PYTHON, reason="Wine is not set up")]
EXPERIMENTS = ("conditioning", "condition", "robustness", "density")


def on_windows(*arguments, folder=None):
    # Only the checkout is shared with Linux.
    environment = {name: text for name, text in os.environ.items() if "PYT" not in name}
    done = subprocess.run(
        [WINE_PYTHON, "-m", *arguments],
        cwd=folder,
        env=environment,
        capture_output=True,
        timeout=3000,
    )
    printed = done.stdout.decode(errors="replace")
    assert done.returncode == 0, printed
    return printed


def test_the_main_job_gives_the_rows_of_linux(workspace):
    def runs():
        return [row for name in EXPERIMENTS for row in workspace.table(f"figures/{name}/runs.csv")]

    few = "--config", "instances=3"
    on_windows("gave_core", "init")
    on_windows("snakemake", "--cores", "8", *few)
    theirs = runs()
    assert all(float(row["cpu_time"]) > 0 for row in theirs) and len(theirs) == 279
    assert "Nothing to be done" in on_windows("gave_core", "run", *few)

    shutil.rmtree("figures")
    workspace.gave("report", *few)
    assert runs() == theirs

    shutil.rmtree("data")
    workspace.gave("run", *few)
    for here, there in zip(runs(), theirs, strict=True):
        if here["status"] == "converged":
            assert abs(int(here["iterations"]) - int(there["iterations"])) <= 1
        assert here["status"] == there["status"]


def test_the_fault_tests_pass():
    options = "-q", "-p", "no:cacheprovider", "--color=no"
    tests = "tests/timing/test_faults.py", "tests/pipeline/test_endings.py"
    assert " passed" in on_windows("pytest", *options, *tests, folder=REPOSITORY)
