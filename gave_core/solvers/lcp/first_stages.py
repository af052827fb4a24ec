"""The stages that an LCP gets first, from `auto` and from `solve_lcp` alike.

They read M and q in any units. They need no equation and no loop, which have a large fixed cost.
"""

import math
from collections.abc import Iterable, Iterator
from typing import Any

from gave_core.arrays import Matrix, is_dense
from gave_core.linalg.kernels.compiled import kernel
from gave_core.linalg.kernels.products import MATRIX, arrays_of, norm
from gave_core.problem import Vector
from gave_core.solvers.lcp.games import game_z, may_be_game
from gave_core.solvers.lcp.programs import as_program
from gave_core.solvers.lcp.tableau import lemke_z, suits_tableau

LARGEST_PROGRAM = 15_000  # beyond this order, a factorization may not fit into memory
HEAVY = 2.5  # a weight of rows. A Laplacian has 2
# Where sweeps are possible, `program` goes first only up to this order, and only if a factorization
# takes at most so many operations for each entry of M.
QUICK_ORDER, QUICK_OPERATIONS = 2000, 200

Answers = Iterable[Vector | None]


def first_stages(M: Matrix, q: Vector, rtol: float, atol: float) -> Iterator[tuple[str, Answers]]:
    """Their names, and the z that each proposes for a residual of rtol·‖q‖ + atol."""
    if may_be_game(M, q):
        yield "game", [game_z(M, q)]
    if suits_tableau(M):
        yield "tableau", [lemke_z(M, q)]
    if q.size > LARGEST_PROGRAM or q.min() >= 0:
        return
    weight = row_weight(M)
    is_quick = weight > HEAVY and q.size <= QUICK_ORDER
    program = as_program(M, q) if is_quick or weight == math.inf else None
    if program and (weight == math.inf or program.system.operations <= QUICK_OPERATIONS * M.size):
        yield "program", program.answers(rtol * norm(q) + atol)


def row_weight(M: Matrix) -> float:
    """A row's entries over its diagonal one, on average. Infinite where sweeps are impossible.

    With heavy rows they are slow, and M is often singular. A dense M has other stages, and gets 0.
    """
    if is_dense(M):
        return 0.0 if M.diagonal().min() > 0 else math.inf
    return _row_weight(*arrays_of(M))


@kernel(*MATRIX)
def _row_weight(starts: Any, columns: Any, values: Any) -> float:
    n, total = starts.size - 1, 0.0
    for i in range(n):
        size = diagonal = 0.0
        for p in range(starts[i], starts[i + 1]):
            size, diagonal = size + abs(values[p]), values[p] if columns[p] == i else diagonal
        total += size / diagonal if diagonal > 0 else math.inf
    return total / n
