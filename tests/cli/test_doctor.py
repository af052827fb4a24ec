"""`gave doctor`. A busy machine may fail its clocks' checks, so no test expects them to pass."""

import re

import pytest

from gave_core.cli import main


@pytest.mark.slow
def test_it_checks_each_backend_and_writes_nothing(workspace, interpreter, capsys):
    status = main(["doctor"])
    printed = capsys.readouterr().out
    assert status == ("FAILED" in printed) and not list(workspace.folder.iterdir())
    for part in printed.split("Methods in ")[1:]:
        assert re.search(r"solve +converged", part) and part.count(" ms of work took ") == 2
        assert re.search(r"hang +(?!FAILED).*at the time limit", part)
    assert all(word in printed for word in ("Methods in MATLAB", "BLAS", "numpy", "cores"))


def test_a_wrong_clock_and_a_missing_program_fail(workspace, monkeypatch, capsys, tmp_path):
    fast = "import time\ntrue = time.process_time\ntime.process_time = lambda: 9 * true()"
    (tmp_path / "sitecustomize.py").write_text(fast)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setenv("GAVE_MATLAB", "no-such-matlab")
    assert main(["doctor"]) == 1
    printed = capsys.readouterr().out
    assert "FAILED: 100 ms of work" in printed and "FAILED: GAVE_MATLAB is" in printed
