"""Why an experiment may prove little: one line for each reason, with what to change."""

from collections.abc import Iterator, Mapping, Sequence

from gave_core.errors import listed
from gave_core.report.results import Results, Trials
from gave_core.report.text.headings import heading, symbol


def cautions(results: Results) -> list[str]:
    tunings = {heading(cell.axes): cell.trials for cell in results.cells}
    return [text for solver in results.solvers for text in tuning_cautions(solver, tunings)]


def tuning_cautions(solver: str, tunings: Mapping[str, Sequence[Trials]]) -> Iterator[str]:
    """`tunings` is by the name of a cell, or of an experiment."""
    own = {place: t for place, trials in tunings.items() for t in trials if t.solver == solver}

    def where(places: Sequence[str]) -> str:
        return "" if len(places) == len(tunings) else f" ({listed(places, 3, '; ')})"

    if failed := [place for place, trials in own.items() if not trials.has_converged]:
        yield (
            f"no candidate of {solver} converged on every tuning instance{where(failed)}, so its "
            "values are not an optimum. Widen the grid, or raise max_iter."
        )
    if edges := [place for place, trials in own.items() if trials.on_edge]:
        options = dict.fromkeys(symbol(o) for place in edges for o in own[place].on_edge)
        yield (
            f"the best {listed(list(options))} of {solver} lies on the edge of its grid"
            f"{where(edges)}. Widen the grid."
        )
