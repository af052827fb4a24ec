import subprocess
import sys

import pytest

from tests.workspace import REPOSITORY


@pytest.mark.parametrize("cases", [60, pytest.param(1000, marks=pytest.mark.slow)])
def test_no_damaged_file_gives_a_traceback_a_hang_or_a_crash(cases):
    command = [sys.executable, "-m", "tests.io.matrices.fuzz", "--cases", str(cases)]
    result = subprocess.run(command, cwd=REPOSITORY, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr
    assert result.stdout.count(" 0 failed") == 10 and " 0 refused" not in result.stdout
