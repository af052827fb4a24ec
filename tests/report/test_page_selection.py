"""The page's address, links, download and failed runs, in a real browser."""

from dataclasses import replace
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import pytest

from gave_core.config.report_section import View
from gave_core.report.page import write_index
from tests.report.browser import CHROMIUM, chromium
from tests.report.samples import (
    one_cell,
    read_csv,
    settings,
    study,
    svg_texts,
    sweep,
    write_experiment,
)

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")]
SOLVERS = ["<b>", "a;b&c=d#", "99%"]
EDGE, SWEEP, STUDY = "#experiment-1", "#experiment-2", "#experiment-4"


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    folder, bare = tmp_path_factory.mktemp("page"), settings(figures=[])
    edge = one_cell({"a": [1.0] * 601, "b": [2.0] + ["max_iter"] * 599 + ["error"]})
    swept = sweep(SOLVERS, instances=4)
    cells = [replace(swept.cells[0], warnings=["<b> is <i>slow."]), *swept.cells[1:]]
    runs = [replace(run, message="<i>why", rerun=f"r{k}") for k, run in enumerate(swept.runs)]
    some = settings(figures=["profile", "pooled"], formats=["pdf"])
    experiments = [
        replace(edge, settings=bare),
        replace(swept, cells=cells, runs=runs, settings=some),
        replace(study(), settings=bare, views=[View("paper", ("gn", "lemke"), bare)]),
    ]
    for results in experiments:
        write_experiment(results, folder / results.name)
    write_index([folder / results.name for results in experiments], folder / "index.html")
    return folder / "index.html"


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("browser")) as tab:
        yield tab


@pytest.fixture
def tab(browser, page):
    browser.open(page)
    yield browser
    assert browser.seen("Runtime.exceptionThrown") == []


def change(tab, section, name, value):
    event = "e.dispatchEvent(new Event('change', {bubbles: true}))"
    tab.each(f"{section} [name={name}]", f"(e.value = '{value}', {event})")


def type_tau(tab, section, text):
    tab.each(f"{section} [name=typed]", "(e.focus(), e.select())")
    tab.call("Input.insertText", text=text)


def on_screen(tab):
    controls = tab.each(".explorer :is(select, input)", "[e.value, e.checked]")
    return controls, tab.each(".live"), tab.each(".plot .curve", "e.getAttribute('d')")


def test_a_typed_tau_is_exact_and_the_mouse_leaves_it(tab):
    for text, tau, share in (("1.999", 1.999, "0.0%"), ("50", 50, "0.2%"), ("2", 2, "0.2%")):
        type_tau(tab, EDGE, text)
        assert tab.each(f"{EDGE} :is(.at-tau, .rho)") == [f"τ ≤ {tau}", "100.0%", share]
    before = on_screen(tab)
    (box,) = tab.each(f"{EDGE} .plot", "(e.scrollIntoView(), e.getBoundingClientRect().toJSON())")
    tab.call("Input.dispatchMouseEvent", type="mouseMoved", x=box["x"] + 400, y=box["y"] + 99)
    assert len(tab.each(".tip:not([hidden])")) == 1 and on_screen(tab) == before


@pytest.mark.parametrize("text", ["0.5", "-3", "1e"])
def test_a_wrong_tau_gets_a_message(tab, text):
    before = tab.each(".live")
    type_tau(tab, EDGE, text)
    tab.press("Tab")
    (message,) = tab.each(".wrong-tau:not([hidden])")
    assert "at least 1" in message and "τ = 20" in message and tab.each(".live") == before
    type_tau(tab, EDGE, "2")
    assert tab.each(".wrong-tau:not([hidden])") == []


@pytest.mark.parametrize("text", ["3", "0.5"])
def test_the_first_click_after_typing_tau_counts(tab, text):
    type_tau(tab, SWEEP, text)
    tab.click(f"{SWEEP} .cells button:last-child svg")
    assert tab.each(f"{SWEEP} [name=cell]", "e.value") == ["3"]
    type_tau(tab, SWEEP, "4")
    tab.each(f"{SWEEP} .cell-files a", "e.onclick = () => !(window.clicked = true)")
    tab.click(f"{SWEEP} .cell-files a")
    assert tab.run("window.clicked")


