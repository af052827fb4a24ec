"""A paper from the outputs alone, in the classes that authors use."""

import random
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest

from gave_core.pipeline.drawing import draw_index
from gave_core.report.experiment import tabulate, write_experiment
from gave_core.report.prose.setup import write_setup
from gave_core.report.text.escaping import for_latex
from gave_core.report.text.latex import bare_tabulars
from gave_core.report.text.mathematics import COMMANDS, Formula, pieces
from gave_core.report.text.table import Shown, Table
from gave_core.report.text.tex_widths import tex_width
from tests.report.samples import AWKWARD, HOSTILE, SKETCHED, from_files, settings, study, sweep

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
def test_the_set_up_cites_what_the_bibliography_has(tmp_path):
    set_up(study(instances=3), tmp_path)
    compiled(
        tmp_path, CLASSES[0], r"\input{setup}\bibliographystyle{plain}\bibliography{references}"
    )
    run = subprocess.run(["bibtex", "paper"], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0 and "Warning" not in run.stdout
    cited = re.findall(r"\\bibitem\{(\w+)\}", (tmp_path / "paper.bbl").read_text())
    assert sorted(cited) == ["Dolan2002", "Lemke1965", "Mangasarian2009", "Yu2024"]


def set_up(results, folder):
    write_setup(results, tabulate(results)[0], folder)
    return (folder / "setup.tex").read_text()


def test_the_set_up_states_the_experiment(tmp_path):
    text = set_up(study(instances=3), tmp_path)
    for fact in (
        "(Test CPU @ 2 GHz) by gave-core 1.0, using Python 3.12.1 and NumPy 2.3.1.",
        "SOR (in Octave 7.3.0)",
        "cond($A$) drawn from [10, 10²], [10², 10³] or [10⁴, 10⁵]",
        "3 instances for each of the 9 settings",
        "the seed 1",
        "(with rows = 10)",
        "from 3 values between 0.1 and 0.4 to give the fewest iterations on the test problems",
        "$ω$ = 0.2 for $n$ = 4000; $ω$ = 0.1 otherwise",
        r"solved once $‖F(x)‖_2 ≤ 10^{-7}\,‖b‖_2$",
        "more than 50 iterations or 60 seconds",
        "the mean of 5 solves",
        "performance profiles",
    ):
        assert for_latex(fact) in text
    assert "edge" not in text and "profile" not in set_up(study(instances=1), tmp_path)


def test_the_set_up_is_no_log(tmp_path):
    results = study(instances=1)
    machine = {"cpu": "AMD EPYC (25/1)", "blas": "openblas 0.3.30, openblas 0.3.31"}
    cells = [replace(c, problem={**c.problem, "symmetric": True}) for c in results.cells]
    runs = [replace(r, solver="GN") for r in results.runs if r.solver == "gn"]
    results = replace(results, machines=[machine], cells=cells, runs=runs, solvers=["GN"])
    text = set_up(results, tmp_path)
    assert "(AMD EPYC)" in text and "the symmetric case" in text and "We test GN~" in text
    assert "blas" not in text


@pytest.mark.parametrize(
    ("changes", "said", "unsaid"),
    [
        ({"iterations": [None] * 3}, "which is not an optimum", "fewest"),
        ({"on_edge": ("omega",)}, "lies on the edge of the grid", "not an optimum"),
        ({"instances": 5}, "5 further instances drawn for tuning alone", "themselves"),
    ],
)
def test_the_set_up_is_honest_about_tuning(tmp_path, changes, said, unsaid):
    results = study(instances=1)
    computed = {SKETCHED: {"rows": [10]}}
    cells = [
        replace(c, trials=[replace(c.trials[0], **changes)], computed=computed)
        for c in results.cells
    ]
    text = set_up(replace(results, cells=cells), tmp_path)
    assert said in text and unsaid not in text
    assert "compute rows from each instance" in text and "rows = 10" not in text


@needs_latex
def test_several_experiments_share_a_paper(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    results = replace(study(instances=1), settings=settings(figures=[]))
    gn = replace(results, solvers=["gn"], runs=[r for r in results.runs if r.solver == "gn"])
    elsewhere = replace(gn, machines=[{"cpu": "Other CPU"}])
    folders = [Path("figures", name) for name in "abc"]
    for own, folder in zip((gn, results, elsewhere), folders, strict=True):
        write_experiment(own, folder)
    draw_index(folders, None)

    body = "".join(rf"\input{{figures/{name}/setup}}" for name in "abca")
    compiled(
        tmp_path, CLASSES[0], body + r"\bibliographystyle{plain}\bibliography{figures/references}"
    )
    run = subprocess.run(["bibtex", "paper"], capture_output=True, text=True)
    assert run.returncode == 0 and "Warning" not in run.stdout
    assert Path("paper.bbl").read_text().count(r"\bibitem") == 3
    assert re.findall(r"SAID (\w+)", said_machines(tmp_path, folders)) == ["Test", "Other", "Test"]

    Path("figures/references.bib").write_text("% my own")
    draw_index(folders, None)
    assert Path("figures/references.bib").read_text() == "% my own"


def said_machines(folder, experiments):
    """The log of the paper, in which each sentence on a machine that is set leaves a line."""
    for path in (experiment / "setup.tex" for experiment in experiments):
        path.write_text(re.sub(r"core \((\w+)", r"\\typeout{SAID \1}", path.read_text()))
    return compiled(folder, CLASSES[0], "".join(rf"\input{{figures/{n}/setup}}" for n in "abca"))
