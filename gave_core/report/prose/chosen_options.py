"""The sentences of setup.tex on tuned and computed options."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from gave_core.report.prose.phrases import series, where
from gave_core.report.results import Cell, Results, Trials
from gave_core.report.text.headings import (
    counted,
    heading,
    is_number,
    plain,
    symbol,
)
from gave_core.report.text.symbols import with_symbols


def on_chosen_options(results: Results) -> Iterator[str]:
    """How the options that are not fixed got their values."""

    def names(options: Iterable[str]) -> str:
        return series(with_symbols(symbol(option), ()) for option in options)

    for solver in results.solvers:
        cells = [cell for cell in results.cells if cell.tuned.get(solver)]
        searches = [(c, own) for c in cells for own in c.trials if own.solver == solver]
        if found := [cell for cell, own in searches if own.has_converged]:
            own = searches[0][1]
            yield (
                f"For {solver}, we chose {names(own.options)} from {_candidates(own)} to give the "
                f"fewest iterations on {_tuning_set(own)}. "
                f"This gave {_outcome(solver, found, cells)}."
            )
        elif cells and not searches:
            yield f"{solver} takes {_outcome(solver, cells, cells)} from another method's tuning."
        if edges := [(cell, own) for cell, own in searches if own.on_edge and own.has_converged]:
            yield (
                f"The best {names(o for _, own in edges for o in own.on_edge)} lies on the edge of "
                f"the grid{where([c for c, _ in edges], cells)}, so a wider grid might do better."
            )
        if failed := [cell for cell, own in searches if not own.has_converged]:
            own = searches[0][1]
            yield (
                f"For {solver}, none of {_candidates(own)} of {names(own.options)} converged on "
                f"{'' if own.instances == 1 else 'all of '}{_tuning_set(own)}"
                f"{where(failed, cells)}. It was run with {_outcome(solver, failed, failed)}, "
                "which is not an optimum."
            )
        if computed := [o for cell in results.cells for o in cell.computed.get(solver, ())]:
            yield (
                f"For {solver}, we compute {names(computed)} from each instance; the time that "
                "this takes is not counted."
            )


def _candidates(trials: Trials) -> str:
    tried = [value for candidate in trials.candidates for value in candidate]
    is_range = not trials.options[1:] and len(tried) > 1 and all(map(is_number, tried))
    span = f" between {plain(min(tried))} and {plain(max(tried))}" if is_range else ""
    return counted(len(trials.candidates), "combination" if trials.options[1:] else "value") + span


def _tuning_set(trials: Trials) -> str:
    if not trials.instances:
        return "the test problems themselves"
    return f"{counted(trials.instances, 'further instance')} drawn for tuning alone"


def _outcome(solver: str, cells: Sequence[Cell], every: Sequence[Cell]) -> str:
    places = defaultdict(list)
    for cell in cells:
        places[heading(cell.tuned[solver])].append(cell)
    *others, usual = sorted(places, key=lambda values: len(places[values]))
    is_rest = others and len(cells) == len(every) and len(places[usual]) > 1
    parts = [values + where(places[values], every) for values in others]
    return "; ".join([*parts, usual + (" otherwise" if is_rest else where(places[usual], every))])
