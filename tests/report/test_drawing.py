"""The config's control over the figures, and the formats against each other."""

import re
import shutil
import subprocess
import xml.etree.ElementTree as ElementTree
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, ImageFilter

from gave_core.report.drawing import lettering
from gave_core.report.drawing.style import read_theme
from gave_core.report.page import read_reports
from gave_core.report.styles import styles_of
from gave_core.report.text.mathematics import COMMANDS
from tests.report.samples import (
    HOSTILE,
    SKETCHED,
    draw_figure,
    one_cell,
    read_csv,
    report_of,
    settings,
    svg_texts,
    sweep,
    write_experiment,
)

needs_poppler = pytest.mark.skipif(not shutil.which("pdftoppm"), reason="needs Poppler")


def drawn(folder, labels=("a", "b"), **given):
    """Gives the advice."""
    times = {label: [1 + s, 4 - s, 2] for s, label in enumerate(labels)}
    chosen = settings(labels, **{"figures": ["profiles"]} | given)
    write_experiment(replace(one_cell(times), settings=chosen), folder)
    return " ".join(read_reports(folder)[0][1]["advice"])


def test_only_the_chosen_figures_are_written_at_the_chosen_width(tmp_path):
    drawn(tmp_path, figures=["profiles-by"], formats=["svg"], width="10cm")
    (path,) = (p for p in tmp_path.iterdir() if p.suffix in (".pdf", ".png", ".svg"))
    assert path.name == "profiles-by-iterations.svg"
    assert ElementTree.parse(path).getroot().get("width") == "283.464567pt"


def test_titles_and_looks(tmp_path):
    look = {"colour": "#123456", "dashes": [7, 3], "marker": "none"}
    drawn(tmp_path, title="Mine", x_label=r"$\tau$", y_label={"profiles": "P"}, solvers={"b": look})
    assert {"Mine", "τ", "P"} <= set(svg_texts(tmp_path / "profiles.svg"))
    chosen = settings(["b"], solvers={"b": look})
    (line,) = (
        draw_figure(replace(one_cell({"b": [1]}), settings=chosen), "profiles").axes[0].lines[:1]
    )
    assert (line.get_color(), line.get_marker()) == ("#123456", "None")
    assert "stroke-dasharray: 7,3; stroke-dashoffset: 0; stroke: #123456" in (
        tmp_path / "profiles.svg"
    ).read_text("utf-8")


def test_a_style_file_applies_whole(tmp_path):
    style = (
        "font.family: serif  # a remark\nfont.size: 9\nlines.linewidth: 2\nno.such.key: 1\n"
        "axes.prop_cycle: cycler('color', ['aa0000', '00bb00'])\naxes.linewidth: thick\n"
        "legend.frameon: True\nlegend.edgecolor: 0000cc\nxtick.color: 00cccc\n"
        "figure.figsize: 5, 3\n"
    )
    advice = drawn(tmp_path, style=style, formats=["svg"])
    svg = (tmp_path / "profiles.svg").read_text("utf-8")
    assert "font-size: 9px; font-family: 'DejaVu Serif'" in svg and 'width="360pt"' in svg
    assert all(
        f"stroke: #{look}" in svg for look in ("00bb00; stroke-width: 2", "0000cc", "00cccc")
    )
    assert "line 6 ('axes.linewidth: thick')" in advice and "Bad key no.such.key, line 4" in advice
    assert "tmp" not in advice


@needs_poppler
@pytest.mark.parametrize(
    ("font", "family"), [("cmr10", "Cm"), ("Latin Modern Roman", "Cm"), ("STIXGeneral", "STIX")]
)
def test_a_papers_font_sets_powers_and_greek_too(tmp_path, font, family):
    style = f"font.family: serif\nfont.serif: {font}"
    chosen = settings(
        figures=["time-vs-cond_a"], formats=["pdf"], style=style, title={"time-vs": "τ‖x‖"}
    )
    write_experiment(replace(sweep(("a_b", "c<d", SKETCHED), 2), settings=chosen), tmp_path)
    fonts, text = (
        subprocess.check_output(
            [program, "time-vs-cond_a.pdf", *more], cwd=tmp_path, text=True, errors="replace"
        )
        for program, *more in (["pdffonts"], ["pdftotext", "-"])
    )
    assert "Type 3" not in fonts and "ffl" not in text and "U+" not in text
    assert all(f"+{family}" in line for line in fonts.splitlines()[2:])


def test_a_tex_font_gets_only_the_characters_that_it_has_in_their_places():
    with read_theme("font.family: cmr10")[0].applied():
        assert lettering.Lettering()("10² a_b", "\\τ") == "10${}^{2}$ a$\\_$b\n$\\backslash$$\\tau$"


needs_latex = pytest.mark.skipif(
    not shutil.which("kpsewhich")
    or not subprocess.getoutput("kpsewhich sfss0800.pfb type1cm.sty").count("\n"),
    reason="needs LaTeX, with cm-super",
)


