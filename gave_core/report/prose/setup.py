"""setup.tex: the paragraph on the experimental set-up, and the references that it cites."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any
from unicodedata import normalize

from gave_core.report.comparison import Report
from gave_core.report.prose.bibliography import PROFILES, bibliography, cite_key, paper_of
from gave_core.report.results import Cell, Results, Run
from gave_core.report.text.headings import (
    cost_name,
    counted,
    heading,
    is_number,
    plain,
    symbol,
    value_text,
    with_powers,
)
from gave_core.report.text.latex import breakable
from gave_core.report.text.markup import write_text
from gave_core.report.text.mathematics import pieces
from gave_core.status import Status

_SOFTWARE = {
    "gave_core": "gave-core",
    "python": "Python",
    "numpy": "NumPy",
    "scipy": "SciPy",
    "numba": "Numba",
}
_STARTS = {
    "zeros": "the zero vector",
    "ones": "the vector of ones",
    "alternating": "the vector (1, 0, 1, 0, …)",
    "random": "a vector drawn uniformly from (−100, 100)",
}


def write_setup(results: Results, report: Report, folder: Path) -> list[Path]:
    runs: dict[str, list[Run]] = defaultdict(list)
    for run in results.runs:
        runs[run.solver].append(run)
    papers = {
        solver: "" if solver in results.own_solvers or own[0].language else paper_of(own[0].method)
        for solver, own in runs.items()
    }
    methods = [
        breakable(_method(report, runs[solver])) + _cite(papers[solver])
        for solver in report.solvers
        if solver in runs
    ]
    sentences = [
        *map(breakable, [*_machines(results, report), *_problems(results, report)]),
        f"The {'methods are' if len(methods) > 1 else 'method is'} {_series(methods)}.",
        *map(breakable, [*_tunings(results), *_protocol(results, report)]),
        f"The performance profiles{_cite(PROFILES)} compare {breakable(cost_name(report.cost))}, "
        "and count an unsolved instance as a failure at every ratio.",
    ]
    lines = [
        r"% The experimental set-up, as one paragraph to \input. It cites references.bib.",
        r"\begingroup\emergencystretch=\linewidth",
        *sentences,
        r"\par\endgroup",
    ]
    return [
        write_text(folder / "setup.tex", "\n".join(lines) + "\n"),
        write_text(folder / "references.bib", bibliography(papers.values())),
    ]


def _cite(paper: str) -> str:
    return rf"~\cite{{{cite_key(paper)}}}" if paper else ""


def _series(items: Iterable[str], word: str = "and") -> str:
    *first, last = dict.fromkeys(items) or [""]
    return f"{', '.join(first)} {word} {last}" if first else last


def _machines(results: Results, report: Report) -> list[str]:
    def values(key: str) -> str:
        return _series(filter(None, (machine.get(key, "") for machine in results.machines)))

    software = [f"{name} {values(key)}" for key, name in _SOFTWARE.items() if values(key)]
    software += filter(None, [*values("blas").split(", "), *report.languages.values()])
    parts = [f"on {values('cpu')}"] * bool(values("cpu")) + [f"with {_series(software)}"] * bool(
        software
    )
    sentences = [f"The experiments were run {' '.join(parts)}."] * bool(parts)
    return sentences + [f"They were measured {_dates(values('measured'))}."] * bool(
        values("measured")
    )


def _dates(dates: str) -> str:
    return f"from {dates}" if " to " in dates else f"on {dates}"


def _problems(results: Results, report: Report) -> list[str]:
    values: dict[str, dict[str, Any]] = defaultdict(dict)
    for cell in results.cells:
        for name, value in cell.problem.items():
            if value is not None:
                values[name][plain(value)] = value
    family = _series(values.pop("family", ()))
    files = list(dict.fromkeys(run.problem for run in results.runs if run.problem))
    sentences = []
    if files:
        names = f": {_series(files)}" * (len(files) <= 12)
        origin = f"read from {counted(len(files), 'file')}" if family else "given"
        sentences.append(f"The problems $Ax - B|x| = b$ are {origin}{names}.")
    elif family:
        given = _series(_parameter(name, list(own.values())) for name, own in values.items())
        sentences.append(
            f"The problems $Ax - B|x| = b$ are of the family {family}"
            + (f", with {given}." if given else ".")
        )
    sizes = sorted({cell.size for cell in report.cells})
    count = f"{sizes[0]} to " * (len(sizes) > 1) + counted(sizes[-1], "instance")
    each = f" for each of {len(report.cells)} settings" * (len(report.cells) > 1)
    seed = f", and the random seed is {results.seed}" * (results.seed is not None)
    return [*sentences, f"There {'is' if sizes == [1] else 'are'} {count}{each}{seed}."]


def _parameter(name: str, values: Sequence[Any]) -> str:
    def exact(value: Any) -> str:
        """A heading's ≈ 10² is too short for a reader who wants to repeat the experiment."""
        if isinstance(value, Mapping) and "between" in value:
            return (
                f"[{', '.join(value_text(name, float(f'{end:.6g}')) for end in value['between'])}]"
            )
        return value_text(name, value)

    texts = list(map(exact, values))
    if all(isinstance(value, Mapping) and "between" in value for value in values):
        return f"{symbol(name)} drawn from {_series(texts, 'or')}"
    return (
        f"{symbol(name)} = {texts[0]}"
        if len(texts) == 1
        else f"{symbol(name)} ∈ {{{', '.join(texts)}}}"
    )