def test_back_keeps_the_selection(tab):
    tab.follow(f'a[href="{SWEEP}"]')
    change(tab, SWEEP, "cell", 2)
    chosen = on_screen(tab)
    tab.navigate("history.back()")
    assert on_screen(tab) == chosen and "cell=" in tab.run("location.hash")
    tab.navigate("location.hash = 'experiment=sweep&tau=7'")  # an address from someone else
    assert on_screen(tab) != chosen
    tab.navigate("history.back()")
    assert on_screen(tab) == chosen


def test_the_keyboard_goes_on_where_a_shared_address_leads(tab, page):
    tab.open(page, address="#experiment=sweep&tau=7")
    tab.press("Tab")
    assert tab.each(f"{SWEEP} [name=cell]", "e === document.activeElement") == [True]


def test_only_the_best_is_named_most_efficient(tab, page):
    pooled = read_csv(page.parent / "study/pooled.csv")
    best = max(pooled, key=lambda row: float(row["efficiency"]))
    assert f"{best['solver']} ({float(best['efficiency']):.1f}%)" in tab.each(".cards dd")


def test_failures_can_be_filtered(tab):
    def shown():
        return tab.each(
            f"{SWEEP} .failed tbody tr:not([hidden])",
            "[e.cells[0], e.cells[1]].map((c) => c.textContent)",
        )

    every = shown()
    cell, solver = next(row for row in every if row[1] == SOLVERS[1])
    change(tab, SWEEP, "failed-solver", solver)
    assert shown() == [row for row in every if row[1] == solver] != every
    change(tab, SWEEP, "failed-cell", cell)
    assert shown() == [row for row in every if row == [cell, solver]]
    change(tab, EDGE, "failed-status", "error")
    assert tab.each(f"{EDGE} .filters .note") == ["1 of these 500 runs"]


def test_different_plots_are_saved_under_different_names(tab, tmp_path):
    names = [tab.download(f"{SWEEP} [name=download]", tmp_path).name]
    for box in (
        "[name=whole]",
        "[name=bands]",
        ".live tr:first-child input",
        ".cells button:last-child",
    ):
        tab.each(f"{SWEEP} {box}", "e.click()")
        names.append(tab.download(f"{SWEEP} [name=download]", tmp_path).name)
    assert len(set(names)) == 5


def test_the_table_beside_the_plot_can_be_saved(tab, page, tmp_path):
    change(tab, SWEEP, "cell", 0)
    rows = read_csv(tab.download(f"{SWEEP} [name=download_table]", tmp_path))
    for row, stored in zip(rows, read_csv(page.parent / "sweep/summary.csv")[:3], strict=True):
        assert (row["cell"], row["solver"]) == (stored["cell"], stored["solver"])
        for name in ("efficiency", "efficiency_low", "efficiency_high", "robustness"):
            assert float(row[name]) == pytest.approx(float(stored[name]))
        assert float(row["within_tau"]) == float(stored["within_failure_ratio"])


def test_a_command_of_the_page_runs_its_run_again(browser, workspace):
    workspace.configure(["picard"], protocol={"max_iter": 1, "repeats": 1}, report={"figures": []})
    workspace.run()
    browser.open(workspace.folder / "figures/index.html")
    program, *arguments = browser.each(".failed code")[1].split()
    printed = workspace.gave(*arguments, status=1)
    assert (
        program == "gave"
        and "instance 1 of" in printed
        and printed.count("max_iter, iterations 1") == 2
    )


def test_the_address_restores_every_selection(tab, page):
    usual = on_screen(tab)
    type_tau(tab, EDGE, "3")
    for name, value in (("cell", 2), ("cost", 1), ("axis", "linear")):
        change(tab, SWEEP, name, value)
    tab.each(f"{SWEEP} :is([name=whole], [name=bands], .live tr:nth-child(2) input)", "e.click()")
    type_tau(tab, SWEEP, "2.5")
    chosen, address = on_screen(tab), tab.run("location.hash")
    tab.open(page, address=address)
    assert on_screen(tab) == chosen != usual
    assert tab.each(f"{SWEEP} .explorer", "Math.abs(e.getBoundingClientRect().top) < 2") == [True]

    tab.follow('a[href="#overview"]')
    tab.open(page, address=tab.run("location.hash"))
    assert on_screen(tab) == chosen


