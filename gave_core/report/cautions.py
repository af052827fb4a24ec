"""Why an experiment may prove little: one line for each reason, with what to change."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import median

from gave_core.errors import listed
from gave_core.report.results import Cell, Results, Run, Trials
from gave_core.report.text.headings import counted, heading, symbol, with_powers
from gave_core.status import Reason, Status, not_used

_NEGLIGIBLE = 1e-3  # of ‖B|x*|‖/‖b‖
_FAR_ABOVE = 100  # times the tolerance
_ACCURATE = 1e-8  # nobody is misled by a smaller error


@dataclass
class _Sample:
    """A cell's instances, or in a folder of problems those of one file."""

    place: str
    cell: Cell
    runs: list[Run] = field(default_factory=list)
    positions: set[int] = field(default_factory=set)  # in the cell's `achieved`

    def values(self, name: str) -> list[float]:
        known = self.cell.achieved.get(name, ())
        return [known[k] for k in self.positions if k < len(known)]

    def mostly(self, flags: Iterable[bool]) -> bool:
        return 2 * sum(flags) > len(self.positions)


def cautions(results: Results) -> list[str]:
    samples, tunings = _samples(results), {heading(c.axes): c.trials for c in results.cells}
    found = [*_on_repeats(results), *_on_unread(results)]
    found += [*_on_problems(samples), *_on_starts(samples), *_on_errors(samples)]
    return found + [text for solver in results.solvers for text in tuning_cautions(solver, tunings)]


def _samples(results: Results) -> list[_Sample]:
    runs = defaultdict(list)
    for run in results.runs:
        runs[run.cell].append(run)
    samples: dict[tuple[str, str], _Sample] = {}
    for cell in results.cells:
        instances = sorted({run.instance for run in runs[cell.name]})
        positions, title = {number: k for k, number in enumerate(instances)}, heading(cell.axes)
        for run in runs[cell.name]:
            if (key := (cell.name, run.problem)) not in samples:
                samples[key] = _Sample(run.problem or title, cell)
            samples[key].runs.append(run)
            samples[key].positions.add(positions[run.instance])
    return list(samples.values())


def _where(places: Iterable[str], everywhere: Iterable[str]) -> str:
    own = list(dict.fromkeys(places))
    return "" if set(own) == set(everywhere) else f" ({listed(own, 3, '; ')})"


def _among(chosen: Sequence[_Sample], samples: Sequence[_Sample]) -> str:
    return _where((sample.place for sample in chosen), (sample.place for sample in samples))


def _on_repeats(results: Results) -> Iterator[str]:
    if cells := [cell for cell in results.cells if cell.repeated]:
        where = _where(*([heading(cell.axes) for cell in own] for own in (cells, results.cells)))
        kept = len({run.instance for run in results.runs if run.cell == cells[0].name})
        distinct = "one problem" if kept == 1 else f"only {kept} different problems"
        yield (
            f"the {kept + cells[0].repeated} instances are {distinct}{where}, and are counted so. "
            "The generator draws nothing, or sets its own seed: remove that line."
        )


def _on_unread(results: Results) -> Iterator[str]:
    has_start = {cell.name: cell.protocol.get("x0", "zeros") != "zeros" for cell in results.cells}
    found = {(run.solver, run.unread, has_start[run.cell]) for run in results.runs if run.unread}
    texts = {(s, not_used(unread.split(", "), is_given)) for s, unread, is_given in found}
    yield from (f"{solver} {text}." for solver, text in sorted(texts) if text)


def _on_problems(samples: Sequence[_Sample]) -> Iterator[str]:
    # A few unknowns share their sign by chance.
    linear = [
        s
        for s in samples
        if min(s.values("n"), default=0) > 3 and s.mostly(v == 0 for v in s.values("sign_changes"))
    ]
    if linear:
        yield (
            f"the solution has one sign{_among(linear, samples)}, so the equation is a linear "
            "system in disguise. Use a solution with both signs, such as by solution: random."
        )
    weak = [s for s in samples if s.mostly(v < _NEGLIGIBLE for v in s.values("nonlinearity"))]
    if weak:
        least = min(median(v for v in s.values("nonlinearity") if v == v) for s in weak)
        yield (
            f"|x| hardly matters{_among(weak, samples)}: ‖B|x*|‖/‖b‖ is down to {_about(least)}. "
            "Make B larger beside A."
        )


