import json
import pickle
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

import pytest

from gave_core.config.figure_settings import DASHES, FIGURE_KEYS, MARKERS, SolverLook, text_for
from gave_core.config.report_section import checked_report, checked_views
from gave_core.config.report_settings import REPORT_PARAMETERS, ReportSettings
from gave_core.errors import InputError

LABELS = ["gn", "Mine", "2"]


def report(given, inherited=None, **more):
    return checked_report(given, inherited or ReportSettings(), LABELS, "# {}".format, **more)


def test_each_level_changes_only_what_it_names():
    top = report(
        {
            "failure_ratio": "1e2",
            "width": "3.5in",
            "style": "a.mplstyle",
            "title": "All",
            "solvers": {"gn": {"color": "#F00", "dashes": "--"}},
        }
    )
    below = report(
        {"width": None, "title": {"pooled": "One"}, "solvers": {"gn": {"marker": "*"}}}, top
    )
    assert (top.look.width, below.look.width) == (pytest.approx(88.9), None)
    assert (below.failure_ratio, below.look.style_text) == (100, "# a.mplstyle")
    assert below.look.solvers == (SolverLook("gn", "#ff0000", (4, 1.5), "star"),)
    titles = [text_for(below.look.title, name, "") for name in ("pooled", "profile-n-5", "winners")]
    assert titles == ["One", "All", ""]
    assert {pickle.loads(pickle.dumps(below))} == {below}
    assert json.loads(json.dumps(asdict(below)))["look"]["formats"] == ["pdf", "png", "svg"]


def test_figures_are_chosen_by_name_or_group():
    look = report({"figures": ["profiles", "time-vs", "profile-n-5"]}).look
    names = ["profiles", "profiles-by-iterations", "time-vs-n", "profile-n-5", "profile-n-50"]
    assert list(map(look.wants, names)) == [True, False, True, True, False]


def test_a_counter_is_a_cost_only_where_there_can_be_one():
    assert report({"cost": "inner_iterations"}).cost == "inner_iterations"
    with pytest.raises(InputError, match="cost must be one of cpu_time"):
        report({"cost": "inner"}, has_counters=False)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"widht": 80}, "unknown key 'widht'; did you mean 'width'"),
        ({"cost": "iteration"}, "cost must be one of"),
        ({"width": 3.5}, "width must be from 50 to 500 millimetres"),
        ({"formats": ["gif"]}, "formats must be one of pdf, png, svg"),
        ({"figures": ["historie"]}, "figures: unknown figure 'historie'; did you mean 'histories'"),
        ({"title": "$\tau$"}, "title must be one line"),
        ({"highlight": ["mine"]}, "highlight: unknown solver 'mine'; did you mean 'Mine'"),
        ({"solvers": ["gn"]}, "solvers must give a look for each label"),
        ({"solvers": {"gn": {"colour": "url(x)"}}}, "solvers: gn: colour must be a code"),
        ({"solvers": {"gn": {"dashes": [1]}}}, "solvers: gn: dashes must be one of"),
    ],
)
def test_a_bad_setting_is_named(given, message):
    with pytest.raises(InputError, match=f"^{message}"):
        report(given)


def test_views():
    given = {"paper": ["Mine", 2], "steps": {"report": {"cost": "iterations"}}}
    paper, steps = checked_views(given, LABELS, report)
    assert (paper.name, paper.solvers, paper.settings.cost) == ("paper", ("Mine", "2"), "cpu_time")
    assert (steps.solvers, steps.settings.cost) == (tuple(LABELS), "iterations")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (["gn"], "views must name lists"),
        ({"../up": ["gn"]}, "views: the name '../up' becomes a folder's"),
        ({"Perprof": ["gn"]}, "views: the name 'Perprof' is taken"),
        ({"a": ["gn"], "A": ["gn"]}, "views: the name 'A' is taken"),
        ({"a": []}, "views: a: solvers must be a list"),
        ({"a": ["gn", "gn"]}, "views: a: solvers: 'gn' is listed twice"),
        ({"a": ["gnn"]}, "views: a: solvers: unknown solver 'gnn'"),
        ({"a": {"report": {"width": 0}}}, "views: a: width must be"),
    ],
)
def test_a_bad_view_is_named(given, message):
    with pytest.raises(InputError, match=f"^{message}"):
        checked_views(given, LABELS, report)


def test_checking_imports_neither_numpy_nor_pydantic():
    script = (
        "import sys, gave_core.config.report_section;"
        "sys.exit(len({'numpy', 'pydantic'} & {*sys.modules}))"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_every_key_is_documented():
    docs = Path(__file__).parents[2] / "docs"
    text = "".join(
        (docs / name).read_text(encoding="utf-8") for name in ("config.md", "results.md")
    )
    keys = [*REPORT_PARAMETERS, *FIGURE_KEYS, *MARKERS, *DASHES]
    assert [key for key in keys if f"`{key}`" not in text] == []
