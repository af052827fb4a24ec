"""The example of a whole numerical section, from `gave init paper` to its PDF."""

import re
import shutil

import pytest

from tests.octave import OCTAVE


@pytest.mark.slow
@pytest.mark.skipif(not (OCTAVE and shutil.which("pdflatex")), reason="needs Octave and pdflatex")
def test_the_example_section_is_built_from_its_config_alone(workspace):
    workspace.gave("init", "paper")
    said = workspace.gave("run")
    assert "Caution" not in said and "Warning" not in said and re.search(r"RATE +0\.[56]", said)
    ablation = [
        float(row["mean_iterations"]) for row in workspace.table("figures/ablation/summary.csv")
    ]
    assert ablation[0] < ablation[2] < ablation[1] < ablation[3]
    assert {"Ke2017", "Mangasarian2009"} <= set(
        re.findall(r"\w+", (workspace.folder / "figures/table/setup.tex").read_text())
    )
    rows = workspace.table("figures/map/tuning.csv")
    promised = [row for row in rows if row["guaranteed"] == "true"]
    assert 0 < len(promised) < len(rows) == 169
    assert {row["status"] for row in promised} <= {"converged", "max_iter"}
    drawn = {row["solver"] for row in workspace.table("figures/table/histories.csv")}
    assert drawn == {"Momentum", "SOR-like", "Newton"}

    latex = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "section"]
    for command in (latex, ["bibtex", "section"], latex, latex):
        log = workspace.call(command, 0)
    assert not re.search("Overfull|undefined", log)
    assert "Nothing to be done" in workspace.gave("run")

    # Three experiments share a cell, with other solvers or tolerances.
    tables = sorted(workspace.folder.glob("figures/*/*.csv"))
    drawn_by_run = [table.read_bytes() for table in tables]
    workspace.gave("report")
    assert tables and [table.read_bytes() for table in tables] == drawn_by_run

    workspace.edit("contraction.m", "q = norm", "q = 0 * norm")  # a false theorem
    said = workspace.gave("run")
    assert "To time" not in said and "To tune" not in said
    assert "where its guarantee promises convergence" in said
