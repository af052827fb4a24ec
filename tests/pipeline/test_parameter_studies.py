"""Maps, guarantees, computed options and quantities, from the config to the results."""

import numpy as np
import pytest
import yaml

from gave_core import InputError, generate, load_results, solve
from gave_core.config.reading import read_config
from tests.report.samples import cautions, contents_of, draw_figure
from tests.workspace import SMALL, config

GRID = {"family": "grid_lcp", "m": 5, "mu": 4}
RICHARDSON = """
    def richardson(problem, *, nu, weight=1):
        return lambda x, F, k: x - weight * nu * F
"""


def rows_of(results, stem):
    return contents_of(results).documents[stem].data.to_dict("records")


@pytest.mark.slow
def test_a_map_tells_failures_from_cut_offs_and_is_the_same_on_any_number_of_cores(workspace):
    grid = {"alpha": {"tune": [0.1, 0.6, 1, 1.9]}, "omega": {"tune": [0, 4, 60]}}
    problem, protocol = generate(**GRID), {"max_iter": 400}

    def run(threads, **more):
        workspace.configure([{"method": "nsor", **grid}], problem=GRID, protocol=protocol | more)
        return rows_of(workspace.measure("--cores", str(threads), "--forcerun", "tune"), "tuning")

    cut, whole = run(2), run(2, tuning_cutoff=False)
    assert cut == run(1) and "cut_off" in {row["status"] for row in cut}
    for short, row in zip(cut, whole, strict=True):
        direct = solve(problem, "nsor", alpha=row["alpha"], omega=row["omega"], **protocol)
        assert row["status"] == direct.status and short["status"] in (direct.status, "cut_off")
        assert row["iterations"] == (direct.iterations if direct.converged else None)
        assert short["chosen"] == row["chosen"] and row["guaranteed"] is None
    assert {row["status"] for row in whole} > {"converged"}


def test_a_guarantee_is_outlined_checked_and_evaluated_again_without_any_solve(workspace):
    workspace.write("mine.py", RICHARDSON)
    workspace.write("theory.py", "def holds(problem, nu, weight): return nu * weight < 0.1\n")
    grid = {"nu": {"tune": [0.001, 0.03, 0.06, 0.5]}, "weight": {"tune": [0.9, 1]}}
    solver = {"method": "mine.py:richardson", "guarantee": "theory.py:holds", **grid}
    workspace.configure(
        [solver],
        problem=GRID | {"solution": "random"},
        instances=1,
        protocol={"max_iter": 200, "tuning_instances": 2},
    )
    results = workspace.measure()
    (trials,) = results.cells[0].trials
    assert trials.guaranteed == [True] * 6 + [False] * 2 and "cut_off" not in trials.statuses
    assert trials.statuses[0] == "max_iter"  # slow, which contradicts no theorem
    assert not any("guarantee" in text for text in cautions(results))
    figure = draw_figure(results, "tuning-map-richardson-nu-weight")
    keys = [text.get_text() for text in figure.legends[0].get_texts()]
    assert keys == ["best", "failed", "guaranteed"]
    assert len(figure.axes[0].collections[-1].get_segments()) == 2 * (3 + 2)

    workspace.edit("theory.py", "0.1", "0.47")
    with pytest.warns(UserWarning) as warnings:
        load_results("main")
    assert any("Out of date: theory.py changed" in str(own.message) for own in warnings)
    assert "To t" not in workspace.run("--until", "aggregate")
    again = workspace.results()
    assert [k for k, flag in enumerate(again.cells[0].trials[0].refuted) if flag] == [6]
    assert any("at 1 point" in text and "ν = 0.5, weight = 0.9" in text for text in cautions(again))


@pytest.mark.slow
def test_a_solver_tunes_one_option_at_anothers_value_of_the_other(workspace):
    def configure(omegas):
        borrower = {"method": "nsor", "alpha": {"tune": alphas}, "omega": {"same_as": "ngs"}}
        other = {"method": "ngs", "omega": {"tune": omegas}}
        workspace.configure([borrower, other], problem=GRID, instances=None)

    problem, alphas, found = generate(**GRID), [0.6, 0.8, 1, 1.2, 1.4, 1.6], []
    for omegas in ([0.5, 1], [8, 9]):
        configure(omegas)
        results = workspace.measure()
        tuned = results.cells[0].tuned
        omega = tuned["ngs"]["omega"]
        steps = [solve(problem, "nsor", alpha=a, omega=omega).iterations for a in alphas]
        assert tuned["nsor"] == {"alpha": alphas[np.argmin(steps)], "omega": omega}
        found.append(tuned["nsor"]["alpha"])
    assert found[0] != found[1]


