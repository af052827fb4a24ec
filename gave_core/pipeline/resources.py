"""The memory that a job asks of a cluster's scheduler, in MB for each thread."""

from collections.abc import Sequence

from gave_core.pipeline.plan import Batch, Round, Solver, Tuning
from gave_core.timing.interface import Protocol

_BASE_MB = 1000
_NO_LIMIT_MB = 65536


def to_generate(batch: Batch) -> int:
    family = batch.source.family
    base = 3 * _BASE_MB if family and family.is_slow_to_start else _BASE_MB
    return int(base + batch.source.memory_bytes / 2**20)


def to_tune(tuning: Tuning) -> int:
    return max(_to_solve([tuning.solver], batch, tuning.protocol) for batch in tuning.batches)


def to_measure(round: Round) -> int:
    return _to_solve(round.cell.solvers, round.batch, round.cell.config.protocol)


def _to_solve(solvers: Sequence[Solver], batch: Batch, protocol: Protocol) -> int:
    """The instance, dense factors up to the memory limit, and a process for each user's method."""
    methods = {solver.method.reference: solver.method for solver in solvers}.values()
    processes = sum(method.process_mb for method in methods if not method.is_built_in)
    limit, source = protocol.memory_limit_mb or _NO_LIMIT_MB, batch.source
    factors = min(limit, 24 * source.order**2 / 2**20 or limit)
    return int(_BASE_MB + processes + source.memory_bytes / 2**20 + factors)
