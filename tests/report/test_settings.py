import json
import pickle
from dataclasses import asdict
from pathlib import Path

import pytest

from gave_core.config.reading import read_config
from gave_core.config.report_settings import (
    DASHES,
    MARKERS,
    REPORT_PARAMETERS,
    ReportSettings,
    SolverLook,
    text_for,
)
from gave_core.config.schema import ReportSection
from gave_core.errors import InputError
from tests.report.samples import checked_report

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
        ({"solvers": ["gn"]}, "solvers: expected a mapping"),
        ({"solvers": {"gn": {"colour": "url(x)"}}}, "solvers.gn.colour: colour must be a code"),
        ({"solvers": {"gn": {"dashes": [1]}}}, "solvers.gn.dashes: dashes must be one of"),
    ],
)
def test_a_bad_setting_is_named(given, message):
    with pytest.raises(InputError, match=message):
        report(given)


@pytest.fixture
def views(tmp_path):
    def read(given):
        solvers = [{"method": "gn", "label": label} for label in LABELS]
        main = {"problem": {"family": "random_gave", "n": 20}, "solvers": solvers, "views": given}
        (tmp_path / "c.yaml").write_text(json.dumps({"experiments": {"main": main}}))
        return read_config(tmp_path / "c.yaml").experiments[0].views

    return read


def test_views(views):
    given = {"paper": ["Mine", 2], "steps": {"report": {"cost": "iterations"}}}
    paper, steps = views(given)
    assert (paper.name, paper.solvers, paper.settings.cost) == ("paper", ("Mine", "2"), "cpu_time")
    assert (steps.solvers, steps.settings.cost) == (tuple(LABELS), "iterations")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (["gn"], "views: expected a mapping"),
        ({"../up": ["gn"]}, "views.../up: the name '../up' becomes a folder's"),
        ({"Perprof": ["gn"]}, "views.Perprof: the name 'Perprof' is taken"),
        ({"a": ["gn"], "A": ["gn"]}, "views.A: the name 'A' is taken"),
        ({"a": []}, "views.a: solvers must be a list"),
        ({"a": ["gn", "gn"]}, "views.a: solvers: 'gn' is listed twice"),
        ({"a": ["gnn"]}, "views.a: solvers: unknown solver 'gnn'"),
        ({"a": {"report": {"width": 0}}}, "views.a.report.width: width must be"),
    ],
)
def test_a_bad_view_is_named(views, given, message):
    with pytest.raises(InputError, match=f"line 1: experiments.main.{message}"):
        views(given)


def test_every_key_is_documented():
    docs = Path(__file__).parents[2] / "docs"
    text = "".join(
        (docs / name).read_text(encoding="utf-8") for name in ("config.md", "results.md")
    )
    keys = [*REPORT_PARAMETERS, *ReportSection.model_fields, *MARKERS, *DASHES]
    assert [key for key in keys if f"`{key}`" not in text] == []
