"""The table of IT, CPU and RES under the author's control, and where it leads."""

import re
from dataclasses import replace

import pytest

from gave_core.config.report_settings import TableSettings
from gave_core.errors import InputError
from gave_core.report.page import write_index
from gave_core.report.results import Cell, History, Results, Trials
from gave_core.report.text.latex import latex
from gave_core.status import Reason
from tests.report.samples import checked_report, contents_of, from_files, settings, terminal_lines
from tests.runs import Run


def grid(solvers=("a",), instances=1, sides=(10, 20), run=(), cell=(), **table):
    achieved = {m: {"n": [m * m] * instances, "q": [0.25] * instances} for m in sides}
    cells = [replace(Cell(f"m={m}", {"m": m}, achieved=achieved[m]), **dict(cell)) for m in sides]
    runs = [
        replace(
            Run(f"m={m}", k, solver, "converged", m, m**3 / 8e5, 1.234e-8, error=2e-7), **dict(run)
        )
        for m in sides
        for k in range(instances)
        for solver in solvers
    ]
    return Results("grid", list(solvers), cells, runs, settings(figures=[], table=table))


def document(results, stem="iterations"):
    return contents_of(results).documents[stem]


def shown(results):
    """Each row's entries by its name, and the notes."""
    table = document(results).table
    return {name: rest for _, name, *rest in table.rows}, " ".join(table.notes)


def test_the_config_chooses_rows_heading_and_digits():
    names = ["ERR", "inner", "CPU"]
    results = grid(run={"counters": {"inner": 7}}, rows=names, heading="n", digits=2)
    assert list(shown(results)[0].items()) == [
        ("ERR", ["2.0e-07", "2.0e-07"]),
        ("inner", ["7", "7"]),
        ("CPU", ["0.0013", "0.0100"]),
    ]
    assert document(results).table.header[2:] == ["n = 100", "n = 400"]


def test_a_heading_that_cannot_tell_columns_apart_keeps_the_axis():
    table = document(grid(heading="q")).table
    assert (table.groups[2:], table.header[2:]) == (["m = 10", "m = 20"], ["q = 0.25"] * 2)


def test_the_table_is_inherited_key_by_key():
    top = settings(table={"rows": ["IT"], "digits": 2})
    own = checked_report({"table": {"heading": "n", "digits": None}}, top, (), str)
    assert own.table == TableSettings(("IT",), "n", None)


@pytest.mark.parametrize(
    "table", [["IT"], {"row": ["IT"]}, {"rows": []}, {"rows": [1]}, {"digits": 0}, {"heading": [1]}]
)
def test_a_bad_table_is_refused(table):
    with pytest.raises(InputError, match="table"):
        settings(table=table)


def test_a_misspelt_name_is_pointed_out():
    row, heading = document(grid(rows=["IT", "RTAE"], heading="nn")).advice
    assert "did you mean 'RATE'" in row and "did you mean 'n'" in heading
    assert not document(grid(rows=["IT", "RATE", "matvecs", "q"], heading="m")).advice


def test_the_error_is_shown_whenever_it_is_known():
    assert shown(grid())[0]["ERR"] == ["2.00e-07"] * 2
    assert "ERR" not in shown(grid(run={"error": None}))[0]


def test_a_property_has_one_notation():
    results = grid(sides=(10, 20, 30), instances=2)
    near = [[10.0, 10.0], [10 - 2e-15, 10.0], [10 + 2e-15, 10 + 4e-15]]
    cells = [
        replace(c, achieved={"cond_a": own}) for c, own in zip(results.cells, near, strict=True)
    ]
    assert document(replace(results, cells=cells), "instances").table.rows == [
        ["cond(A)", "", "10", "10", "10"]
    ]


def test_an_unknown_error_is_no_failure():
    rows, notes = shown(grid(run={"error": None}, rows=["ERR"]))
    assert rows["ERR"] == ["?", "?"] and "ERR needs x*" in notes


def test_another_solution_is_left_out_of_the_error():
    results = grid(instances=2, rows=["ERR"], digits=2)
    other = replace(results.runs[0], error=1.5, reason=Reason.ANOTHER_SOLUTION)
    rows, notes = shown(replace(results, runs=[other, *results.runs[1:]]))
    assert rows == {"ERR": ["2.0e-07⋆", "2.0e-07"]} and "another solution" in notes


