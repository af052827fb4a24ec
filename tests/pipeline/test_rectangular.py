"""Tall and wide problems, from their families through the store and the reports."""

import numpy as np
import pytest

from gave_core import InputError, Problem, generate, load_instances
from tests.report.samples import cautions, draw_figure

FAMILY = """
    import scipy.sparse as sp
    from gave_core import Problem

    def mixed(rng):
        shape = rng.choice([3, 30, 40], 2)
        A, B = (sp.random_array(shape, density=rng.choice([0.1, 1]), rng=rng) for _ in "AB")
        return Problem(A, B, rng.random(shape[0]), rng.random(shape[1]))
"""


@pytest.mark.parametrize(("rows", "density"), [(45, None), (8, 0.5), (200, 1), (21, 0.05), (1, 1)])
def test_a_random_problem_has_its_shape_singular_values_and_solution(rows, density):
    conditions = {"cond_a": 5, "cond_b": 3} if rows > 1 else {}
    problem = generate(
        "random_gave", n=20, rows=rows, density=density, contraction=0.4, **conditions
    )
    assert problem.shape == problem.A.shape == problem.B.shape == (rows, 20) and problem.n == 20
    of_a, of_b = (np.linalg.svd(P, compute_uv=False) for P in problem.dense)
    assert of_a[0] / of_a[-1] == pytest.approx(conditions.get("cond_a", 1))
    assert of_b[0] / of_b[-1] == pytest.approx(conditions.get("cond_b", 1))
    assert of_b[0] / of_a[-1] == pytest.approx(0.4)
    assert problem.dense.A.any(axis=0).all() and problem.dense.A.any(axis=1).all()
    assert not density or abs(problem.A.nnz - density * 20 * rows) <= 3
    assert np.linalg.norm(problem.residual(problem.x_true)) < 1e-13 * np.linalg.norm(problem.b)


def test_as_many_rows_as_unknowns_give_the_square_instances():
    assert (generate("random_gave", n=9, rows=9).b == generate("random_gave", n=9).b).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.ones((3, 2)), None, [1, 2, 3]), "with B = I, A must be a square"),
        ((np.ones((3, 2)), np.ones((2, 3)), [1, 2, 3]), "B must be 3 x 2"),
        ((np.ones((3, 2)), np.ones((3, 2)), [1, 2]), "b must be a vector of length 3"),
        ((np.ones((3, 2)), np.ones((3, 2)), [1, 2, 3], [1, 2, 3]), "x_true .* length 2"),
    ],
)
def test_parts_that_do_not_fit_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        Problem(*arguments)


def test_any_mixture_of_shapes_is_stored_whole(workspace):
    workspace.write("mine.py", FAMILY)
    workspace.configure(["gn"], problem={"family": "mine.py:mixed"}, instances=12)
    workspace.run("--until", "generate")
    stored = list(load_instances("data/instances"))
    assert len({problem.shape for problem in stored}) > 4
    for index, problem in enumerate(stored):
        made = generate("mine.py:mixed", index=index)
        for part in (lambda p: p.dense.A, lambda p: p.dense.B, lambda p: p.b, lambda p: p.x_true):
            assert np.array_equal(part(problem), part(made))


@pytest.mark.slow
def test_a_sweep_over_rows_has_profiles_in_both_languages(workspace, interpreter):
    newton = {"matlab": "[x, it] = gn(A, B, b, x0, tol, maxit);", "iterations": "it"}
    problem = {"family": "random_gave", "n": 20, "rows": [10, 20, 60], "cond_a": 2}
    workspace.configure(["least_squares_newton", "auto", "picard", newton], problem=problem)
    results = workspace.measure()
    for run in results.runs:
        applies = run.solver != "picard" or run.cell == "rows=20"
        assert run.status == ("converged" if applies else "not_applicable"), run
    assert results.cells[2].achieved["rows"] == [60, 60]
    (caution,) = cautions(results)  # on the square cell alone
    assert "independent blocks (rows = 20)" in caution
    titles = [axes.get_title() for axes in draw_figure(results, "profiles").axes]
    assert titles == ["rows = 10\nn/a: picard", "rows = 20", "rows = 60\nn/a: picard"]