@pytest.mark.slow
@needs_latex
@needs_poppler
def test_usetex_and_pgf_keep_users_text_as_text(tmp_path):
    labels = [HOSTILE, "a_1 & 50%", SKETCHED]
    advice = drawn(tmp_path, labels, style="text.usetex: True", formats=["pdf", "pgf"])
    assert "usetex" not in advice and "PGF" not in advice
    paper = (
        r"\documentclass{article}\usepackage{pgf}\begin{document}\input{profiles.pgf}\end{document}"
    )
    (tmp_path / "paper.tex").write_text(paper)
    subprocess.check_output(["pdflatex", "-halt-on-error", "paper"], cwd=tmp_path)
    for name in ("profiles.pdf", "paper.pdf"):
        text = subprocess.check_output(["pdftotext", name, "-"], cwd=tmp_path).decode()
        assert "input{x}" in text and "& 50%" in text
        assert "Type 1" in subprocess.check_output(["pdffonts", name], cwd=tmp_path).decode()


@pytest.mark.slow
@needs_latex
def test_a_font_that_tex_lacks_costs_only_usetex(tmp_path, monkeypatch):
    def missing(self, name):
        raise LookupError(f"no PostScript font for {name}")

    monkeypatch.setattr("matplotlib.dviread.PsfontsMap.__getitem__", missing)
    advice = drawn(tmp_path, style="text.usetex: True", formats=["pdf"])
    assert "drawn without text.usetex, which needs LaTeX with all of cm-super" in advice
    assert (tmp_path / "profiles.pdf").read_bytes().startswith(b"%PDF")


def test_without_latex_the_other_files_are_still_drawn(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    style = (
        f"text.usetex: True\ntext.latex.preamble: \\relax {tmp_path.name}\npgf.texsystem: lualatex"
    )
    advice = drawn(tmp_path, style=style, formats=["svg", "pgf"])
    assert "drawn without text.usetex" in advice and "PGF files need" in advice
    assert "a" in svg_texts(tmp_path / "profiles.svg") and not list(tmp_path.glob("*.pgf"))


def test_eps_has_pale_bands_and_no_warning(tmp_path, caplog):
    drawn(tmp_path, formats=["eps"])
    eps = (tmp_path / "profiles.eps").read_text("latin-1")
    assert "/FontType 42" in eps and "0.87 0.928 0.961 setrgbcolor" in eps and not caplog.records


def test_highlight_leaves_the_crowd_in_grey():
    times = {
        f"m{i}": [1 if i == p else 2 for p in (4, 4, 4, 11, 11, 18, 18, 20)] for i in range(30)
    }
    report = report_of(replace(one_cell(times), settings=settings(times, highlight=["m25"])))
    coloured = {s: style.colour for s, style in styles_of(report).items() if not style.is_muted}
    assert set(coloured) == {"m25", "m4", "m11", "m18"} and len(set(coloured.values())) == 4


def test_every_sign_can_be_typeset():
    formula = "$" + " ".join(COMMANDS.values()) + r" \hat x \frac12 \sqrt{\|A\|'} \max$"
    for font in ("DejaVu Sans", "cmr10"):
        with read_theme(f"font.family: {font}")[0].applied():
            letters = lettering.Lettering()
            assert letters(formula).count("$") == 2 and letters.width(formula, 1) > 20
            assert letters.width("".join(COMMANDS), 1) > 20 and not letters.missing


def test_a_missing_font_is_warned_of(tmp_path, monkeypatch):
    monkeypatch.setattr(lettering, "family_with", lambda _: None)
    assert "No installed font has 牛" in drawn(tmp_path, ["牛"])
    assert "[U+725B]" in svg_texts(tmp_path / "profiles.svg")


@needs_poppler
def test_an_installed_font_is_used_and_the_pdf_shows_what_the_png_does(tmp_path):
    label = "牛顿 뉴턴" if all(map(lettering.family_with, "牛뉴")) else "Ньютон"
    assert "No installed font" not in drawn(tmp_path, [label, SKETCHED])
    text = subprocess.run(["pdftotext", "profiles.pdf", "-"], cwd=tmp_path, capture_output=True)
    assert label in text.stdout.decode() and "ω" in text.stdout.decode() and not text.stderr
    command = ["pdftoppm", "-r", "300", "-png", "-singlefile", "profiles.pdf", "pdf"]
    assert not subprocess.run(command, cwd=tmp_path, capture_output=True).stderr
    png, pdf = (Image.open(tmp_path / f"{name}.png").convert("RGB") for name in ("profiles", "pdf"))
    blurred = [
        np.asarray(
            image.crop((0, 0, png.width - 1, png.height - 1)).filter(ImageFilter.GaussianBlur(5)),
            int,
        )
        for image in (png, pdf)
    ]
    assert np.abs(blurred[0] - blurred[1]).max() < 30 < np.ptp(blurred[0]) / 3


def test_a_hostile_label_stays_text_in_every_file(tmp_path):
    assert "Shown as typed" in drawn(tmp_path, [HOSTILE, "=1+1"], title=HOSTILE)
    assert svg_texts(tmp_path / "profiles.svg").count(HOSTILE) == 2
    assert [row["solver"] for row in read_csv(tmp_path / "summary.csv")] == [HOSTILE, "'=1+1"]
    for pattern, live in {
        "*.tex": r"(?m)^[^%].*\\input|<script",
        "*.md": r"(?<!\\)\$|<script",
        "*.svg": "<script",
    }.items():
        texts = [path.read_text(encoding="utf-8") for path in tmp_path.rglob(pattern)]
        assert any("script" in text for text in texts)
        assert not any(re.search(live, text) for text in texts)
