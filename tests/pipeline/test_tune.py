from gave_core import generate, solve
from tests.workspace import SMALL, retimed

GRID = {"family": "grid_lcp", "m": 6, "mu": 4}
ALPHAS = [0.1, 0.5, 0.9, 1.0, 1.3, 1.9]


def test_the_fewest_iterations_win_and_another_solver_reuses_the_value(workspace):
    def configure(alphas):
        tuned = {"method": "nsor", "omega": 4, "alpha": {"tune": alphas}}
        follower = {"method": "insor", "omega": 4, "alpha": {"same_as": "nsor"}}
        workspace.configure([follower, tuned], problem=GRID, instances=None)

    problem = generate("grid_lcp", m=6, mu=4)
    direct = [solve(problem, "nsor", omega=4, alpha=alpha) for alpha in ALPHAS]
    fewest, best = min(
        (r.iterations, a) for r, a in zip(direct, ALPHAS, strict=True) if r.converged
    )
    configure(ALPHAS)
    results = workspace.measure()
    (cell,) = results.cells
    assert cell.tuned == {"insor": {"alpha": best}, "nsor": {"alpha": best}}
    assert results.runs[1].iterations == fewest and f"alpha={best:g}" in results.runs[0].options
    for mean, result in zip(cell.trials[0].iterations, direct, strict=True):
        assert mean == result.iterations or (mean is None and result.iterations > fewest)
    assert "To tune" not in workspace.run("--dry-run")

    configure([*ALPHAS, 0.05])  # a wider search with the same winner
    assert not retimed(results, workspace.measure())


def test_a_users_method_is_tuned_on_instances_that_are_not_timed(workspace):
    text = """
        from gave_core.linalg import factorize

        def method(problem, *, damping):
            with open("seen.txt", "a") as file:
                print(problem.b[0], file=file)
            if damping > 1.5:
                raise ValueError
            solve = factorize(problem.A)
            return lambda x, F, k: x - damping * solve(F)
    """
    workspace.write("mine.py", text)
    workspace.configure([{"method": "mine.py:method", "damping": {"tune": [0.4, 1, 2]}}])
    results = workspace.measure()
    assert results.cells[0].tuned == {"method": {"damping": 1}}
    timed = {generate(**SMALL, index=index).b[0] for index in range(2)}
    seen = [float(line) for line in (workspace.folder / "seen.txt").read_text().split()]
    while_tuning = set(seen[: min(seen.index(value) for value in timed)])
    assert len(while_tuning) == 5 and set(seen) == while_tuning | timed
