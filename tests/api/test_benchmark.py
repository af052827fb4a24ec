"""An experiment that is run from Python."""

import os
import signal
import tempfile
import threading
import time

import numpy as np
import psutil
import pytest

from gave_core import InputError, Problem, benchmark
from gave_core.timing.matlab.entry import EXAMPLE
from tests.octave import needs_octave
from tests.workspace import REPOSITORY, SMALL

TINY = Problem([[4, 1], [0, 3]], None, [1, -8], [1, -2])
CELL = """
import functools, os, time
import numpy as np
from gave_core import Problem, count

def jacobi(problem, *, omega=1.0):
    scale = omega / problem.A.diagonal()
    return lambda x, residual, k: x - scale * residual

def family(rng, *, n):
    return Problem(4 * np.eye(n) + rng.random((n, n)) / n, None, rng.normal(size=n))
"""


def run_cell(text=""):
    """What it defines belongs to `__main__`, as in a notebook."""
    exec(CELL + text, names := {"__name__": "__main__", "__package__": None})
    return names


@pytest.mark.slow
def test_the_runs_are_those_of_the_pipeline_and_nothing_is_left(workspace, monkeypatch, tmp_path):
    def experiment(method, family):
        solvers = [
            "gn",
            {"method": method, "omega": {"tune": [0.5, 1.0]}, "label": "Tuned"},
            {"method": method, "omega": {"same_as": "Tuned"}},
            {"method": "irgn", "omega": [0.05, 0.1]},
        ]
        return {"family": family, "n": [5, 9]}, solvers

    cell, handler = run_cell(), signal.getsignal(signal.SIGINT)
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    protocol = {"repeats": 1, "x0": "random"}
    runs = benchmark(
        *experiment(cell["jacobi"], cell["family"]), instances=2, seed=3, **protocol
    ).runs
    assert not os.listdir(workspace.folder) and not os.listdir(temporary)
    assert signal.getsignal(signal.SIGINT) is handler

    workspace.write("mine.py", CELL)
    problem, solvers = experiment("mine.py:jacobi", "mine.py:family")
    workspace.configure(solvers, problem=problem, seed=3, protocol=protocol)
    columns = ["cell", "instance", "solver", "method", "options", "iterations", "residual"]
    stored = [[getattr(run, name) for name in columns] for run in workspace.measure().runs]
    assert len(stored) == 20 and runs[columns].fillna("").values.tolist() == stored


@pytest.mark.slow
def test_every_solve_pays_for_its_work_and_only_a_changed_function_is_rebuilt(workspace):
    cell = run_cell("""
CACHE = {}
def paying(problem, cache):
    count("paid", 0 if cache else 1)
    cache["work"] = 1
    return jacobi(problem)
def in_global(problem):
    return paying(problem, CACHE)
def made():
    cache = {}
    def in_closure(problem):
        return paying(problem, cache)
    in_closure.__module__ = "functools"  # as if a library had made it
    return in_closure
class Holder: ...
def in_class(problem):
    Holder.cache = getattr(Holder, "cache", {})
    return paying(problem, Holder.cache)
@functools.lru_cache
def remembered():
    return {}
def in_lru(problem):
    return paying(problem, remembered())
remembered()["work"] = 1
def stateless(problem):
    import builtins
    vars(builtins).setdefault("codes", []).append(stateless.__code__)
    count("calls", len(builtins.codes))
    count("builds", len(set(map(id, builtins.codes))))
    return jacobi(problem)
""")
    caching = [cell["in_global"], cell["made"](), cell["in_class"], cell["in_lru"]]
    runs = benchmark([TINY], [*caching, cell["stateless"]]).runs.set_index("solver")
    assert runs.paid.dropna().tolist() == [1, 1, 1, 1]
    assert runs.calls["stateless"] > 5 and runs.builds["stateless"] == 1


@pytest.mark.slow
def test_given_problems_relative_paths_and_faults(workspace, monkeypatch):
    workspace.write("omega.txt", "1.0")
    workspace.write("lib/api_helper.py", "OMEGA = float(open('omega.txt').read())")
    monkeypatch.syspath_prepend("lib")
    cell = run_cell("""
import api_helper
def reads(problem):
    count("known", problem.known.get("mark", 0))
    return jacobi(problem, omega=api_helper.OMEGA)
def hangs(problem):
    time.sleep(1000)
""")
    marked = Problem(TINY.A, None, TINY.b, known={"mark": 7})
    solvers = [cell["reads"], cell["hangs"], lambda problem: os._exit(3)]
    with pytest.warns(UserWarning, match="anonymous: 2 crashed"):
        results = benchmark({"z/1": marked, "=a": TINY}, solvers, time_limit=1, repeats=1)
    runs = results.runs
    assert runs.status.tolist() == ["converged", "time_limit", "crashed"] * 2
    assert runs.problem[::3].tolist() == ["z/1", "=a"] and runs.known[::3].tolist() == [7, 0]
    assert "2 of 6 runs converged" in repr(results) and "<table" in results._repr_html_()
    results.write("out")
    assert "hangs on z/1" in (workspace.folder / "out/failures.log").read_text()
    assert "are given: z/1" in (workspace.folder / "out/setup.tex").read_text()


