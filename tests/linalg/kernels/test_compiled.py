import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import gave_core

CALLEE = """
from gave_core.linalg.kernels.compiled import kernel, real

@kernel(real)
def inner(x):
    return x + {}
"""
CALLER = """
from gave_core.callee import inner
from gave_core.linalg.kernels.compiled import kernel, real

@kernel(real)
def outer(x):
    return 10 * inner(x)

print(outer(0.0), sum(outer.compiled.stats.cache_hits.values()))
"""


@pytest.fixture
def result_and_cache_hits(tmp_path):
    package = tmp_path / "gave_core"
    (package / "linalg/kernels").mkdir(parents=True)
    for name in ("linalg/kernels/compiled.py", "linalg/meter.py", "status.py"):
        shutil.copy(Path(gave_core.__file__).parent / name, package / name)
    (package / "__init__.py").touch()
    (package / "caller.py").write_text(CALLER)
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}

    def run(addend, stderr=None):
        (package / "callee.py").write_text(CALLEE.format(addend))
        command = [sys.executable, "-B", "-m", "gave_core.caller"]
        return subprocess.check_output(
            command, cwd=tmp_path, env=environment, stderr=stderr, text=True
        ).split()

    return run


@pytest.mark.slow
def test_only_a_terminal_is_told_of_compiling_and_only_once(result_and_cache_hits, capfd):
    result_and_cache_hits(1)
    assert capfd.readouterr().err == ""
    screen, terminal = os.openpty()
    result_and_cache_hits(2, terminal)
    result_and_cache_hits(2, terminal)
    os.write(terminal, b"end")
    assert os.read(screen, 1000).count(b"Compiling the kernels") == 1
    os.close(terminal)
    os.close(screen)


@pytest.mark.slow
def test_the_cache_is_used_until_a_callee_in_another_file_changes(result_and_cache_hits):
    assert result_and_cache_hits(1) == ["10.0", "0"]
    assert result_and_cache_hits(1) == ["10.0", "1"]
    assert result_and_cache_hits(2) == ["20.0", "0"]


@pytest.mark.slow
def test_machine_code_that_could_not_be_saved_is_not_taken_from_the_old(
    result_and_cache_hits, tmp_path
):
    result_and_cache_hits(1)
    full_disk = "from numba.core import caching\ndef fail(*_): raise OSError(28, 'No space')\n"
    (tmp_path / "gave_core/__init__.py").write_text(
        full_disk + "caching.IndexDataCacheFile._save_data = fail"
    )
    assert result_and_cache_hits(2) == ["20.0", "0"]
    (tmp_path / "gave_core/__init__.py").write_text("")
    assert result_and_cache_hits(2) == ["20.0", "0"]


LAZY = """
import time
from gave_core.linalg.kernels import compiled
from gave_core.linalg.meter import COMPILING, now
from gave_core.callee import inner

assert "compiled" not in vars(inner)
start, own_start = time.perf_counter(), now()
compiled.compile_ahead()
assert "compiled" in vars(inner) and COMPILING.cpu > 0
assert 0 <= now() - own_start <= time.perf_counter() - start - 0.999 * COMPILING.wall
"""


@pytest.mark.slow
def test_a_kernel_waits_until_it_is_needed_and_the_clock_waits_for_it(
    result_and_cache_hits, tmp_path
):
    (tmp_path / "gave_core/caller.py").write_text(LAZY + "print('checked')")
    assert result_and_cache_hits(1) == ["checked"]
