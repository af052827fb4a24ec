"""The stages that an LCP gets first, from `auto` and from `solve_lcp` alike.

They read M and q in any units. They need no equation and no loop, which have a large fixed cost.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from gave_core.arrays import Matrix, is_dense
from gave_core.linalg.kernels.products import norm
from gave_core.problem import Vector
from gave_core.solvers.lcp.games import game_z, may_be_game
from gave_core.solvers.lcp.programs import as_program
from gave_core.solvers.lcp.tableau import LARGEST_TABLEAU, LATER_TABLEAU, lemke_z, suits_tableau
from gave_core.solvers.relaxation import ProjectedRelaxation

LARGEST_PROGRAM = 15_000  # beyond this order, a factorization may not fit into memory
# Where sweeps are possible, `program` goes before them only if all of these hold.
QUICK_ORDER = 2000
HEAVY = 2.5  # a row's entries over its diagonal one, on average. A Laplacian has 2
SLOW, TRIAL_ORDER = 0.4, 600  # the twelfth sweep's change over the sixth's, above this order
QUICK_OPERATIONS = 200  # of a factorization, for each entry of M

Answers = Iterable[Vector | None]


def first_stages(M: Matrix, q: Vector, rtol: float, atol: float) -> Iterator[tuple[str, Answers]]:
    """Their names, and the z that each proposes for a residual of rtol·‖q‖ + atol."""
    if may_be_game(M, q):
        yield "game", [game_z(M, q)]
    if is_small := suits_tableau(M):
        yield "tableau", [lemke_z(M, q)]
    if q.size > LARGEST_PROGRAM or q.min() >= 0:
        return
    has_zero = M.diagonal().min() <= 0
    if is_dense(M) and not has_zero:
        return
    program = as_program(M, q) if has_zero or _sweeps_are_slow(M, q) else None
    is_quick = program and program.system.operations <= QUICK_OPERATIONS * M.size
    if program and (has_zero or is_quick):
        yield "program", program.answers(rtol * norm(q) + atol)
    order = LARGEST_TABLEAU if has_zero or is_quick else LATER_TABLEAU
    if not is_small and suits_tableau(M, order):
        yield "tableau", [lemke_z(M, q)]


@np.errstate(all="ignore")
def _sweeps_are_slow(M: Matrix, q: Vector) -> bool:
    """As for redundant contacts. Their M is singular, so Newton's steps would fail too."""
    if q.size > QUICK_ORDER:
        return False
    relaxation = ProjectedRelaxation(M, q)
    if not (np.add.reduceat(np.abs(M.data), M.indptr[:-1]) / relaxation.diagonal).mean() > HEAVY:
        return False
    if q.size <= TRIAL_ORDER:
        return True
    relaxation.start(np.zeros(q.size))
    changes = [relaxation.sweep(1.0, 1.0) for _ in range(12)]
    return changes[11] > SLOW * changes[5]