@pytest.mark.slow
def test_an_interrupt_leaves_no_process(workspace, monkeypatch):
    cell = run_cell("""
import subprocess, sys
def waits(problem):
    program = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(1000)"])
    open("started", "w").close()
    program.wait()
""")
    before, started, sleep = set(psutil.Process().children(recursive=True)), set(), time.sleep

    def interrupt(seconds):
        is_main = threading.current_thread() is threading.main_thread()
        if is_main and os.path.exists("started") and not started:
            started.update(set(psutil.Process().children(recursive=True)) - before)
            raise KeyboardInterrupt
        sleep(seconds)

    monkeypatch.setattr(time, "sleep", interrupt)
    with pytest.raises(KeyboardInterrupt):
        benchmark([TINY], [cell["waits"]])
    _, alive = psutil.wait_procs(started, timeout=10)
    assert len(started) >= 3 and all(p.status() == psutil.STATUS_ZOMBIE for p in alive)


@needs_octave
@pytest.mark.slow
def test_methods_in_matlab(workspace):
    tuned = {"method": EXAMPLE / "matlab/my_sor.m", "omega": {"tune": [0.3, 1.0]}}
    solvers = ["gn.m", tuned, {"matlab": "x = [1; -2];", "label": "known"}]
    runs = benchmark([TINY], solvers, repeats=1).runs
    assert runs.solver.tolist() == ["gn.m", "my_sor.m", "known"]
    assert set(runs.status) == {"converged"} and runs.options[1] == "omega=1"
    assert not os.listdir(workspace.folder)


JACOBI, LOCK = run_cell()["jacobi"], threading.Lock()


@pytest.mark.parametrize(
    ("problems", "solvers", "keywords", "message"),
    [
        (SMALL, ["gnn"], {}, "unknown method 'gnn'; did you mean 'gn'"),
        (SMALL, [], {}, "the list is empty: name at least one solver"),
        (SMALL, ["gn"], {"rtoll": 1}, "unknown key 'rtoll'; did you mean 'rtol'"),
        (SMALL, ["gn"], {"x0": np.ones(12)}, "x0 must be .* not ndarray"),
        (SMALL, [{"method": JACOBI, "omga": 1}], {}, "unknown option of jacobi 'omga'"),
        (SMALL, [{"method": JACOBI, "omega": TINY}], {}, "omega must be .* not Problem"),
        (SMALL, [lambda problem: LOCK], {}, "anonymous, or something that it uses, cannot go"),
        (SMALL, ["no.py:f"], {}, "'no.py' does not exist, in the working folder$"),
        (SMALL, ["no.m"], {}, "there is no file no.m"),
        ([], ["gn"], {}, "problems is empty"),
        ([TINY, 3], ["gn"], {}, "problems must be .* not 3"),
        ({"family": lambda rng: 1 / 0}, ["gn"], {}, "family anonymous: ZeroDivisionError"),
    ],
)
def test_bad_input_is_named_by_its_cause(workspace, problems, solvers, keywords, message):
    with pytest.raises(InputError, match=f"^{message}"):
        benchmark(problems, solvers, **keywords)


@pytest.mark.slow
def test_the_manuals_notebook_runs_in_jupyter(workspace, monkeypatch):
    import nbclient
    import nbformat

    monkeypatch.setenv("PYTHONPATH", str(REPOSITORY))
    page = (REPOSITORY / "docs/results.md").read_text(encoding="utf-8")
    first = page.split("```python\n")[1].split("```")[0]
    cells = [nbformat.v4.new_code_cell(code) for code in (first, "results")]
    notebook = nbclient.execute(nbformat.v4.new_notebook(cells=cells), timeout=280)
    assert any("of 6 runs (" in output.get("text", "") for output in notebook.cells[0].outputs)
    assert "6 of 6 runs converged" in notebook.cells[1].outputs[0].data["text/html"]
    assert os.listdir(workspace.folder) == ["profiles.pdf"]