@pytest.mark.parametrize(
    ("solver", "expected"),
    [
        ({"method": "nsor", "alpha": {"tune": [0.2, 0.3, 0.4]}}, "α of nsor lies on the edge"),
        ({"method": "nsor", "alpha": {"tune": [0.2, 0.9, 1.9]}}, None),
        ({"method": "anderson", "depth": {"tune": [100, 200, 300]}}, None),  # all tie
        ({"method": "ngs", "omega": {"tune": [0, 50, 100]}}, None),  # no ω lies below 0
        ({"method": "fixed_point", "nu": {"tune": [5, 6, 7]}}, "no candidate of fixed_point"),
    ],
)
def test_an_optimum_on_the_edge_and_a_search_without_one_are_named(workspace, solver, expected):
    problem = {"family": "grid_ave", "m": 4, "mu": 4}
    workspace.configure([solver], problem=problem, instances=None, protocol={"max_iter": 200})
    found = cautions(workspace.measure())
    assert [expected in text for text in found] == [True] if expected else not found


def test_an_option_is_computed_for_each_instance_and_follows_its_function(workspace):
    workspace.write("scale.txt", "0.1")
    theory = """
        def omega(problem, alpha):
            assert problem.x_true is None
            return float(open("scale.txt").read()) * alpha * abs(problem.b[0])
    """
    workspace.write("theory.py", theory)
    solver = {"method": "nsor", "alpha": 0.5, "omega": {"compute": "theory.py:omega"}}
    workspace.configure([solver, "gn"], problem=GRID | {"solution": "random"})
    results = workspace.measure()
    for run in results.runs[::2]:
        problem = generate(**GRID, solution="random", index=run.instance)
        omega = 0.1 * 0.5 * abs(problem.b[0])
        assert results.cells[0].computed["nsor"]["omega"][run.instance] == omega
        assert f"omega={omega}" in run.options
        direct = solve(problem, "nsor", alpha=0.5, omega=omega)
        assert run.residual == pytest.approx(direct.residual)
    workspace.write("scale.txt", "0.25")
    assert workspace.due() == "4 runs (new or changed: nsor)"
    workspace.write("scale.txt", "0.1")
    workspace.edit("theory.py", "* alpha", "* -alpha")
    with pytest.raises(InputError, match=r"theory\.py:omega has returned a bad value: omega"):
        workspace.measure()


def with_quantities(workspace, quantities, solvers=("gn",), **changes):
    whole = config(list(solvers), **changes)
    whole["experiments"]["main"]["quantities"] = quantities
    workspace.write("config.yaml", yaml.safe_dump(whole, sort_keys=False))


@pytest.mark.slow
def test_a_quantity_is_stored_for_each_instance_and_never_stale(workspace):
    workspace.write("theory.py", "def first(problem): return problem.b[0]\n")
    with_quantities(workspace, {"q": "theory.py:first"})
    results, firsts = workspace.measure(), [generate(**SMALL, index=k).b[0] for k in range(3)]
    assert results.cells[0].achieved["q"] == firsts[:2]
    (row,) = (row for row in rows_of(results, "instances") if row["quantity"] == "q")
    assert row["least"] == min(firsts[:2])

    with_quantities(workspace, {"q": "theory.py:first"}, instances=3)
    workspace.edit("theory.py", "problem.b", "2 * problem.b")
    assert workspace.measure().cells[0].achieved["q"] == [2 * first for first in firsts]
    workspace.write("theory.py", "def first(problem): return float(open('q.txt').read())\n")
    for value in (1, 2):
        workspace.write("q.txt", str(value))
        assert workspace.measure().cells[0].achieved["q"] == [value] * 3


