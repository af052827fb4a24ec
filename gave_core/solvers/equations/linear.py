"""The equation as a linear system, for problems whose solution has one sign throughout."""

from collections.abc import Iterator

from gave_core.linalg.krylov.gmres import gmres_iterates
from gave_core.problem import Problem, Vector
from gave_core.solvers.loop import SelfStopping, Step
from gave_core.status import Status, Stop


def gmres_linear(problem: Problem, *, sign: str, restart: int) -> Step:
    """GMRES on (A + B)x = b for x ≤ 0, or on (A − B)x = b for x ≥ 0, as Wu, Han and Li run it."""
    P = (
        problem.stored.A + problem.stored.B
        if sign == "negative"
        else problem.stored.A - problem.stored.B
    )
    iterates: Iterator[Vector] = iter(())

    def step(x: Vector, F: Vector, k: int) -> Vector:
        nonlocal iterates
        if k == 0:
            iterates = gmres_iterates(P, problem.b, x, min(restart, problem.n))
        following = next(iterates, None)
        if following is None:
            raise Stop(Status.STALLED, f"GMRES gets no further: the solution may not be {sign}")
        return following

    return SelfStopping(step)
