"""A paper from the outputs alone, in the classes that authors use."""

import random
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from gave_core.families.catalogue import FAMILIES, family_call
from gave_core.pipeline.drawing import draw_index
from gave_core.report.results import Cell, Results
from gave_core.report.text.escaping import for_latex
from gave_core.report.text.latex import latex
from gave_core.report.text.mathematics import COMMANDS, Formula, pieces
from gave_core.report.text.table import Table
from tests.report.samples import (
    AWKWARD,
    HOSTILE,
    SKETCHED,
    from_files,
    many,
    one_cell,
    runs_of,
    settings,
    study,
    sweep,
    write_experiment,
)

needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
CLASSES = ["{article}", "[preprint,12pt]{elsarticle}", "[twocolumn]{article}"]
LABELS = [*AWKWARD, HOSTILE, "[1]", "*", '~^#{}"`', "Ωμ≤ßñ中\u0301😀", "W" * 100, "long " * 19]
LABELS.append("$" + r"\alpha+" * 13 + "1$")


def compiled(folder, kind, body):
    """The log of a run that succeeded."""
    preamble = rf"\documentclass{kind}\usepackage{{booktabs,graphicx}}\begin{{document}}"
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
    assert len(whole) == count == len(bare) + len(list(folder.glob("*/setup.tex")))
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
    table = Table(["name", *"abcdefghijkl"], [["x", *["1234.5"] * 12]])
    for width, is_overfull in (80, False), (174, True):
        (tmp_path / "t.tex").write_text(latex(table, width)[1])
        assert bool(faults(compiled(tmp_path, CLASSES[2], in_a_table("t")))) == is_overfull


def text_of_paper(folder):
    return subprocess.check_output(
        ["pdftotext", "-layout", "paper.pdf", "-"], cwd=folder, text=True
    )


needs_poppler = pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs Poppler")


@needs_latex
@needs_poppler
@pytest.mark.parametrize(
    "body",
    [
        r"\input{whole}",
        r"\begin{table} \input{bare} \caption{A} \end{table}",
        r"Text \begin{table*}[t]\caption{A}\begin{center}\input{bare}\end{center}\end{table*} more",
    ],
)
def test_one_input_gives_a_table_however_wide_and_long(tmp_path, body):
    rows = [[f"row{r}", *(f"{r}.{c:03}" for c in range(60))] for r in range(230)]
    whole, bare = latex(Table(["name", *map(str, range(60))], rows, "Title", ["A note."]), 80)
    (tmp_path / "whole.tex").write_text(whole)
    (tmp_path / "bare.tex").write_text(bare)
    assert faults(compiled(tmp_path, CLASSES[2 if "table*" in body else 0], body)) == []
    text = text_of_paper(tmp_path)
    found = [
        (name, entry)
        for name, entries in re.findall(r"(?m)^\W*(row\d+) +(.*)$", text)
        for entry in entries.split()
    ]
    assert sorted(found) == sorted((name, entry) for name, *entries in rows for entry in entries)
    assert ("A note." in text) == ("Title" in text) == ("whole" in body)


@needs_latex
def test_a_bare_table_of_one_page_is_one_box(tmp_path):
    rows = [[f"row{r}", *(f"{r}.{c:03}" for c in range(15))] for r in range(4)]
    (tmp_path / "t.tex").write_text(latex(Table(["name", *map(str, range(15))], rows), 80)[1])
    log = compiled(
        tmp_path, CLASSES[0], r"\sbox0{\input{t}}\typeout{W \the\wd0}\resizebox{5cm}{!}{\input{t}}"
    )
    assert 150 < float(re.search(r"W (.*)pt", log)[1]) < 228


@needs_latex
@needs_poppler
def test_columns_are_even_under_a_wide_heading(tmp_path):
    results = many(8, 2, instances=2, figures=[], table_width=174)
    cells = [
        replace(c, axes={"a_long_name_for_an_axis": c.axes["n"], "k": c.axes["cond_a"]})
        for c in results.cells
    ]
    write_experiment(replace(results, cells=cells), tmp_path)
    compiled(tmp_path, CLASSES[0], r"\input{tabular/efficiency}")
    words = subprocess.check_output(
        ["pdftotext", "-bbox", "paper.pdf", "-"], cwd=tmp_path, text=True
    )
    ends = re.findall(r'xMax="([\d.]+)" yMax="([\d.]+)">(?:10|100)<', words)
    line = min(y for _, y in ends if sum(y == other for _, other in ends) >= 4)
    gaps = np.diff(sorted(float(x) for x, y in ends if y == line))
    assert len(gaps) >= 3 and np.ptp(gaps) < 1


@needs_latex
@needs_poppler
@pytest.mark.slow
@pytest.mark.parametrize(("cells", "solvers"), [(1, 20), (8, 2), (40, 20), (200, 2)])
def test_the_manuals_paper_shows_every_cell(tmp_path, cells, solvers):
    write_experiment(many(cells, solvers, figures=["profiles"], formats=["pdf"]), tmp_path)
    body = r"\input{setup}\begin{figure}\includegraphics[width=\linewidth]{profiles}\end{figure}"
    for kind in CLASSES[0], CLASSES[2]:
        assert faults(compiled(tmp_path, kind, body + in_a_table("tabular/iterations"))) == []
        assert len(re.findall(r"\d/5\b", text_of_paper(tmp_path))) == cells * solvers


