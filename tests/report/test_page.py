"""The page in a real browser. One test walks through it, as starting Chromium is the main cost."""

from dataclasses import replace
from itertools import product
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import pytest

from gave_core.config.report_section import View
from gave_core.config.report_settings import ReportSettings
from gave_core.errors import InputError
from gave_core.report.page import write_index
from gave_core.report.profiles import performance_profile
from gave_core.report.text.headings import percent
from tests.report.browser import CHROMIUM, chromium
from tests.report.samples import (
    HOSTILE,
    SKETCHED,
    from_files,
    read_csv,
    settings,
    study,
    sweep,
    write_experiment,
)

SOLVERS = ["<b>", "</script>", "A_1 & 50%", "{{ 1 }}"]
COSTS = ["cpu_time", "iterations", "matvecs", "factorizations"]
RESULTS = sweep(SOLVERS, instances=16)  # sixteenths end in a 5, which tests the rounding
RESULTS = replace(
    RESULTS,
    name="<i>x",
    cells=RESULTS.cells[:2],
    runs=RESULTS.runs[: len(RESULTS.runs) // 2],
    settings=ReportSettings(tie_tolerance=0.25),
)


def expected(tau, cell=-1, cost="cpu_time", off=()):
    costs = {solver: {} for solver in SOLVERS if solver not in off}
    for run in RESULTS.runs:
        if run.solver in costs and (cell < 0 or run.cell == RESULTS.cells[cell].name):
            value = getattr(run, cost) if run.status == "converged" else None
            costs[run.solver][run.cell, run.instance] = value
    profile = performance_profile(costs, tie_tolerance=0.25)
    size, shares = len(profile.problems), profile.rho(tau)
    return [percent(round(shares[s] * size), size) + "%" if s in costs else "" for s in SOLVERS]


def shown(tab, column):
    return tab.each(f".live td.{column}", "e.firstChild?.textContent ?? ''")


def choose(tab, name, value):
    change = "e.dispatchEvent(new Event('change', {bubbles: true}))"
    tab.each(f"[name={name}]", f"(e.value = '{value}', {change})")


def check_text_and_links(tab):
    assert tab.each(".live label span") == SOLVERS
    assert tab.each(".experiment h2") == ["<i>x"]
    assert tab.each("b, i") == []
    assert {"Test CPU", "1e-07"} <= set(tab.each("dd"))
    choose(tab, "cell", 1)
    links = [Path(url2pathname(urlparse(url).path)) for url in tab.each("a", "e.href")]
    assert all(link.is_file() for link in links)
    names = {"runs.csv", "profiles.pdf", "profile-cond_a-10-100-n-200.pdf", "more.md"}
    assert names <= {link.name for link in links}


def check_numbers(tab, folder):
    choose(tab, "cell", 0)
    rows = read_csv(folder / "summary.csv")[: len(SOLVERS)]
    ends = [(float(row["efficiency_low"]), float(row["efficiency_high"])) for row in rows]
    assert tab.each(".live small") == [f"{low:.1f}–{high:.1f}" for low, high in ends]
    for off in ([], SOLVERS[:1], SOLVERS[1:3], SOLVERS):
        for index, solver in enumerate(SOLVERS):
            box = f".live tr:nth-child({index + 1}) input"
            tab.each(box, f"e.checked === {str(solver in off).lower()} && e.click()")
        assert len(tab.each(".plot .curve")) == len(SOLVERS) - len(off)
        for cell, cost in product((-1, 0, 1), COSTS if off != SOLVERS else []):
            choose(tab, "cell", cell)
            choose(tab, "cost", COSTS.index(cost))
            for column, tau in (("efficiency", 1), ("rho", 20), ("robustness", float("inf"))):
                assert shown(tab, column) == expected(tau, cell, cost, off)


def check_hovering(tab):
    box = "(e.scrollIntoView(), e.getBoundingClientRect().toJSON())"
    (plot,) = tab.each(".plot svg", box)
    middle = {"x": plot["x"] + plot["width"] / 2, "y": plot["y"] + plot["height"] / 2}
    tab.call("Input.dispatchMouseEvent", type="mouseMoved", **middle)
    heading, *lines = tab.each(".tip:not([hidden])")[0].split("\n")
    tau = float(heading.removeprefix("τ ≤ "))
    assert 3 < tau < 5
    assert set(lines) == {f"{s}: {share}" for s, share in zip(SOLVERS, expected(tau), strict=True)}


def check_keyboard(tab):
    def tab_to(name):
        for _ in range(20):
            tab.press("Tab")
            if tab.run("document.activeElement.name") == name:
                return
        pytest.fail(f"the Tab key does not reach {name}")

    tab_to("cost")
    tab.press("ArrowDown")
    tab_to("tau")
    tab.press("Home")
    tab_to("solver")
    tab.press(" ")
    assert shown(tab, "rho") == expected(1, cost="iterations", off=SOLVERS[:1])


def check_phone_width(tab):
    tab.each("details", "e.open = true")
    assert tab.run("document.documentElement.scrollWidth") <= 360
    assert tab.each(".plot svg", "e.clientWidth > 300") == [True]
    assert tab.each(".live", "e.clientWidth <= e.parentElement.clientWidth") == [True]


@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
@pytest.mark.slow
def test_the_page_in_chromium(tmp_path):
    folder, page = tmp_path / "a #1 50%", tmp_path / "index.html"
    write_experiment(RESULTS, folder)
    (tmp_path / "more.md").touch()
    write_index([folder], page, {"More": "more.md"})
    with chromium(tmp_path / "browser") as tab:
        for width, check in (
            (1200, check_text_and_links),
            (1200, lambda tab: check_numbers(tab, folder)),
            (1200, check_hovering),
            (1200, check_keyboard),
            (360, check_phone_width),
        ):
            tab.open(page, width)
            check(tab)
            assert tab.seen("Runtime.exceptionThrown") == []
            requests = {event["request"]["url"] for event in tab.seen("Network.requestWillBeSent")}
            assert requests - {"data:,"} == {page.as_uri()}


@pytest.mark.slow
@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
def test_views_formulas_and_remarks_in_chromium(tmp_path):
    chosen = settings(figures=["profiles-by"], formats="svg")
    views = [View("paper", (SKETCHED, "gn"), chosen)]
    write_experiment(replace(study(), settings=chosen, views=views), tmp_path / "study")
    write_experiment(replace(from_files(["gn", HOSTILE]), settings=chosen), tmp_path / "files")
    write_index([tmp_path / "study", tmp_path / "files"], tmp_path / "index.html")
    whole = "#experiment-2"
    with chromium(tmp_path / "browser") as tab:
        tab.open(tmp_path / "index.html")
        assert tab.each(".experiment h2") == ["study (paper)", "study", "files"]
        assert tab.each("#experiment-1 .live msub", "e.getBoundingClientRect().width > 9") == [True]
        assert tab.each("#experiment-3 .live label span") == ["gn", HOSTILE]
        assert len(tab.each("script")) == 4  # three experiments' data, and the page's own
        assert all(Path(url2pathname(urlparse(u).path)).is_file() for u in tab.each("a", "e.href"))
        (link,) = tab.each(f"{whole} .warning a", "e.getAttribute('href')")
        assert link == "study/profiles-by-iterations.svg"

        choose(tab, "cost", 1)
        shares = [
            tab.each(f"{whole} td.{name}", "e.firstChild.textContent")
            for name in ("efficiency", "robustness")
        ]
        rows = read_csv(tmp_path / "study/curves.csv")
        pooled = [
            r
            for r in rows
            if (r["cell"], r["cost"], r["tau"]) == ("all cells", "iterations", "1.0")
        ]
        assert shares[0] == [*(f"{100 * float(row['rho']):.1f}%" for row in pooled), "–"]
        assert shares[1][-1] == "100.0%" and "auto" in tab.each(f"{whole} .remark")[0]
        tab.each(f"{whole} .cells button:last-child", "e.click()")
        assert tab.each(f"{whole} td.robustness")[4] == "n/a"
        assert len(tab.each(f"{whole} .plot .curve")) == 4
        assert tab.seen("Runtime.exceptionThrown") == []


def test_damaged_data_is_named(tmp_path):
    (tmp_path / "report.json").write_text('{"format_ver')
    with pytest.raises(InputError, match=r"report\.json is damaged"):
        write_index([tmp_path], tmp_path / "index.html")
