"""However a run ends, on any system, no process stays and no finished run is lost."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from gave_core.timing.matlab.process import Ended, Process
from gave_core.timing.matlab.program import Program

METHOD = """
    import os, re, subprocess, sys
    import numpy as np

    def method(problem):
        with open("calls", "a") as file:
            file.write("x")
        if os.path.getsize("calls") == 5:
            subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
            open("hangs", "w").close()
            re.match("(a*)*b", 99 * "a")
        A = problem.dense.A
        return lambda x, F, k: x - np.linalg.solve(A, F)
"""
ON_WINDOWS = sys.platform == "win32"


def interrupt(run):
    if ON_WINDOWS:
        if not ctypes.windll.kernel32.GenerateConsoleCtrlEvent(signal.CTRL_C_EVENT, run.pid):
            run.kill()
            pytest.skip("there is no console to press Ctrl-C in")
    else:
        os.killpg(run.pid, signal.SIGINT)


def heed_ctrl_c():
    """A shell's background jobs ignore it, and pass that on."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


@pytest.mark.slow
@pytest.mark.parametrize("end", [psutil.Process.kill, interrupt])
def test_a_run_that_is_cut_short_inside_a_hang(workspace, end):
    workspace.write("mine.py", METHOD)
    workspace.configure(["mine.py:method"], instances=3, report={"figures": []})
    command = [sys.executable, "-m", "gave_core", "run", "--cores", "1"]
    apart = (
        {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
        if ON_WINDOWS
        else {"preexec_fn": heed_ctrl_c}
    )
    with open("printed", "wb") as output:
        streams = {"stdin": subprocess.DEVNULL, "stdout": output, "stderr": output}
        run = psutil.Popen(command, start_new_session=True, **streams, **apart)
    while not Path("hangs").exists():
        assert run.poll() is None, Path("printed").read_text()
        time.sleep(0.05)
    family = [run, *run.children(recursive=True)]
    assert len(family) >= 3  # with its worker, and that one's program
    end(run)
    deadline = time.monotonic() + 30
    while left := list(filter(is_alive, family)):
        if time.monotonic() > deadline:
            for process in left:
                process.kill()
            pytest.fail(f"these live on: {left}")
        time.sleep(0.1)
    workspace.gave("run", "--cores", "1")
    assert [row["status"] for row in workspace.table()] == ["converged"] * 3
    assert len(Path("calls").read_text()) <= 5 + 5  # the first instance is not timed again


class Imitation(Program):
    """It answers the first request as the driver would, and hangs at the second."""

    def command(self, statements):
        code = """
import os, time, scipy.io
stem = os.path.join(os.environ["GAVE_EXCHANGE"], "1")
while not os.path.exists(stem + ".request"):
    time.sleep(0.01)
scipy.io.savemat(stem + "-reply.mat", {"x": 2 * scipy.io.loadmat(stem + "-given.mat")["b"]})
print("last words", flush=True)
open(stem + ".done", "w").close()
time.sleep(600)
"""
        return [sys.executable, "-c", code]


def test_the_exchange_with_an_interpreter_needs_nothing_of_the_system(workspace):
    process = Process(Imitation(""), str(workspace.folder), workspace.folder / "log")
    assert process.ask(60, "run", {"b": [1, 2]})["x"].tolist() == [[2, 4]]
    with pytest.raises(Ended) as end:
        process.ask(0.1, "run")
    assert end.value.code is None and not process.is_alive and not process.scripts.exists()
    assert Path("log").read_text().strip() == "last words"
