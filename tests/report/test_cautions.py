"""Each caution, where it is due and where it is not."""

import numpy as np
import pytest

from gave_core import generate
from tests.report.samples import cautions

GRID = {"family": "grid_ave", "m": 4, "mu": 4}
RANDOM = {"family": "random_gave", "n": 40, "density": 0.2, "contraction": 0.9}
MANY = {"family": "random_ave", "n": 8, "density": 0.3, "cond_a": 2, "contraction": 8}
LINEAR, WEAK, INACCURATE = "linear system in disguise", "hardly matters", "far above the tolerance"


@pytest.mark.parametrize(
    ("problem", "protocol", "expected"),
    [
        (GRID, {}, []),
        ({"family": "grid_lcp", "m": 4, "mu": 4}, {}, [LINEAR]),
        ({"family": "bvp_ave", "n": 10}, {}, [LINEAR]),  # whose x_true is not known
        ({"family": "dam_lcp", "h": 4}, {}, []),
        (RANDOM | {"cond_a": 3}, {"x0": "random"}, []),
        (RANDOM | {"cond_a": 1e4}, {"rtol": 1e-13}, [WEAK]),
        (RANDOM | {"cond_a": 1e5}, {}, [WEAK, INACCURATE]),
        (RANDOM | {"cond_a": 1e5}, {"criterion": "error"}, [WEAK]),
        (GRID, {"rtol": 1e-2}, []),  # the error is large, and so is the tolerance
        (GRID, {"x0": "ones"}, ["the magnitudes"]),
        (GRID, {"x0": "start.py:signs"}, ["the signs"]),
        (GRID, {"x0": "alternating"}, []),
    ],
)
def test_a_caution_is_given_only_where_it_is_due(workspace, problem, protocol, expected):
    workspace.write("start.py", "def signs(n): return [3 * (-1) ** (k + 1) for k in range(n)]\n")
    protocol = {"repeats": 1, "max_iter": 500} | protocol
    workspace.configure(["gn", "picard"], problem=problem, instances=3, protocol=protocol)
    found = cautions(workspace.measure())
    assert len(found) == len(expected), found
    assert all(
        words in text and "\n" not in text for words, text in zip(expected, found, strict=True)
    )


def test_another_solution_is_not_an_inaccurate_one(workspace):
    workspace.configure(["gn"], problem=MANY, instances=6)
    results = workspace.measure()
    others = [run for run in results.runs if run.status == "converged" and run.error > 0.01]
    assert len(others) > 3 and {run.reason for run in others} == {"another_solution"}
    assert not any(INACCURATE in text for text in cautions(results))


def test_a_caution_names_the_cells_and_the_files_that_it_holds_for(workspace):
    workspace.configure(["gn"], problem=RANDOM | {"cond_a": [3, 1e4]})
    (caution,) = cautions(results := workspace.measure())
    assert caution.startswith("|x| hardly matters (cond(A) = 10⁴)")
    problem, achieved = generate(**RANDOM, cond_a=3), results.cells[0].achieved
    x = problem.x_true
    assert achieved["sign_changes"][0] == min((x > 0).mean(), (x < 0).mean())
    share = np.linalg.norm(problem.B @ abs(x)) / np.linalg.norm(problem.b)
    assert achieved["nonlinearity"][0] == pytest.approx(share)

    (workspace.folder / "problems").mkdir()
    for name, b in (("plain", [3, 6, 9, 3]), ("mixed", [3, -5, 3, -5])):
        np.savez(workspace.folder / "problems" / name, A=4 * np.eye(4) + 0.01, b=b)
    workspace.configure(["gn"], problem={"family": "files", "folder": "problems"})
    (caution,) = cautions(workspace.measure())
    assert caution.startswith("the solution has one sign (plain)")


BLOCKS = """
import numpy as np
import scipy.sparse as sp
from gave_core import Problem

def halves(rng, *, n):
    A = sp.block_diag([rng.normal(size=(n, n)) + n * np.eye(n) for _ in range(2)])
    B, x = rng.normal(size=A.shape), rng.normal(size=2 * n)
    return Problem(A, B, A @ x - B @ abs(x), x)
"""


def test_the_matrices_of_any_family_are_measured(workspace):
    workspace.write("mine.py", BLOCKS)
    workspace.configure(["gn"], problem={"family": "mine.py:halves", "n": 15}, instances=1)
    results = workspace.measure()
    A, B = generate("mine.py:halves", n=15).dense
    expected = {"cond_a": np.linalg.cond(A), "cond_b": np.linalg.cond(B), "blocks": 2}
    expected["coupling"] = np.linalg.norm(np.linalg.solve(A, B), 2)
    found = {name: results.cells[0].achieved[name][0] for name in expected}
    assert found == pytest.approx(expected, rel=1e-3)
    assert "A falls into up to 2 independent blocks" in cautions(results)[0]


def test_the_family_that_the_cautions_name_cures_them(workspace):
    problem = {"family": "random_gave", "n": 300, "cond_a": 1e5}
    workspace.configure(["picard"], problem=problem, instances=3)
    found = cautions(workspace.measure())
    assert len(found) == 3 and sum("Use the family conditioned_gave" in t for t in found) == 2
    workspace.configure(["picard"], problem=problem | {"family": "conditioned_gave"}, instances=3)
    assert not cautions(workspace.measure())


@pytest.mark.parametrize(
    ("problem", "protocol"),
    [
        ({"family": "conditioned_ave", "n": 40, "cond_a": [10, 11, 12, 13]}, {}),
        ({"family": "random_ave", "n": 40}, {"max_iter": [50, 51, 52, 53]}),
    ],
)
def test_the_same_draws_in_several_cells_are_no_further_evidence(workspace, problem, protocol):
    report = {"cost": "iterations", "figures": [], "bootstrap": 100}
    workspace.configure(
        ["gn", "picard"], problem=problem, protocol=protocol, instances=3, report=report
    )
    workspace.run()
    *cells, pooled = workspace.table("figures/main/pairwise.csv")
    assert pooled["both_solved"] == "12"
    assert float(pooled["p_value"]) >= 0.5 * min(float(cell["p_value"]) for cell in cells)
    low = float(workspace.table("figures/main/pooled.csv")[0]["efficiency_low"])
    assert low == pytest.approx(100 * 0.025 ** (1 / 3))  # as for 3 of 3
