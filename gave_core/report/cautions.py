"""Why an experiment may prove little: one line for each reason, with what to change."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from pandas import DataFrame, Series

from gave_core.errors import listed
from gave_core.report.comparison import Report
from gave_core.report.results import Trials
from gave_core.report.runs import distinct, is_solved
from gave_core.report.text.headings import counted, heading, symbol, with_powers
from gave_core.status import Reason, not_used

_NEGLIGIBLE = 1e-3  # of ‖B|x*|‖/‖b‖
_WHOLE = 0.8  # the least share of the rows in the largest block of a matrix that holds together
_BETTER_FAMILIES = {"random_gave": "conditioned_gave", "random_ave": "conditioned_ave"}
_FAR_ABOVE = 100  # times the tolerance
_ACCURATE = 1e-8  # nobody is misled by a smaller error


class Caution(NamedTuple):
    finding: str  # for the paper's reader too
    remedy: str = ""  # for the author alone
    is_on_options: bool = False  # setup.tex says those in its own words

    def __str__(self) -> str:
        return f"{self.finding} {self.remedy}".strip()


def cautions(report: Report) -> list[Caution]:
    instances, tunings = _instances(report), {heading(c.axes): c.trials for c in report.cells}
    found = [*_on_repeats(report), *_on_unread(report)]
    found += [
        *_on_problems(report, instances),
        *_on_starts(instances),
        *_on_errors(report, instances),
    ]
    return found + [own for solver in report.solvers for own in tuning_cautions(solver, tunings)]


def _instances(report: Report) -> DataFrame:
    """A row for each instance. Its `place` is its file, or else the heading of its cell."""
    runs, count = report.runs, len(report.problems)
    titles = {cell.name: heading(cell.axes) for cell in report.cells}
    cells = list(report.problems.get_level_values("cell"))
    files = report.problem_table(runs.problem.cat.codes, -1).to_numpy()[:count].max(axis=1)
    names = runs.problem.cat.categories.to_numpy()[files]
    columns = {
        "sample": Series(zip(cells, names, strict=True)).factorize()[0],
        "place": [name or titles[cell] for cell, name in zip(cells, names, strict=True)],
    }
    for name in ("n", "rows", "sign_changes", "nonlinearity", "blocks", "largest_block"):
        values = (c.achieved.get(name, [np.nan] * report.sizes[c.name]) for c in report.cells)
        columns[name] = np.fromiter(chain.from_iterable(values), float)
    for part in ("magnitudes", "signs"):
        columns[part] = (
            report.problem_table(runs.given_away == part, False)[:count].any(axis=1).array
        )
    return DataFrame(columns)


def _mostly(instances: DataFrame, flags: Series) -> Series:
    """Whether more than half are flagged in its cell, or in its file of a folder of problems."""
    return flags.groupby(instances["sample"]).transform("mean") > 0.5


def _is_large(instances: DataFrame) -> Series:
    """A few unknowns share their signs by chance."""
    return instances.n.groupby(instances["sample"]).transform("min") > 3


def _where(places: Iterable[str], everywhere: Iterable[str]) -> str:
    own = list(dict.fromkeys(places))
    return "" if set(own) == set(everywhere) else f" ({listed(own, 3, '; ')})"


def _on_repeats(report: Report) -> Iterator[Caution]:
    if cells := [cell for cell in report.cells if cell.repeated]:
        where = _where(*([heading(cell.axes) for cell in own] for own in (cells, report.cells)))
        kept = report.sizes[cells[0].name]
        what = "one problem" if kept == 1 else f"only {kept} different problems"
        yield Caution(
            f"the {kept + cells[0].repeated} instances are {what}{where}, and are counted so.",
            "The generator draws nothing, or sets its own seed: remove that line.",
        )


def _on_unread(report: Report) -> Iterator[Caution]:
    has_start = {cell.name: cell.protocol.get("x0", "zeros") != "zeros" for cell in report.cells}
    found = distinct(report.runs[report.runs.unread != ""], "solver", "unread", "cell")
    texts = {(s, not_used(unread.split(", "), has_start[cell])) for s, unread, cell in found}
    yield from (Caution(f"{solver} {text}.") for solver, text in sorted(texts) if text)


def _on_problems(report: Report, instances: DataFrame) -> Iterator[Caution]:
    problem = report.cells[0].problem
    family = str(problem.get("family"))
    better = _BETTER_FAMILIES.get(family)
    linear = instances[_mostly(instances, instances.sign_changes == 0) & _is_large(instances)]
    if len(linear):
        yield Caution(
            f"the solution has one sign{_where(linear.place, instances.place)}, so the equation is "
            "a linear system in disguise.",
            _remedy_for_one_sign(problem),
        )
    weak = instances[_mostly(instances, instances.nonlinearity < _NEGLIGIBLE)]
    if len(weak):
        otherwise = "Choose x* = A⁻¹y for a random y, and ‖A⁻¹B‖ near 1."
        if "coupling" in problem:
            otherwise = "Set coupling: 0.5, with a B of full rank."
        yield Caution(
            f"|x| hardly matters{_where(weak.place, instances.place)}: ‖B|x*|‖/‖b‖ is down to "
            f"{_about(weak.nonlinearity.min())}.",
            f"Use the family {better}." if better else otherwise,
        )
    is_apart = (instances.largest_block < _WHOLE) & (
        instances.rows.fillna(instances.n) == instances.n
    )
    apart = instances[_mostly(instances, is_apart) & _is_large(instances)]
    if len(apart):
        yield Caution(
            f"A falls into up to {apart.blocks.max():.0f} independent blocks"
            f"{_where(apart.place, instances.place)}, which favours methods that factorize it.",
            f"Use the family {better}." if better else "Add problems whose A is connected.",
        )


def _remedy_for_one_sign(problem: Mapping[str, Any]) -> str:
    if "solution" in problem:
        return "Set solution: random."
    if "active" in problem:
        return "Set active: 0.5 and degenerate: 0."
    return "Add problems whose solution has both signs, such as those of conditioned_gave."


def _on_starts(instances: DataFrame) -> Iterator[Caution]:
    for part, method in (("magnitudes", "Picard's"), ("signs", "Newton's")):
        revealing = instances[_mostly(instances, instances[part]) & _is_large(instances)]
        if len(revealing):
            yield Caution(
                f"the start already has the {part} of the solution"
                f"{_where(revealing.place, instances.place)}, so {method} method needs one step.",
                "Set x0: zeros.",
            )


def _on_errors(report: Report, instances: DataFrame) -> Iterator[Caution]:
    runs = report.runs
    is_comparable = is_solved(runs) & (runs.reason != Reason.ANOTHER_SOLUTION.value)
    errors, limits = (
        DataFrame(report.problem_table(own).to_numpy()[: len(instances)], columns=report.solvers)
        for own in (runs.error.where(is_comparable), _FAR_ABOVE * _tolerances(report))
    )
    is_far = (errors > limits.clip(lower=_ACCURATE)).astype(float).where(errors.notna())
    is_mostly_far = is_far.groupby(instances["sample"]).transform("mean") > 0.5
    if solvers := list(errors.columns[is_mostly_far.any()]):
        is_named = is_mostly_far.any(axis=1)
        yield Caution(
            f"runs of {listed(solvers, 4)} count as solved while their error is far above the "
            f"tolerance{_where(instances.place[is_named], instances.place)}: ‖x − x*‖/‖x*‖ is up "
            f"to {_about(errors.loc[is_named, solvers].max(axis=None))}.",
            "Set criterion: error.",
        )


def _tolerances(report: Report) -> Series:
    """Of each run, as a share of ‖b‖. Under another criterion, atol is not a residual."""
    runs = report.runs

    def of_runs(key: str, default: object) -> Series:
        values = {cell.name: cell.protocol.get(key, default) for cell in report.cells}
        return runs.cell.map(values, na_action="ignore")

    is_residual = of_runs("criterion", "residual").isin(["residual", "natural"])
    size = (
        (runs.residual / runs.relative_residual).where(is_residual & (runs.residual > 0)).fillna(1)
    )
    return np.maximum(of_runs("rtol", 0).astype(float), of_runs("atol", 0).astype(float) / size)


def _about(value: float) -> str:
    return with_powers(f"{value:.1e}") if 0 < value < 0.01 else f"{value:.2g}"


def tuning_cautions(
    solver: str, tunings: Mapping[str, Sequence[Trials]], *, is_limit_fixed: bool = False
) -> Iterator[Caution]:
    """`tunings` is by the name of a cell, or of an experiment."""
    own = {place: t for place, trials in tunings.items() for t in trials if t.solver == solver}
    if failed := [place for place, trials in own.items() if not trials.has_converged]:
        remedy = "Widen the grid" if is_limit_fixed else "Widen the grid, or raise max_iter"
        yield Caution(
            f"no candidate of {solver} converged on every tuning instance"
            f"{_where(failed, tunings)}, so its values are not an optimum.",
            f"{remedy}.",
            is_on_options=True,
        )
    if edges := [place for place, trials in own.items() if trials.on_edge]:
        options = list(dict.fromkeys(symbol(o) for place in edges for o in own[place].on_edge))
        yield Caution(
            f"the best {' and '.join(options)} of {solver} {'lie' if options[1:] else 'lies'} on "
            f"the edge of its grid{_where(edges, tunings)}.",
            "Widen the grid.",
            is_on_options=True,
        )
    if refuted := {place: trials for place, trials in own.items() if any(trials.refuted)}:
        first = next(iter(refuted.values()))
        point = dict(zip(first.options, first.candidates[first.refuted.index(True)], strict=True))
        count = counted(sum(sum(trials.refuted) for trials in refuted.values()), "point")
        yield Caution(
            f"{solver} diverges or stagnates at {count} where its guarantee promises convergence"
            f"{_where(refuted, tunings)}, such as {heading(point)}.",
            "Check the theorem and the code.",
        )