def _on_starts(samples: Sequence[_Sample]) -> Iterator[str]:
    for part, method in (("magnitudes", "Picard's"), ("signs", "Newton's")):
        revealing = [
            s
            for s in samples
            if min(s.values("n"), default=0) > 3
            if s.mostly(True for _ in {run.instance for run in s.runs if run.given_away == part})
        ]
        if revealing:
            yield (
                f"the start gives the answer away{_among(revealing, samples)}: it has the {part} "
                f"of the solution, from which {method} method needs one step. Change x0."
            )


def _on_errors(samples: Sequence[_Sample]) -> Iterator[str]:
    inaccurate, worst = defaultdict(list), 0.0
    for sample in samples:
        solved = defaultdict(list)
        for run in sample.runs:
            is_comparable = run.error is not None and run.reason != Reason.ANOTHER_SOLUTION
            if run.status == Status.CONVERGED and is_comparable:
                solved[run.solver].append(run)
        for solver, runs in solved.items():
            errors = [run.error or 0.0 for run in runs]
            limits = (max(_FAR_ABOVE * _tolerance(sample.cell, run), _ACCURATE) for run in runs)
            if 2 * sum(e > limit for e, limit in zip(errors, limits, strict=True)) > len(runs):
                inaccurate[solver].append(sample)
                worst = max(worst, median(errors))
    if inaccurate:
        places = [sample for own in inaccurate.values() for sample in own]
        yield (
            f"runs of {listed(list(inaccurate), 4)} count as solved while their error is far above "
            f"the tolerance{_among(places, samples)}: ‖x − x*‖/‖x*‖ is up to {_about(worst)}. "
            "Lower rtol, or set criterion: error."
        )


def _tolerance(cell: Cell, run: Run) -> float:
    """As a share of ‖b‖. Under another criterion, atol is not a residual."""
    rtol, atol = (cell.protocol.get(name, 0.0) for name in ("rtol", "atol"))
    if cell.protocol.get("criterion", "residual") not in ("residual", "natural"):
        return float(max(rtol, atol))
    size = run.residual / run.relative_residual if run.residual and run.relative_residual else 1
    return float(max(rtol, atol / size))


def _about(value: float) -> str:
    return with_powers(f"{value:.0e}") if 0 < value < 0.01 else f"{value:.2g}"


def tuning_cautions(
    solver: str, tunings: Mapping[str, Sequence[Trials]], *, is_limit_fixed: bool = False
) -> Iterator[str]:
    """`tunings` is by the name of a cell, or of an experiment."""
    own = {place: t for place, trials in tunings.items() for t in trials if t.solver == solver}
    if failed := [place for place, trials in own.items() if not trials.has_converged]:
        remedy = "Widen the grid" if is_limit_fixed else "Widen the grid, or raise max_iter"
        yield (
            f"no candidate of {solver} converged on every tuning instance"
            f"{_where(failed, tunings)}, so its values are not an optimum. {remedy}."
        )
    if edges := [place for place, trials in own.items() if trials.on_edge]:
        options = list(dict.fromkeys(symbol(o) for place in edges for o in own[place].on_edge))
        yield (
            f"the best {' and '.join(options)} of {solver} {'lie' if options[1:] else 'lies'} on "
            f"the edge of its grid{_where(edges, tunings)}. Widen the grid."
        )
    if refuted := {place: trials for place, trials in own.items() if any(trials.refuted)}:
        first = next(iter(refuted.values()))
        point = dict(zip(first.options, first.candidates[first.refuted.index(True)], strict=True))
        count = counted(sum(sum(trials.refuted) for trials in refuted.values()), "point")
        yield (
            f"{solver} diverges or stagnates at {count} where its guarantee promises convergence"
            f"{_where(refuted, tunings)}, such as {heading(point)}. Check the theorem and the code."
        )
