"""`solve` with a .m file, and what that must not cost the plain one."""

import subprocess
import sys

import pytest

from gave_core import InputError, Problem, Status, solve
from gave_core.provenance.fingerprint import CodeReader
from gave_core.timing.matlab.entry import EXAMPLE
from tests.octave import needs_octave
from tests.workspace import REPOSITORY

PROBLEM = Problem([[4, 1], [0, 3]], None, [1, -8])
FILE = EXAMPLE / "matlab/my_sor.m"


@needs_octave
def test_a_m_file_gives_the_usual_result(workspace):
    result = solve(PROBLEM, str(FILE), omega=1.1, rtol=1e-12)
    assert result.converged and result.x == pytest.approx([1, -2], abs=1e-10)
    assert result.matvecs is None and "Octave" in result._repr_html_()
    short = solve(PROBLEM, FILE, omega=1.1, max_iter=2, x0=[3, 3], norm=None)
    assert (short.status, short.iterations) == (Status.MAX_ITER, 2)


def test_a_missing_option_is_asked_for_without_a_flag():
    with pytest.raises(InputError, match=r"give it as the option omega$"):
        solve(PROBLEM, FILE)


def test_the_plain_solve_neither_loads_nor_depends_on_the_pipeline(workspace):
    code = (
        "import sys; from gave_core import Problem, solve; solve(Problem([[4]], None, [1]), 'gn')\n"
        "assert not {'gave_core.backends', 'gave_core.config', 'pandas'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", code], cwd=REPOSITORY, check=True)
    workspace.write("mine.py", "from gave_core import solve\ndef f(problem): solve(problem)")
    folders = {path.parent.name for path in CodeReader().code(["mine.py:f"]).files}
    assert "solvers" in folders and not folders & {"matlab", "timing", "pipeline"}
