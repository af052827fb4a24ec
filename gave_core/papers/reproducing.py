"""Running a published cell."""

from dataclasses import dataclass

import numpy as np

from gave_core.families.instances import make_instance
from gave_core.papers.published import PublishedCell
from gave_core.solvers.loop import iterate
from gave_core.solvers.starts import start_vector
from gave_core.status import Status


@dataclass(frozen=True)
class Reproduced:
    cell: PublishedCell
    status: Status
    iterations: int
    residual: float  # as the paper states it: relative, or absolute where its tolerance is

    @property
    def holds(self) -> bool:
        return self.cell.holds(self.status is Status.CONVERGED, self.iterations, self.residual)


def reproduce(cell: PublishedCell) -> Reproduced:
    row, problem = cell.row, make_instance(cell.problem, 0, 0)
    rtol = float(row["rtol"])
    result = iterate(
        problem,
        cell.method.bind(),
        start_vector(row["x0"], problem.n, np.random.default_rng(0)),
        rtol=rtol,
        atol=float(row["atol"]),
        max_iter=int(row["max_iter"]),
        time_limit=None,
    )
    residual = result.relative_residual if rtol else result.residual
    return Reproduced(cell, result.status, result.iterations or 0, residual)
