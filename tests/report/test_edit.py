"""`report.edit`: a user's function gets each figure."""

import shutil
import zipfile
from pathlib import Path

import pytest

from gave_core import InputError
from gave_core.cli import main
from tests.report.samples import svg_texts

REPORT = {"figures": ["profiles"], "formats": ["svg"], "bootstrap": 0, "edit": "looks.py:edit"}
FIGURE = Path("figures/main/profiles.svg")
EDIT = """
    from remarks import REMARK

    def edit(figure, name):
        figure.legends[0].remove()
        figure.axes[0].legend(title=name)
        figure.axes[0].annotate(REMARK, (2, 0.5))
"""


@pytest.mark.slow
def test_an_edit_redraws_times_nothing_and_is_packed(workspace):
    workspace.write("looks.py", EDIT)
    workspace.write("remarks.py", "REMARK = 'first'")
    workspace.configure(["gn", "picard"], report=REPORT)
    workspace.gave("run")
    assert {"first", "profiles", "gn", "picard"} <= set(svg_texts(FIGURE))
    assert "Nothing to be done" in workspace.gave("run")
    workspace.write("remarks.py", "REMARK = 'other'")
    assert "To time" not in workspace.gave("run") and "other" in svg_texts(FIGURE)
    workspace.write("remarks.py", "REMARK = open('remark.txt').read()")
    for command, remark in (("run", "read"), ("run", "anew"), ("report", "more")):
        workspace.write("remark.txt", remark)
        workspace.gave(command)
        assert remark in svg_texts(FIGURE)
    workspace.gave("pack", "all.zip")
    assert {"looks.py", "remarks.py", "remark.txt"} <= set(zipfile.ZipFile("all.zip").namelist())


def test_a_figure_is_drawn_without_an_edit_that_fails(workspace, capsys):
    workspace.configure(["gn"], report=REPORT)
    workspace.measure()
    spoiling = "def edit(figure, name):\n    figure.text(0, 0, 'half done')\n    "
    for text, cause in (
        (None, "no such file"),
        ("def other(figure, name): ...", "no such function"),
        ("def edit(:", "SyntaxError"),
        (spoiling + "1 / 0", "looks.py, line 3: ZeroDivisionError"),
        (spoiling + "raise SystemExit", "SystemExit"),
        (spoiling + r"figure.text(0, 0, r'$\nonsense$')", "ValueError"),
    ):
        if text:
            workspace.write("looks.py", text)
        shutil.rmtree("figures", ignore_errors=True)
        assert main(["report"]) == 0
        assert cause in capsys.readouterr().out
        assert "gn" in svg_texts(FIGURE) and "half done" not in svg_texts(FIGURE)


def test_it_must_name_a_function(workspace):
    workspace.configure(["gn"], report={"edit": "looks.py"})
    with pytest.raises(InputError, match=r"line \d+.*looks.py:edit"):
        workspace.plan()