@pytest.mark.parametrize(
    ("address", "told"),
    [
        (
            "#experiment=sweep&cell=n%3D7&cost=0&without=<i>&axis=x&tau=NaN",
            "cost 0; axis x; solver <i>",
        ),
        ("#experiment=gone&cost=iterations", "the experiment gone"),
        ("#experiment=sweep&tau=-1", "τ -1"),
        ("#%E0%;;=&&", ""),
    ],
)
def test_a_bad_address_changes_nothing(tab, page, address, told):
    usual = on_screen(tab)
    tab.open(page, address=address)
    notes = tab.each(".missing:not([hidden])")
    assert on_screen(tab) == usual and [told in note for note in notes] == [True] * bool(told)


def test_a_printed_figure_is_linked_only_while_it_is_on_screen(tab):
    def linked():
        return tab.each(".cell-files a", "e.getAttribute('href')")

    assert linked() == ["sweep/pooled.pdf"]
    change(tab, SWEEP, "cell", 1)
    for name, other, usual in (("cost", 1, 0), ("axis", "linear", "log2")):
        change(tab, SWEEP, name, other)
        assert linked() == []
        change(tab, SWEEP, name, usual)
    for box in ("[name=whole]", "[name=bands]", ".live tr:first-child input"):
        for expected in ([], ["sweep/profile-cond_a-10-100-n-200.pdf"]):
            tab.each(f"{SWEEP} {box}", "e.click()")
            assert linked() == expected
    assert all(Path(url2pathname(urlparse(url).path)).is_file() for url in tab.each("a", "e.href"))
    assert tab.each("a[href^='#']", "e.hash").count(STUDY) == 2  # its card, and its view


def test_the_download_is_the_plot_with_its_legend(tab, tmp_path):
    change(tab, SWEEP, "cost", 3)
    tab.each(f"{SWEEP} .live tr:last-child input", "e.click()")
    file = tab.download(f"{SWEEP} [name=download]", tmp_path)
    texts = svg_texts(file)
    assert file.name.startswith("sweep-factorizations-without-99-")
    assert [text for text in texts if text in SOLVERS] == SOLVERS[:2]
    assert {"sweep, all cells: 16 instances", "Computed without 99%."} <= set(texts)
    assert "τ, factorizations relative to the best (log₂ scale)" in texts
    assert "the best cost is 0" in " ".join(texts)


def test_warnings_views_absences_and_costs_of_0_are_explained(tab):
    assert any("<b> is <i>slow." in text for text in tab.each(f"{SWEEP} .warning"))
    assert tab.each("b, i") == []
    (view,) = tab.each(".view-of")
    assert "view of study" in view and "gn, lemke alone" in view
    assert not any("best cost is 0" in text for text in tab.each(".remark"))
    change(tab, STUDY, "cost", 3)
    assert "On 54 of 54 instances the best cost is 0" in tab.each(f"{STUDY} .remark")[0]
    assert "unsolved there: lemke." in tab.each(f"{STUDY} .remark")[0]
    change(tab, STUDY, "cell", 8)
    assert tab.each(f"{STUDY} td.robustness")[4] == "n/a"
    assert tab.each(f"{STUDY} .failed td:nth-child(4)") == ["max_iter"] * 9


def test_each_failed_run_is_listed(tab, page):
    rows = tab.each(f"{SWEEP} .failed tbody tr", "[...e.cells].map((c) => c.textContent)")
    assert rows and sorted(rows) == sorted(
        [r.cell, r.solver, str(r.instance), r.status, "1.00e-09", f"gave rerun r{k}", "<i>why"]
        for k, r in enumerate(sweep(SOLVERS, instances=4).runs)
        if r.status != "converged"
    )
    assert tab.each(f"{EDGE} .failed td:nth-child(3)") == ["max_iter"] * 499 + ["error"]
    assert len(read_csv(page.parent / "trial/failed-runs.csv")) == 600
