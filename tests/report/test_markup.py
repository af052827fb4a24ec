import pytest
from pandas import DataFrame

from gave_core.report.text.escaping import (
    file_stems,
    for_html,
    for_latex,
    for_markdown,
    for_spreadsheet,
)
from gave_core.report.text.latex import latex
from gave_core.report.text.markup import markdown, write_csv
from gave_core.report.text.mathematics import pieces
from gave_core.report.text.table import Bold, Table
from gave_core.report.text.wrapping import wrapped
from tests.report.samples import read_csv


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", " =1", "'=1"])
def test_a_formula_is_defused(text):
    assert for_spreadsheet(text) == "'" + text


@pytest.mark.parametrize("text", ["-4", "-1e-3", "θ=0.99", "a-b", ""])
def test_other_text_is_left_alone(text):
    assert for_spreadsheet(text) == text


@pytest.mark.parametrize(
    ("text", "in_markdown", "in_latex"),
    [
        ("A_1 & 50%", "A_1 & 50%", r"A\_1 \& 50\%"),
        ("$x", r"\$x", r"\$x"),
        ("θ=0.99", "θ=0.99", r"$\theta$=0.99"),
        ("<b>&lt;", "&lt;b&gt;&amp;lt;", r"$<$b$>$\&lt;"),
        ("a|b\nc", r"a\|b c", "a$|$b c"),
        ("_a_ *b*", r"\_a\_ \*b\*", r"\_a\_ {*}b{*}"),
        (r"\input{x}", r"\\input{x}", r"\textbackslash{}input\{x\}"),
        ("Moré--10⁻⁸ 中", "Moré--10⁻⁸ 中", r"Mor\'{e}-{}-10$^{-8}$ {[}U+4E2D]"),
        ("a≠b", "a≠b", r"a$\ne$b"),
        ("$5, or $6", r"\$5, or \$6", r"\$5, or \$6"),
        (r"$\input{x}$", r"\$\\input{x}\$", r"\$\textbackslash{}input\{x\}\$"),
        (r"50% at $\omega = 0.05$", r"50% at $\omega = 0.05$", r"50\% at $\omega = 0.05$"),
        (r"$\text{a b}_\max$", r"$\mathrm{a\ b}_{\max}$", r"$\mathrm{a\ b}_{\max}$"),
        ("$[a](b)<|ω|$", r"$[a] (b)\lt{}\vert{}\omega\vert{}$", r"$[a](b)<|\omega|$"),
    ],
)
def test_text_stays_text(text, in_markdown, in_latex):
    assert (for_markdown(text), for_latex(text)) == (in_markdown, in_latex)


def test_file_stems_are_harmless_and_distinct():
    names = ["../x", "X", "x-2", "中", "", "mu=-1", "mu=1", "d=0.5", "y" * 300]
    expected = ["x", "x-2", "x-2-2", "unnamed", "unnamed-2", "mu--1", "mu-1", "d-0p5", "y" * 100]
    assert file_stems(names) == expected


def test_one_table_in_three_formats(tmp_path):
    table = Table(["=name", "x"], [["a", Bold("1.2e-08")], ["b", "–"]])
    data = write_csv(tmp_path / "t.csv", DataFrame({"=name": ["a", "@b"], "x": [1.23e-8, None]}))
    assert read_csv(data) == [{"'=name": "a", "x": "1.23e-08"}, {"'=name": "'@b", "x": ""}]
    assert "| a | **1.2e-08** |\n| b | – |" in markdown(table)
    assert all(r"a & \textbf{1.2$\times10^{-8}$} \\" in text for text in latex(table, 80))


@pytest.mark.parametrize(
    "source",
    [
        *(r"\write18{x}", r"\def\a{b}", r"\csname x", "x^^5cinput", r"\text{<b>}", r"x\\y"),
        *("a_b_c", "{x", "x}", "a%b", "a&b", "#1", "x^", r"\frac{1}", "{" * 50 + "x" + "}" * 50),
    ],
)
def test_what_is_not_safe_mathematics_stays_text(source):
    assert pieces(f"${source}$") == (f"${source}$",)


def test_a_formula_on_the_page():
    assert for_html(r"<b> $x_1<\omega$") == (
        "&lt;b&gt; <math><mrow><msub><mi>x</mi><mi>1</mi></msub>"
        '<mo stretchy="false">&lt;</mo><mi>ω</mi></mrow></math>'
    )


def test_a_line_breaks_between_formulas_and_never_in_one():
    assert wrapped("RK, $a = b$ or c", 8, len) == ["RK,", "$a = b$", "or c"]
    assert wrapped(r"$\alpha + \beta$", 4, len) == ["α +", "β"]
