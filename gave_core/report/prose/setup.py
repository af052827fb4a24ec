"""setup.tex: the paragraph on the experimental set-up, and the references that it cites."""

import re
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any
from unicodedata import normalize

from gave_core.config.figure_settings import PROFILE_FIGURES
from gave_core.families.catalogue import FAMILIES
from gave_core.report.comparison import Report
from gave_core.report.prose.bibliography import FILE, PROFILES, bibliography, cite_key, paper_of
from gave_core.report.results import Cell, Results, Run, Trials
from gave_core.report.tables.layout import users_words
from gave_core.report.text.headings import (
    between,
    cost_name,
    counted,
    heading,
    is_number,
    plain,
    symbol,
    value_text,
)
from gave_core.report.text.latex import breakable
from gave_core.report.text.markup import write_text
from gave_core.report.text.mathematics import pieces
from gave_core.report.text.symbols import with_symbols
from gave_core.solvers.catalogue import METHODS
from gave_core.status import Status

_SOFTWARE = {
    "python": "Python",
    "numpy": "NumPy",
    "scipy": "SciPy",
    "numba": "Numba",
}
_FAMILIES = {
    "random_gave": "have random matrices $A$ and $B$",
    "random_ave": "have a random matrix $A$, and $B = I$",
    "grid_ave": "have a five-point matrix $A$ on a grid, with $n = m^2$, and $B = I$",
    "grid_lcp": "come from a linear complementarity problem on a grid, with $n = m^2$",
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
    words = users_words(report)

    def typeset(text: str) -> str:
        return breakable(with_symbols(text, words))

    methods = [
        typeset(_method(results, report, runs[solver])) + _cite(papers[solver])
        for solver in report.solvers
        if solver in runs
    ]
    sentences = [
        *_unless_just_said(breakable(_machine(results))),
        *map(typeset, _problems(results, report)),
        f"We {'compare' if methods[1:] else 'test'} {_series(methods)}.",
        *map(typeset, _choices(results)),
        *map(breakable, _protocol(results, report)),
    ]
    is_drawn = report.settings.look.figures is None or any(
        name.startswith(PROFILE_FIGURES) for name in report.settings.look.figures
    )
    if is_drawn and methods[1:] and report.samples is report.cells:
        sentences.append(
            f"The performance profiles{_cite(PROFILES)} compare {typeset(cost_name(report.cost))}, "
            "and count an unsolved instance as a failure at every ratio."
        )
    lines = [
        r"% The experimental set-up, as one paragraph to \input. It cites references.bib.",
        r"\begingroup\emergencystretch=\linewidth",
        *sentences,
        r"\par\endgroup",
    ]
    return [
        write_text(folder / "setup.tex", "\n".join(lines) + "\n"),
        write_text(folder / FILE, bibliography(papers.values())),
    ]


def _unless_just_said(sentence: str) -> list[str]:
    """LaTeX skips it if the paper's previous setup.tex has the same."""
    mark = rf"\def\gaveThisMachine{{{zlib.crc32(sentence.encode())}}}"
    guard = rf"{mark}\ifx\gaveMachine\gaveThisMachine\else\global\let\gaveMachine\gaveThisMachine"
    return [guard, sentence, r"\fi"] * bool(sentence)


def _cite(paper: str) -> str:
    return rf"~\cite{{{cite_key(paper)}}}" if paper else ""


def _series(items: Iterable[str], word: str = "and") -> str:
    *first, last = dict.fromkeys(items) or [""]
    return f"{', '.join(first)} {word} {last}" if first else last


def _only_language(results: Results) -> str:
    """That of all solvers, unless it is Python."""
    languages = {run.language for run in results.runs if run.cpu_time is not None}
    return languages.pop() if len(languages) == 1 else ""


def _machine(results: Results) -> str:
    def values(key: str) -> list[str]:
        return [machine[key] for machine in results.machines if machine.get(key)]

    # Trademarks, and the numbers that tell the generations of a model apart.
    cpus = [re.sub(r"\((R|TM)\)| \([\dxa-f/]*\)| Processor", "", cpu) for cpu in values("cpu")]
    software = [f"{name} {_series(values(key))}" for key, name in _SOFTWARE.items() if values(key)]
    software = [language] if (language := _only_language(results)) else software
    parts = [
        f" on one processor core ({_series(cpus, 'or')})" * bool(cpus),
        f" by gave-core {_series(values('gave_core'))}" * bool(values("gave_core")),
        f", using {_series(software)}" * bool(software),
    ]
    return f"The computations were carried out{''.join(parts)}." * any(parts)


def _problems(results: Results, report: Report) -> list[str]:
    values: dict[str, dict[str, Any]] = defaultdict(dict)
    for cell in results.cells:
        for name, value in cell.problem.items():
            if value is not None:
                values[name][plain(value)] = value
    family = _series(values.pop("family", ()))
    files = list(dict.fromkeys(run.problem for run in results.runs if run.problem))
    sentences, subject = [], "The test problems $Ax - B|x| = b$"
    if files:
        names = f": {_series(files)}" * (len(files) <= 12)
        origin = f"read from {counted(len(files), 'file')}" if family else "given"
        sentences.append(f"{subject} are {origin}{names}.")
        if values.get("solution"):
            made = "$q$" if True in values.get("lcp", {}).values() else "$b$"
            kinds = _series(values["solution"], "or")
            sentences.append(
                f"Each file holds a matrix, and {made} is made from a known {kinds} solution."
            )
    elif family:
        origin = f"the family {family.rpartition(':')[2]}" + " of gave-core" * (family in FAMILIES)
        kind = _FAMILIES.get(family)
        sentences.append(f"{subject} {f'{kind} ({origin})' if kind else f'belong to {origin}'}.")
        if given := [_parameter(name, list(own.values())) for name, own in values.items()]:
            is_nested = any(", " in text or " and " in text for text in given) and given[1:]
            listing = f"{'; '.join(given[:-1])}; and {given[-1]}" if is_nested else _series(given)
            sentences.append(f"We take {listing}.")
    sizes = sorted({cell.size for cell in report.cells})
    if sizes != [1]:
        count = f"{sizes[0]} to " * (len(sizes) > 1) + counted(sizes[-1], "instance")
        each = f" for each of the {len(report.cells)} settings" * (len(report.cells) > 1)
        sentences.append(f"There are {count}{each}.")
    is_random = family not in FAMILIES or any(
        FAMILIES[family].is_random(cell.problem) or "drawn" in _start(cell.protocol.get("x0"))
        for cell in results.cells
    )
    seed = f"Random data are drawn with the seed {results.seed}."
    return sentences + [seed] * (is_random and results.seed is not None)


def _parameter(name: str, values: Sequence[Any]) -> str:
    def end(value: float) -> str:
        """A heading's ≈ 10² is too short for a reader who wants to repeat the experiment."""
        fraction = Fraction(value).limit_denominator(9)
        is_periodic = float(fraction) == value and len(plain(value)) > 12
        return str(fraction) if is_periodic else value_text(name, float(f"{value:.6g}"))

    if all(isinstance(value, bool) for value in values):
        if name == "symmetric":
            return f"the {_series(heading({name: value}) for value in values)} case"
        return f"the option {name} {_series('on' if value else 'off' for value in values)}"
    if all(isinstance(value, str) for value in values):
        return f"the {_series(f'“{value}”' for value in values)} {name.replace('_', ' ')}"
    texts = [
        f"[{', '.join(map(end, ends))}]" if (ends := between(v)) else value_text(name, v, values)
        for v in values
    ]
    if all(map(between, values)):
        return f"{with_symbols(symbol(name), ())} drawn from {_series(texts, 'or')}"
    return f"{symbol(name)} = {', '.join(texts)}"


def _method(results: Results, report: Report, runs: Sequence[Run]) -> str:
    """The label, and what it stands for with the options that are the same in every cell."""
    solver, method = runs[0].solver, runs[0].method
    chosen = {
        o for c in results.cells for own in (c.tuned, c.computed) for o in own.get(solver, ())
    }
    every = [re.split(r", (?=\w+=)", options) for options in {run.options: 0 for run in runs}]
    options = [
        _parameter(name, [_read(value)])
        for option in every[0]
        for name, _, value in [option.partition("=")]
        if value and name not in chosen and all(option in others for others in every)
    ]
    language = report.languages.get(solver, "")
    is_renamed = method in METHODS and solver not in results.own_solvers and not language
    is_renamed &= method not in re.findall(r"\w+", solver.lower())
    parts = [f"the method {method}"] * is_renamed + [f"with {_series(options)}"] * bool(options)
    parts += [f"in {language}"] * bool(language and not _only_language(results))
    return solver + f" ({' '.join(parts)})" * bool(parts)


def _read(option: str) -> Any:
    try:
        return float(option)
    except ValueError:
        return {"true": True, "false": False}.get(option.lower(), option)


def _choices(results: Results) -> Iterator[str]:
    """How the options that are not fixed got their values."""

    def names(options: Iterable[str]) -> str:
        return _series(with_symbols(symbol(option), ()) for option in options)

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
                f"the grid{_where([c for c, _ in edges], cells)}, so a wider grid might do better."
            )
        if failed := [cell for cell, own in searches if not own.has_converged]:
            own = searches[0][1]
            yield (
                f"For {solver}, none of {_candidates(own)} of {names(own.options)} converged on "
                f"{'all of ' * (own.instances != 1)}{_tuning_set(own)}{_where(failed, cells)}. "
                f"It was run with {_outcome(solver, failed, failed)}, which is not an optimum."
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
    parts = [values + _where(places[values], every) for values in others]
    return "; ".join([*parts, usual + (" otherwise" if is_rest else _where(places[usual], every))])


def _where(cells: Sequence[Cell], every: Sequence[Cell]) -> str:
    """By one axis if that alone tells these cells from the others."""
    if len(cells) == len(every):
        return ""
    for axis in cells[0].axes:
        values = {plain(cell.axes[axis]): cell.axes[axis] for cell in cells}
        if sum(plain(cell.axes[axis]) in values for cell in every) == len(cells):
            return f" for {_parameter(axis, list(values.values()))}"
    if len(cells) > 3:
        return f" in {len(cells)} of the {len(every)} settings"
    return f" for {_series(f'({heading(cell.axes)})' for cell in cells)}"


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
        residual = ", where $F(x) = Ax - B|x| - b$" * ("F(" in rules)
        within = f" It fails if that takes more than {_series(limits, 'or')}." * bool(limits)
        sentences.append(f"A run is solved once {rules}{residual}.{within}")
    repeats = sorted(
        {r.repeats for r in results.runs if r.repeats and r.status == Status.CONVERGED}
    )
    if repeats:
        solves = f"{repeats[0]} to " * (len(repeats) > 1) + counted(repeats[-1], "solve")
        mean = "is that of one solve" if repeats == [1] else f"is the mean of {solves}"
        sentences.append(f"Each CPU time {mean}, and includes the method's set-up.")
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