def _method(report: Report, runs: Sequence[Run]) -> str:
    """The label, and what it stands for with the options that are the same in every cell."""
    solver, method = runs[0].solver, runs[0].method
    tuned = {option for cell in report.cells for option in cell.tuned.get(solver, {})}
    every = [re.split(r", (?=\w+=)", options) for options in {run.options: 0 for run in runs}]
    options = [
        f"{symbol(name)} = {with_powers(value)}"
        for option in every[0]
        for name, _, value in [option.partition("=")]
        if value and name not in tuned and all(option in others for others in every)
    ]
    language = report.languages.get(solver, "")
    parts = [method] * (method not in ("", solver)) + options + [f"in {language}"] * bool(language)
    return solver + f" ({', '.join(parts)})" * bool(parts)


def _tunings(results: Results) -> list[str]:
    sentences = []
    for solver in results.solvers:
        cells = [cell for cell in results.cells if cell.tuned.get(solver)]
        trials = [own for cell in cells for own in cell.trials if own.solver == solver]
        chosen = [heading(cell.tuned[solver]) for cell in cells]
        if len(set(chosen)) > 1:
            axes = _deciding_axes(cells, chosen)
            places = (heading({axis: cell.axes[axis] for axis in axes}) for cell in cells)
            chosen = [f"{text} for {place}" for text, place in zip(chosen, places, strict=True)]
        outcome = "; ".join(dict.fromkeys(chosen))
        if trials:
            options, candidates = trials[0].options, trials[0].candidates
            tried = [value for candidate in candidates for value in candidate]
            is_range = len(options) == 1 and len(tried) > 1 and all(map(is_number, tried))
            span = f" from {plain(min(tried))} to {plain(max(tried))}" if is_range else ""
            sentences.append(
                f"For {solver}, {_series(map(symbol, options))} {'were' if options[1:] else 'was'} "
                f"tuned for the fewest iterations among {counted(len(candidates), 'candidate')}"
                f"{span}, which gave {outcome}."
            )
        elif cells:
            sentences.append(f"For {solver}, another method's tuning gave {outcome}.")
    return sentences


def _deciding_axes(cells: Sequence[Cell], chosen: Sequence[str]) -> list[str]:
    """One axis if the choice depends on it alone, or else all."""
    for axis in cells[0].axes:
        values = [plain(cell.axes[axis]) for cell in cells]
        if len(set(zip(values, chosen, strict=True))) == len(set(values)):
            return [axis]
    return list(cells[0].axes)


def _typeset(rule: str) -> str:
    """The rule with each of its inequalities as a formula."""

    def formula(inequality: re.Match[str]) -> str:
        tex = re.sub(
            "[⁺⁻⁰¹²³⁴-⁹]+", lambda raised: f"^{{{normalize('NFKC', raised[0])}}}", inequality[0]
        )
        for sign, command in (
            ("₂", "_2"),
            ("‖∞", "‖_∞"),
            ("*", "^*"),
            ("max", r"\max"),
            ("·‖", r"\,‖"),
        ):
            tex = tex.replace(sign, command)
        return f"${tex}$" if f"${tex}$" not in pieces(f"${tex}$") else inequality[0]

    return re.sub(r"‖.*?(?=, [a-z]{2}|$)", formula, rule)


def _protocol(results: Results, report: Report) -> list[str]:
    def values(key: str) -> list[Any]:
        return [c.protocol[key] for c in results.cells if c.protocol.get(key) is not None]

    sentences = []
    if starts := _series(map(_start, values("x0")), "or"):
        sentences.append(f"Every method starts from {starts}.")
    limits = [
        f"{_series(map(plain, values(key)), 'or')} {unit}"
        for key, unit in (("max_iter", "iterations"), ("time_limit", "seconds"))
        if values(key)
    ]
    if rules := _series((_typeset(c.stopping_rule) for c in report.cells if c.stopping_rule), "or"):
        within = f", within {_series(limits)}" * bool(limits)
        residual = " Here $F(x) = Ax - B|x| - b$." * ("F(" in rules)
        sentences.append(f"A run is solved once {rules}{within}.{residual}")
    repeats = sorted(
        {r.repeats for r in results.runs if r.repeats and r.status == Status.CONVERGED}
    )
    if repeats:
        solves = f"{repeats[0]} to " * (len(repeats) > 1) + counted(repeats[-1], "solve")
        mean = "of one solve" if repeats == [1] else f"the mean of {solves}"
        sentences.append(f"Each time is CPU time on one thread, {mean}, with the method's set-up.")
    if len(set(report.languages.values())) > 1:
        sentences.append("Times across languages compare implementations, not methods.")
    return sentences


def _start(x0: Any) -> str:
    if isinstance(x0, Mapping) and "uniform" in x0:
        low, high = (value_text("", end) for end in x0["uniform"])
        return f"a vector drawn uniformly from ({low}, {high})"
    if is_number(x0):
        return f"the vector with every entry {value_text('', x0)}"
    return _STARTS.get(str(x0), f"the vector given by {plain(x0)}")