@pytest.mark.slow
def test_the_functions_may_be_m_files(workspace, interpreter):
    workspace.write("corner.m", "function v = corner(A, n)\nv = helper(A(1, 1)) + n;\n")
    workspace.write("helper.m", "function v = helper(a)\nv = a;\n")
    workspace.write("shifts.m", "function v = shifts(M)\nv = diag(M) / 4;\n")
    workspace.write("holds.m", "function v = holds(alpha, omega)\nv = alpha < omega(1) / 2;\n")
    solver = {"method": "nsor", "alpha": {"tune": [0.5, 1.1]}, "omega": {"compute": "shifts.m"}}
    solver |= {"guarantee": "holds.m"}
    with_quantities(workspace, {"q": "corner.m"}, [solver], problem=GRID, instances=None)
    (cell,) = (results := workspace.measure()).cells
    assert cell.achieved["q"] == [9 + 25] and cell.trials[0].guaranteed == [True, False]
    direct = solve(generate(**GRID), "nsor", omega=2, **cell.tuned["nsor"])
    assert results.runs[0].residual == pytest.approx(direct.residual), workspace.details
    workspace.edit("helper.m", "= a;", "= -a;")
    assert workspace.measure().cells[0].achieved["q"] == [-9 + 25]


TUNED = {"method": "nsor", "alpha": {"tune": [0.5, 1]}}


@pytest.mark.parametrize(
    ("solvers", "quantities", "message"),
    [
        ([{"method": "gn", "guarantee": "theory.py:radius"}], {}, "`tune` an option"),
        ([TUNED | {"guarantee": "theory.py"}], {}, "must name a function"),
        ([TUNED | {"guarantee": "theory.py:radios"}], {}, "did you mean 'radius'"),
        ([TUNED | {"guarantee": "theory.py:needy"}], {}, "asks for beta, .* only alpha"),
        ([TUNED | {"guarantee": "theory.py:radius"}], {}, "true or false, not 0.5"),
        ([{"method": "gn", "forcing": {"compute": "theory.py:radius"}}], {}, "cannot be computed"),
        (["gn"], {"q": "theory.py:broken"}, r"theory\.py, line 3: ZeroDivisionError"),
        (["gn"], {"q": "theory.py:silent"}, "must return a number, not None"),
        (["gn"], {"n": "theory.py:radius"}, "choose another name"),
        (
            [
                TUNED | {"omega": {"same_as": "b"}, "label": "a"},
                TUNED | {"alpha": {"same_as": "a"}, "omega": {"tune": [1, 2]}, "label": "b"},
            ],
            {},
            "circle: a → b → a",
        ),
    ],
)
def test_a_mistake_is_named(workspace, solvers, quantities, message):
    theory = """\
        def radius(problem): return 0.5
        def needy(problem, beta): return True
        def broken(problem): return 1 / 0
        def silent(problem): pass
    """
    workspace.write("theory.py", theory)
    with_quantities(workspace, quantities, solvers, problem=GRID, instances=None)
    with pytest.raises(InputError, match=message):
        workspace.measure()


@pytest.mark.parametrize(
    ("solver", "cure"),
    [
        ({"method": "mine.py:own", "guarantee": 0.5}, "an option of your own needs another name"),
        ({"method": "mine.py:own"}, "guarantee is a name that gave-core uses itself: rename it"),
        ({"method": "mine.py:any", "protocol": 1}, "protocol is a name"),
        ({"method": "mine.py:any", "matlab": "yes"}, "either `method` or `matlab`"),
        ({"method": "mine.py:any", "settings": {"compute": "often"}}, r"write \{value: "),
        ({"matlab": "x = f(A, b, guarantee);", "guarantee": "holds.m"}, "guarantee is a name"),
    ],
)
def test_an_option_with_the_name_of_a_key_is_refused_with_the_cure(workspace, solver, cure):
    workspace.write("mine.py", "def own(problem, guarantee=1): pass\ndef any(p, **options): pass\n")
    workspace.configure([solver])
    with pytest.raises(InputError, match=cure):
        workspace.plan()


def test_a_mapping_under_value_is_passed_as_it_is(workspace):
    workspace.configure([{"method": "mine.py:f", "settings": {"value": {"compute": "often"}}}])
    (solver,) = read_config(workspace.folder / "config.yaml").experiments[0].solvers
    assert solver.options == {"settings": {"compute": "often"}} and not solver.computed