@needs_latex
def test_an_accepted_formula_compiles(tmp_path):
    draw = random.Random(0)
    signs = [*COMMANDS.values(), *map(chr, range(32, 127))]
    commands = ("frac", "sqrt", "hat", "mathrm", "mathbf", "mathcal", "text{a-b}", ",", "|", "max")
    parts = [*"{}{}^_'x2W", *(f"\\{command}" for command in commands)]
    texts = [*LABELS, *COMMANDS, *signs, *(f"$a{sign} b$" for sign in signs), "cond(A) ≈ 10⁻⁸"]
    for _ in range(3000):
        text = "$" + " ".join(draw.choices(parts, k=draw.randint(1, 6))) + "$"
        texts += [text] * isinstance(pieces(text)[0], Formula)
    assert len(texts) > 700
    boxes = (f"\\setbox0\\hbox{{{for_latex(text)}}}" for text in texts)
    assert faults(compiled(tmp_path, CLASSES[0], "\n".join(boxes))) == []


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
    write_experiment(replace(results, settings=settings(figures=["profile-none"])), folder)
    return (folder / "setup.tex").read_text().replace("~=~", " = ")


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
    cells = [
        replace(c, problem={"family": "grid_lcp", "symmetric": True, "solution": "gaps"})
        for c in results.cells
    ]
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
@needs_poppler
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
    text = " ".join(text_of_paper(tmp_path).split())
    assert re.findall(r"core \((\w+)", text) == ["Test", "Other", "Test"]
    assert text.count("plane rotations") == 1 and text.count("are made as above") == 3
    assert text.count("We test gn") == 2 and text.count("the same method as above") == 1
    assert text.count("A run is solved") == 1

    Path("figures/references.bib").write_text("% my own")
    draw_index(folders, None)
    assert Path("figures/references.bib").read_text() == "% my own"


@needs_latex
def test_every_family_is_described(tmp_path):
    for name, family in FAMILIES.items():
        given = {key: 4 for key, own in family.parameters.items() if own.default is ...}
        problem = {"family": name, **family_call(name, given).arguments}
        results = replace(one_cell({"a": [1, 2]}), cells=[Cell("only", {}, problem)])
        text = set_up(results, tmp_path / name)
        assert "The test problems are" in text and not re.search(r"\w \.|  \w+ [,.]|None", text)
    body = "".join(rf"\input{{{name}/setup}}" for name in FAMILIES)
    assert faults(compiled(tmp_path, CLASSES[2], body)) == []


def test_the_set_up_says_how_instances_are_drawn_and_has_one_notation(tmp_path):
    sizes = (100, 200, 400)
    problems = [
        family_call("random_gave", {"n": n, "spectrum": "geometric"}).arguments for n in sizes
    ]
    cells = [Cell(str(p["n"]), {"n": p["n"]}, {"family": "random_gave", **p}) for p in problems]
    runs = [r for n in sizes for r in runs_of({"a": [1, 2]}, str(n), options="eta=0.1, theta=1")]
    text = set_up(Results("sizes", ["a"], cells, runs), tmp_path)
    for fact in ("plane rotations", "spaced geometrically", "$(-100, 100)$", "$(3n - 2)/n^2$"):
        assert fact in text
    assert r"$\eta$ = 0.1 and $\theta$ = 1" in text and "0.0298" not in text
    bibliography = (tmp_path / "references.bib").read_text()
    assert all(f"{{{key}," in bibliography for key in ("Yu2024", "Gould2016", "More2009"))


def test_cautions_and_unconfirmed_baselines_reach_the_paper(tmp_path):
    runs = runs_of({"T": [1, 2]}, method="traub", error=8.3e-4) + runs_of(
        {"gn": [2, 3]}, method="gn"
    )
    runs[0] = replace(runs[0], error=1e-4)
    cell = Cell("only", {}, protocol={"rtol": 1e-7}, achieved={"n": [9, 9], "sign_changes": [0, 0]})
    machines = [{"cpu": "AMD EPYC (26/2)", "measured": "2026-03-14"}]
    write_without_figures(Results("trial", ["T", "gn"], [cell], runs, machines=machines), tmp_path)
    tables = [
        f"{folder}{stem}"
        for folder in ("", "tabular/")
        for stem in ("efficiency", "iterations", "pairwise")
    ]
    for name in ("setup", *tables):
        text = (tmp_path / f"{name}.tex").read_text()
        assert "implementation of T has not been confirmed" in text
        assert "a linear system in disguise" in text and for_latex("up to 8.3·10⁻⁴") in text
        assert "Set criterion" not in text and "AMD EPYC" in text and "26/2" not in text
        assert (r"T$\dagger$ &" in text) == (name != "setup")
