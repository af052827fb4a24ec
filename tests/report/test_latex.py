"""A paper from the outputs alone, in the classes that authors use."""

import random
import re
import shutil
import subprocess
from dataclasses import replace

import pytest

from gave_core.report.experiment import write_experiment
from gave_core.report.text.escaping import for_latex
from gave_core.report.text.latex import bare_tabulars
from gave_core.report.text.mathematics import COMMANDS, Formula, pieces
from gave_core.report.text.table import Shown, Table
from gave_core.report.text.tex_widths import tex_width
from tests.report.samples import AWKWARD, HOSTILE, from_files, settings, study, sweep

needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
CLASSES = ["{article}", "[preprint,12pt]{elsarticle}", "[twocolumn]{article}"]
LABELS = [*AWKWARD, HOSTILE, "[1]", "*", '~^#{}"`', "Ωμ≤ßñ中\u0301😀", "W" * 100, "long " * 19]
LABELS.append("$" + r"\alpha+" * 13 + "1$")


def compiled(folder, kind, body):
    """The log of a run that succeeded."""
    preamble = rf"\documentclass{kind}\usepackage{{booktabs}}\begin{{document}}"
    (folder / "paper.tex").write_text(f"{preamble}\n{body}\n\\end{{document}}")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    run = subprocess.run(command, cwd=folder, capture_output=True, timeout=300)
    assert run.returncode == 0, run.stdout[-2000:]
    return (folder / "paper.log").read_text(errors="replace")


def faults(log):
    return re.findall(
        r"^(?:Overfull|Missing character|LaTeX Warning: Float too large).*", log, re.M
    )


def in_a_table(name):
    return f"\\begin{{table}}\\centering\\caption{{A}}\\input{{{name}}}\\end{{table}}\\clearpage"


def write_without_figures(results, folder):
    write_experiment(replace(results, settings=settings(figures=[])), folder)


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    write_without_figures(study(instances=3), folder / "study")
    return folder


def check_all_fit(folder, kind, count):
    if "elsarticle" in kind and subprocess.run(["kpsewhich", "elsarticle.cls"]).returncode:
        pytest.skip("needs the class elsarticle")
    whole = [f"\\input{{{p.relative_to(folder)}}}" for p in sorted(folder.glob("*/*.tex"))]
    bare = [in_a_table(p.relative_to(folder)) for p in sorted(folder.glob("*/tabular/*.tex"))]
    assert len(whole) == count < len(bare)
    assert faults(compiled(folder, kind, "\n".join(whole + bare))) == []


@needs_latex
@pytest.mark.parametrize("kind", CLASSES)
def test_every_table_fits(outputs, kind):
    check_all_fit(outputs, kind, 10)


@needs_latex
@pytest.mark.slow
def test_awkward_labels_and_many_files_fit(tmp_path):
    awkward = sweep(LABELS, instances=3)
    awkward = replace(awkward, cells=awkward.cells[:1], runs=awkward.runs[: 3 * len(LABELS)])
    awkward = replace(awkward, name="50% of #1", previous_runs=awkward.runs)
    write_without_figures(awkward, tmp_path / "awkward")
    names = [*(f"matrix_{i}" for i in range(60)), "x" * 90]
    write_without_figures(from_files(names=names), tmp_path / "files")
    for kind in CLASSES:
        check_all_fit(tmp_path, kind, 20)


@needs_latex
def test_a_table_for_a_wider_page_is_caught(tmp_path):
    table = Table(["name", *"abcdefghijkl"], [["x", *[Shown("1234.5")] * 12]])
    for width, is_overfull in (80, False), (174, True):
        (tmp_path / "t.tex").write_text(*bare_tabulars(table, width))
        assert bool(faults(compiled(tmp_path, CLASSES[2], in_a_table("t")))) == is_overfull


def test_a_bare_table_is_one_tabular_and_loses_no_entry():
    rows = [[f"row {r}", *(Shown(f"{r}.{c:03}") for c in range(20))] for r in range(70)]
    texts = bare_tabulars(Table(["name", *map(str, range(20))], rows, "Title", ["A note."]), 80)
    for text in texts:
        code = re.sub("(?m)^%.*", "", text)
        assert code.count(r"\begin{tabular}") == 1 and not re.search(r"Title|note|\\par", code)
    found = [
        (name, entry)
        for text in texts
        for name, entries in re.findall(r"(?m)^(row \d+) & (.*) \\\\$", text)
        for entry in entries.split(" & ")
    ]
    assert sorted(found) == sorted((name, e.text) for name, *entries in rows for e in entries)


@needs_latex
def test_an_accepted_formula_compiles_and_no_text_is_wider_than_reckoned(tmp_path):
    draw = random.Random(0)
    signs = [*COMMANDS.values(), *map(chr, range(32, 127))]
    commands = ("frac", "sqrt", "hat", "mathrm", "mathbf", "mathcal", "text{a-b}", ",", "|", "max")
    parts = [*"{}{}^_'x2W", *(f"\\{command}" for command in commands)]
    texts = [*LABELS, *COMMANDS, *signs, *(f"$a{sign} b$" for sign in signs), "cond(A) ≈ 10⁻⁸"]
    for _ in range(3000):
        text = "$" + " ".join(draw.choices(parts, k=draw.randint(1, 6))) + "$"
        texts += [text] * isinstance(pieces(text)[0], Formula)
    assert len(texts) > 700
    boxes = (f"\\setbox0\\hbox{{{for_latex(text)}}}\\typeout{{W \\the\\wd0}}" for text in texts)
    log = compiled(tmp_path, CLASSES[0], "\\fontsize{8}{9.5}\\selectfont\n" + "\n".join(boxes))
    widths = map(float, re.findall(r"(?m)^W (.*)pt", log))
    assert [
        (t, w) for t, w in zip(texts, widths, strict=True) if w > 1.01 * tex_width(t) + 0.1
    ] == []


@needs_latex
def test_the_set_up_cites_what_the_bibliography_has(outputs):
    body = r"\input{study/setup}\bibliographystyle{plain}\bibliography{study/references}"
    compiled(outputs, CLASSES[0], body)
    run = subprocess.run(["bibtex", "paper"], cwd=outputs, capture_output=True, text=True)
    assert run.returncode == 0 and "Warning" not in run.stdout
    cited = re.findall(r"\\bibitem\{(\w+)\}", (outputs / "paper.bbl").read_text())
    assert sorted(cited) == ["Dolan2002", "Lemke1965", "Mangasarian2009", "Yu2024"]


def test_the_set_up_states_the_experiment(outputs):
    text = (outputs / "study/setup.tex").read_text()
    for fact in (
        "on Test CPU @ 2 GHz with gave-core 1.0, Python 3.12.1, NumPy 2.3.1 and Octave 7.3.0.",
        "on 2026-03-14",
        "random_gave, with cond(A) drawn from [10, 10²], [10², 10³] or [10⁴, 10⁵]",
        "3 instances for each of 9 settings, and the random seed is 1",
        "(sketched, rows = 10)",
        "among 3 candidates from 0.1 to 0.4, which gave ω = 0.1 for n = 100; ω = 0.1 for n = 1000",
        r"solved once $‖F(x)‖_2 ≤ 10^{-7}\,‖b‖_2$, within 50 iterations and 60 seconds",
        "the mean of 5 solves",
    ):
        assert for_latex(fact) in text
