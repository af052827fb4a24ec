import os
from pathlib import Path

import pytest

from gave_core.cli import main
from tests.report.samples import column, read_csv

LONG = "problem,solver,time,iterations\np,a,1,9\np,b,2,3\nq,b,1,3\nq,a,3,9\nr,a,1,9\n"


@pytest.fixture
def profile(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(files, *options, out="out"):
        for name, text in files.items():
            Path(name).write_text(text, encoding="utf-8")
        return main(["profile", *files, "--out", out, *options])

    return run


def test_a_missing_row_is_a_failure_and_is_pointed_out(profile, capsys):
    assert profile({"t.csv": LONG}) == 0
    assert column(Path("out/summary.csv"), "robustness") == [100, 200 / 3]
    assert column(Path("out/summary.csv"), "efficiency") == [200 / 3, 100 / 3]
    assert "count as failures (b: 1)" in capsys.readouterr().out


def test_a_wide_table(profile):
    assert profile({"t.csv": "problem,a,b\np,1,NaN\nq,1,inf\nr,1,\ns,0,1e25\n"}, "--keep", "0") == 0
    assert column(Path("out/summary.csv"), "robustness") == [100, 25]
    assert column(Path("out/summary.csv"), "efficiency") == [100, 0]


def test_files_are_matched_by_name(profile):
    assert profile({"a.table": "p c 1\nq c 10\nr d 1\n", "b.table": "r c 7\nq c 20\np c 2\n"}) == 0
    (pair,) = read_csv(Path("out/pairwise.csv"))
    assert [float(pair[key]) for key in ("ratio_low", "ratio_high")] == pytest.approx([0.5, 0.5])


def test_the_mean_with_a_shift_and_a_cost_for_failures(profile, capsys):
    table = "problem,solver,set,time,exitflag\np,a,x,6,1\nq,a,x,15,1\np,b,x,6,1\nq,b,x,1,0\n"
    options = "--where set=x --success 1 --shift 10 --failure-cost 90"
    assert profile({"t.csv": table + "p,a,y,1,1\n"}, *options.split()) == 0
    summary = Path("out/summary.csv")
    assert column(summary, "shifted_geomean_all") == pytest.approx([4 * 5 - 10, 4 * 10 - 10])
    assert column(summary, "shifted_geomean_relative") == pytest.approx([1, 3])
    printed = capsys.readouterr().out
    assert "outcome: 'exitflag'; successes: '1' (3); failures: '0' (1)" in printed
    assert "b 50% 50% 30.0 3.000" in " ".join(printed.split())


@pytest.mark.skipif("GAVE_OUTSIDE_DATA" not in os.environ, reason="needs qpbenchmark's results")
def test_equals_the_published_means_of_qpbenchmark(tmp_path, capsys):
    results = Path(os.environ["GAVE_OUTSIDE_DATA"], "timings", "qpbenchmark_results.csv")
    command = ["profile", str(results), "--out", str(tmp_path), "--bootstrap", "0"]
    assert main(command) == 2
    assert "--where settings=default" in capsys.readouterr().err
    assert main([*command, "--where=settings=default", "--shift=10", "--failure-cost=1000"]) == 0
    rows = read_csv(tmp_path / "summary.csv")
    found = {row["solver"]: round(float(row["shifted_geomean_relative"]), 1) for row in rows}
    solvers = ["piqp", "qpalm", "osqp", "scs", "highs", "proxqp", "cvxopt", "clarabel", "gurobi"]
    assert [found[s] for s in solvers] == [1.0, 3.6, 12.7, 15.1, 30.7, 53.3, 94.1, 163.8, 395.5]


def test_a_new_report_replaces_the_old_one_and_nothing_else(profile):
    assert profile({"t.csv": LONG}, "--cost", "iterations", "--cost", "time", out=".") == 0
    assert column(Path("summary.csv"), "efficiency") == [100 / 3, 200 / 3]
    assert Path("profiles-by-time.pdf").exists()
    Path("mine.pdf").touch()
    assert profile({"t.csv": LONG}, "--solver", "b", "--problem", "[qr]", out=".") == 0
    assert column(Path("summary.csv"), "efficiency") == [50]
    assert not Path("profiles-by-time.pdf").exists() and not Path("pairwise.csv").exists()
    assert Path("mine.pdf").exists() and Path("t.csv").exists()


def test_an_input_is_never_overwritten(profile, capsys):
    assert profile({"summary.csv": LONG}, out=".") == 2
    assert "summary.csv is an input" in capsys.readouterr().err
    assert os.listdir() == ["summary.csv"] and Path("summary.csv").read_text() == LONG


@pytest.mark.parametrize("out", ["figures", "figures/trial"])
def test_the_pipelines_report_is_never_overwritten(profile, capsys, out):
    Path("figures/trial").mkdir(parents=True)
    listing = '{"format_version": 1, "profiles": {}, "files": ["runs.csv"]}'
    Path("figures/trial/report.json").write_text(listing)
    assert profile({"t.csv": LONG}, out=out) == 2
    assert "pipeline's own report" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (LONG + "r,b,-1,1\n", [], "line 7: the cost of 'b' is negative"),
        (LONG + "p,a,1,1\n", [], "line 7: a duplicate"),
        (LONG, ["--problem", "z*"], "the selection 'z*' has no problems"),
        (LONG, ["--solver", "z"], "unknown solver 'z'"),
        (LONG, ["--failure-ratio", "1"], "failure_ratio must be"),
        (LONG, ["--confidence", "95"], "confidence must be"),
        (LONG, ["--shift", "-1"], "shift must be"),
        (LONG, ["--failure-cost", "inf"], "failure_cost must be"),
        (LONG, ["--encoding", "klingon"], "unknown encoding"),
    ],
)
def test_bad_input(profile, capsys, text, options, message):
    assert profile({"t.csv": text}, *options) == 2
    assert message in capsys.readouterr().err
    assert not Path("out").exists()


@pytest.mark.skipif("PERPROF_EXAMPLES" not in os.environ, reason="needs perprof-py's examples")
def test_equals_perprof_py_on_its_examples(tmp_path):
    files = [str(Path(os.environ["PERPROF_EXAMPLES"], f"{n}.table")) for n in ("alpha", "beta")]
    assert main(["profile", *files, "--out", str(tmp_path)]) == 0
    summary = tmp_path / "summary.csv"
    assert column(summary, "robustness") == pytest.approx([84.765, 86.025], abs=5e-4)
    assert column(summary, "efficiency") == pytest.approx([57.503, 35.968], abs=5e-4)
    points = read_csv(tmp_path / "curves.csv")
    for solver, counts in (("Alpha", [502, 561, 648]), ("Beta", [314, 363, 582])):
        own = [(float(p["tau"]), float(p["rho"])) for p in points if p["solver"] == solver]
        assert [round(873 * max(r for t, r in own if t <= tau)) for tau in (1, 2, 10)] == counts
