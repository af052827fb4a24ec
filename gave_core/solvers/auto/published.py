"""The stage `published`: the papers' iterations, for equations that no theory covers."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from gave_core.solvers.auto.attempt import Attempt
from gave_core.solvers.douglas_rachford import dr
from gave_core.solvers.loop import Step
from gave_core.solvers.newton import gn, mgn, rgn_theta
from gave_core.solvers.splitting import max_based, ngs, picard
from gave_core.solvers.stationary import sor_like
from gave_core.solvers.steps import exact
from gave_core.status import Stop

BUDGET = 3e8  # for each method, beyond its first few factorizations
FEWEST_FACTORIZATIONS = 4
MOST_STEPS = 5000
PATIENCE = 50

METHODS: tuple[Callable[..., Step], ...] = (
    partial(gn, stepper=exact),
    partial(mgn, stepper=exact),
    partial(rgn_theta, theta=0.9, stepper=exact),
    partial(rgn_theta, theta=0.99, stepper=exact),
    partial(picard, stepper=exact),
    partial(dr, gamma=1.0, G=None, stepper=exact),
    partial(sor_like, omega=0.9),
    partial(max_based, omega=1.0, shift="diagonal", stepper=exact),
    partial(ngs, omega=1.0, shift="diagonal", stepper=exact),
)


def published(attempt: Attempt) -> None:
    for method in METHODS:
        with suppress(Stop):
            _run(attempt, method(attempt.problem))
        attempt.check_clock()


def _run(attempt: Attempt, step: Step) -> None:
    """Step for as long as the residual keeps halving, or the budget lasts."""
    cost, meter = attempt.full_cost, attempt.meter
    budget = BUDGET + FEWEST_FACTORIZATIONS * cost.factorization
    x = attempt.x0
    F, size = attempt.evaluate(x)
    mark, marked, factorizations = size, 0, meter.factorizations
    for k in range(MOST_STEPS):
        x = step(x, F, k)
        F, size = attempt.evaluate(x)
        if size < mark / 2:
            mark, marked, factorizations = size, k, meter.factorizations
        spent = (meter.factorizations - factorizations) * cost.factorization
        if k - marked > PATIENCE + marked or spent > budget or not size / mark < 1e30:
            return
