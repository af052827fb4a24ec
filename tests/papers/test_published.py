"""A quick subset of the papers' cells. `gave reproduce` runs all 334."""

import pytest

from gave_core import generate, solve
from gave_core.config.studies import STUDIES
from gave_core.papers.published import published_cells
from gave_core.papers.tables import reproduce

CELLS = [cell for study in STUDIES for cell in published_cells(study)]
SMALLEST = {
    "{study}-{table}-{method}".format(**cell.row): cell
    for cell in sorted(CELLS, key=lambda cell: -int(cell.row["size"]))
}


def test_every_cell_belongs_to_a_study():
    assert len(CELLS) == 334


@pytest.mark.parametrize("name", sorted(SMALLEST))
def test_the_smallest_cell_of_each_table_and_method(name):
    run = reproduce(SMALLEST[name])
    assert run.holds, run


def test_the_check_can_fail():
    cell = SMALLEST["rgn-1-picard"]
    assert cell.holds(True, 318, 9.7418e-8)
    for run in ((False, 318, 9.7418e-8), (True, 317, 9.7418e-8), (True, 318, 9.78e-8)):
        assert not cell.holds(*run)
    assert not SMALLEST["rgn-2-picard"].holds(True, 5, 1e-8)


@pytest.mark.parametrize(("table", "from_zero"), [("1", [16, 20, 22]), ("2", [16, 18, 22])])
def test_the_maximum_papers_two_iterations_are_one_step_from_the_row_above(table, from_zero):
    problem = generate("grid_lcp", m=50, mu=4, symmetric=table == "1", solution="one_two")
    options = {"omega": 1, "shift": "diagonal"}
    methods = ("mn", "ngs", "max_based")
    runs = [solve(problem, method, rtol=1e-6, max_iter=500, **options) for method in methods]
    assert [run.iterations for run in runs] == from_zero

    x = runs[0].x
    for method in methods[1:]:
        chained = solve(problem, method, x0=x, rtol=0, max_iter=1, **options)
        printed = SMALLEST[f"maximum-{table}-{method}"].row
        assert printed["published_iterations"] == "2"
        assert chained.relative_residual == pytest.approx(
            float(printed["published_residual"]), rel=1e-4
        )
        x = chained.x
