"""Each safeguard by itself, since the route seldom gets as far as the later ones."""

from functools import partial

import numpy as np
import pytest

from gave_core import Problem, generate, solve
from gave_core.solvers.auto.attempt import Attempt, Finished
from gave_core.solvers.auto.paths import smoothing
from gave_core.solvers.auto.pivoting import pivoting
from gave_core.solvers.auto.reflections import Reflections
from gave_core.solvers.auto.search import BUDGET, search
from tests.solvers.auto import hard_problems as hard


def reflections(attempt):
    Reflections(attempt)(attempt, share=1.0)


def alone(stage):
    def method(problem):
        def step(x, F, k):
            attempt = Attempt(problem, x, F)
            with pytest.raises(Finished):
                stage(attempt)
            return attempt.x

        return step

    return method


@pytest.mark.parametrize(
    ("stage", "kind"),
    [
        (partial(smoothing, equilibrated=True), hard.badly_scaled),
        (partial(smoothing, equilibrated=False), hard.rank_deficient),
        (pivoting, hard.copositive),
        (pivoting, lambda rng, n: hard.planted_gave(rng, 1.1 * hard.orthogonal(rng, n), np.eye(n))),
        (reflections, hard.indefinite),
        (reflections, hard.arbitrary_gave),
        (partial(search, budget=BUDGET), hard.singular_gave),
        (partial(search, budget=BUDGET), hard.bimatrix_game),
    ],
)
def test_a_safeguard_solves_its_kind(stage, kind):
    for seed in range(5):
        assert solve(kind(np.random.default_rng(seed), 12), alone(stage), max_iter=1).converged


@pytest.mark.parametrize(
    "kind", [hard.rank_deficient, hard.linear_program, hard.murty, hard.random_near_one]
)
def test_interior_point_is_a_method_of_its_own(kind):
    for seed in range(5):
        result = solve(kind(np.random.default_rng(seed), 30), "interior_point")
        assert result.converged
        assert result.factorizations == result.iterations


def test_interior_point_finds_the_unique_solution():
    problem = generate("random_gave", n=100, density=0.05)
    assert solve(problem, "interior_point", rtol=1e-12).x == pytest.approx(problem.x_true)


def test_interior_point_gives_up_without_a_solution():
    result = solve(Problem.from_lcp([[1, -1], [-1, 1]], [-1, 0]), "interior_point")
    assert result.status in ("stalled", "singular")