def test_a_mean_never_hides_a_failure():
    results = grid(instances=2, rows=["IT"])
    runs = [replace(results.runs[0], status="max_iter"), *results.runs[1:]]
    assert shown(replace(results, runs=runs))[0]["Solved"] == ["1/2", "2/2"]


@pytest.mark.parametrize(
    ("residuals", "rate"),
    [
        ([50, 60, *(0.3**k for k in range(9))], "0.300"),
        ([0.9996**k for k in range(99)], "0.9996"),
        ([1, 0.1, 1e-16], "fast"),
        ([1, 0.9, 0.7, 0.5, 0.3, 0.1, 1e-16], "fast"),
        ([1, 0.9, 0.7, 0.5, 0.3, 0.1, 0], "fast"),
        ([], "?"),
    ],
)
def test_the_rate(residuals, rate):
    results = grid(cell={"histories": {"a": [History(0, residuals)]}}, rows=["RATE"])
    assert shown(results)[0] == {"RATE": [rate, rate]}


@pytest.mark.parametrize(
    ("iterations", "on_edge", "entry", "note"),
    [
        ([5, 4], (), "0.5", "ω are tuned"),
        ([5, 4], ("omega",), "0.5†", "edge of its grid"),
        ([None, None], (), "0.5§", "No candidate converged"),
    ],
)
def test_a_doubtful_tuning_is_marked(iterations, on_edge, entry, note):
    trials = Trials("a", ("omega",), [(0.1,), (0.5,)], iterations, (0.5,), on_edge=on_edge)
    rows, notes = shown(grid(cell={"trials": [trials], "tuned": {"a": {"omega": 0.5}}}))
    assert rows["ω"] == [entry, entry] and note in notes


def test_quantities_and_computed_options_show_by_default():
    cell = {"quantities": ["q"], "computed": {"a": {"omega": [1.0, 2.0], "G": [None, None]}}}
    results = grid(("a", "b"), instances=2, cell=cell)
    rows, notes = shown(results)
    assert (rows["q"][0], rows["ω"][0], rows["G"][0]) == ("0.250", "1.50¶", "array")
    assert "¶ The mean" in notes and "outside the timing" in notes
    names = [name for _, name, *_ in document(results).table.rows]
    assert names.count("q") == names.count("ω") == 1


def test_each_problem_has_the_chosen_rows_too():
    results = from_files(solvers=("gn", "SOR"))
    cell = results.cells[0]
    cell = replace(cell, achieved={**cell.achieved, "q": [0.5, 0.25, 2]})
    results = replace(results, cells=[cell], settings=settings(table={"rows": ["q", "IT"]}))
    table = document(results, "problems").table
    assert table.header == ["Problem", "n", "q", "IT", "IT"]
    assert table.rows[1] == ["nos_4", "96", "0.250", "3", "4"]


def test_only_symbols_are_italic():
    text = latex(document(grid(("A", "x = 1"), heading="n")).table, 120)[0]
    assert re.search(r"Method & \$n\$ & \S+{100} & \S+{400}".replace("{", r"\{"), text)
    assert "\nA & IT & 10 & 20" in text and "\nx = 1 & IT" in text
    assert "CPU & 0.00125 & 0.01000" in text
    assert r"$\Vert F(x)\Vert/\Vert b\Vert$" in text


def test_a_heading_has_one_notation():
    results = grid(sides=(1, 2))
    cells = [replace(c, axes={"rtol": v}) for c, v in zip(results.cells, (1e-4, 1e-8), strict=True)]
    table = document(replace(results, cells=cells)).table
    assert table.short_header[2:] == ["10⁻⁴", "10⁻⁸"]


@pytest.mark.parametrize("instances", [1, 2])
def test_the_table_leads_where_a_cell_is_one_instance(tmp_path, instances):
    results = grid(("a", "long " * 30), instances, range(10, 70, 10), {"error": None}, digits=9)
    lines = terminal_lines(results, tmp_path)
    write_index([tmp_path], tmp_path / "index.html")
    page, readme = ((tmp_path / name).read_text("utf-8") for name in ("index.html", "README.md"))
    leads = instances == 1
    assert max(map(len, lines)) <= 100
    assert len(re.findall("1.23400000e-08", "".join(lines))) == 12 * leads
    assert ("efficiency" not in "".join(lines)) == ("| a | IT |" in readme) == leads
    assert (page.index("iterations, time and residual") < page.index("<h3>Profiles")) == leads
