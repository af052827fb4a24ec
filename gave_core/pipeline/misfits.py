"""A warning for each solver that does not fit its call."""

from collections.abc import Iterable

from gave_core.report.results import Run
from gave_core.status import MISFITS


def misfit_warnings(runs: Iterable[Run]) -> dict[tuple[str, str], str]:
    """By solver and reason. The run that misses by most speaks, as its advice covers the rest."""
    misfits = [run for run in runs if run.reason in MISFITS]
    misfits.sort(key=lambda run: (run.solver, run.relative_residual or 0.0))
    return {(run.solver, run.reason): f"{run.solver}: {run.message}." for run in misfits}
