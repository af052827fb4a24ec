"""setup.tex: the paragraph on the experimental set-up, and the references that it cites."""

import re
import zlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from unicodedata import normalize

from gave_core.config.figure_settings import PROFILE_FIGURES
from gave_core.families.catalogue import FAMILIES
from gave_core.report.comparison import Report
from gave_core.report.prose.bibliography import FILE, PROFILES, bibliography, cite_key, paper_of
from gave_core.report.prose.chosen_options import on_chosen_options
from gave_core.report.prose.phrases import parameter, series
from gave_core.report.results import Results, Run
from gave_core.report.tables.layout import users_words
from gave_core.report.text.headings import (
    cost_name,
    counted,
    is_number,
    plain,
    value_text,
)
from gave_core.report.text.latex import breakable
from gave_core.report.text.markup import write_text
from gave_core.report.text.mathematics import pieces
from gave_core.report.text.symbols import with_symbols
from gave_core.solvers.catalogue import METHODS, pivots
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
        *([rf"\textbf{{{report.mark.title}.}}"] if report.mark else []),
        *_unless_just_said(breakable(_machine(results))),
        *map(typeset, _problems(results, report)),
        f"We {'compare' if methods[1:] else 'test'} {series(methods)}.",
        *map(typeset, on_chosen_options(results)),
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


def _only_language(results: Results) -> str:
    """That of all solvers, unless it is Python."""
    languages = {run.language for run in results.runs if run.cpu_time is not None}
    return languages.pop() if len(languages) == 1 else ""


def _machine(results: Results) -> str:
    def values(key: str) -> list[str]:
        return [machine[key] for machine in results.machines if machine.get(key)]

    # Trademarks, and the numbers that tell the generations of a model apart.
    cpus = [re.sub(r"\((R|TM)\)| \([\dxa-f/]*\)| Processor", "", cpu) for cpu in values("cpu")]
    software = [f"{name} {series(values(key))}" for key, name in _SOFTWARE.items() if values(key)]
    software = [language] if (language := _only_language(results)) else software
    parts = [
        f" on one processor core ({series(cpus, 'or')})" * bool(cpus),
        f" by gave-core {series(values('gave_core'))}" * bool(values("gave_core")),
        f", using {series(software)}" * bool(software),
    ]
    return f"The computations were carried out{''.join(parts)}." * any(parts)


def _problems(results: Results, report: Report) -> list[str]:
    values: dict[str, dict[str, Any]] = defaultdict(dict)
    for cell in results.cells:
        for name, value in cell.problem.items():
            if value is not None:
                values[name][plain(value)] = value
    family = series(values.pop("family", ()))
    files = list(dict.fromkeys(run.problem for run in results.runs if run.problem))
    sentences, subject = [], "The test problems $Ax - B|x| = b$"
    if files:
        names = f": {series(files)}" * (len(files) <= 12)
        origin = f"read from {counted(len(files), 'file')}" if family else "given"
        sentences.append(f"{subject} are {origin}{names}.")
        if values.get("solution"):
            made = "$q$" if True in values.get("lcp", {}).values() else "$b$"
            kinds = series(values["solution"], "or")
            sentences.append(
                f"Each file holds a matrix, and {made} is made from a known {kinds} solution."
            )
    elif family:
        origin = f"the family {family.rpartition(':')[2]}" + " of gave-core" * (family in FAMILIES)
        kind = _FAMILIES.get(family)
        sentences.append(f"{subject} {f'{kind} ({origin})' if kind else f'belong to {origin}'}.")
        if given := [parameter(name, list(own.values())) for name, own in values.items()]:
            is_nested = any(", " in text or " and " in text for text in given) and given[1:]
            listing = f"{'; '.join(given[:-1])}; and {given[-1]}" if is_nested else series(given)
            sentences.append(f"We take {listing}.")
    sizes = sorted({cell.size for cell in report.cells})
    if sizes != [1]:
        are_trials = all(cell.is_one_problem for cell in results.cells)
        count = f"{sizes[0]} to " * (len(sizes) > 1) + counted(sizes[-1], "instance")
        count = count.replace("instances", "trials of one problem") if are_trials else count
        each = f" for each of the {len(report.cells)} settings" * (len(report.cells) > 1)
        sentences.append(f"There are {count}{each}.")
    is_random = family not in FAMILIES or any(
        FAMILIES[family].is_random(cell.problem) or "drawn" in _start(cell.protocol.get("x0"))
        for cell in results.cells
    )
    seed = f"Random data are drawn with the seed {results.seed}."
    return sentences + [seed] * (is_random and results.seed is not None)


def _method(results: Results, report: Report, runs: Sequence[Run]) -> str:
    """The label, and what it stands for with the options that are the same in every cell."""
    solver, method = runs[0].solver, runs[0].method
    chosen = {
        o for c in results.cells for own in (c.tuned, c.computed) for o in own.get(solver, ())
    }
    every = [re.split(r", (?=\w+=)", options) for options in {run.options: 0 for run in runs}]
    options = [
        parameter(name, [_read(value)])
        for option in every[0]
        for name, _, value in [option.partition("=")]
        if value and name not in chosen and all(option in others for others in every)
    ]
    language = report.languages.get(solver, "")
    is_renamed = method in METHODS and solver not in results.own_solvers and not language
    is_renamed &= method not in re.findall(r"\w+", solver.lower())
    parts = [f"the method {method}"] * is_renamed + [f"with {series(options)}"] * bool(options)
    parts += [f"in {language}"] * bool(language and not _only_language(results))
    return solver + f" ({' '.join(parts)})" * bool(parts)


def _read(option: str) -> Any:
    try:
        return float(option)
    except ValueError:
        return {"true": True, "false": False}.get(option.lower(), option)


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
            ("min", r"\min"),
            ("·‖", r"\,‖"),
        ):
            tex = tex.replace(sign, command)
        return f"${tex}$" if f"${tex}$" not in pieces(f"${tex}$") else inequality[0]

    return re.sub(r"‖.*?(?=, [a-z]{2}|$)", formula, rule)


def _protocol(results: Results, report: Report) -> list[str]:
    def values(key: str) -> list[Any]:
        return [c.protocol[key] for c in results.cells if c.protocol.get(key) is not None]

    sentences = []
    if starts := series(map(_start, values("x0")), "or"):
        sentences += _starting(results, report, starts)
    limits = [
        f"{series(map(plain, values(key)), 'or')} {unit}"
        for key, unit in (("max_iter", "iterations"), ("time_limit", "seconds"))
        if values(key)
    ]
    if rules := series((_typeset(c.stopping_rule) for c in report.cells if c.stopping_rule), "or"):
        residual = ", where $F(x) = Ax - B|x| - b$" * ("F(" in rules)
        within = f" It fails if that takes more than {series(limits, 'or')}." * bool(limits)
        sentences.append(f"A run is solved once {rules}{residual}.{within}")
    built_in = (run for run in results.runs if run.solver not in results.own_solvers)
    if any(values("is_limit_open")) and (
        names := {r.solver: 0 for r in built_in if pivots(r.method)}
    ):
        pivoting = with_symbols(series(names), users_words(report))
        sentences.append(f"For {pivoting}, the limit is $1000 + 20n$ pivots instead.")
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


def _starting(results: Results, report: Report, starts: str) -> list[str]:
    own = {run.solver for run in results.runs if "x0" in run.unread.split(", ")}
    if not own:
        return [f"Every method starts from {starts}."]
    names = with_symbols(series(s for s in results.solvers if s in own), users_words(report))
    sentence = f"The start of {names} is set by the method itself."
    has_others = any(run.solver not in own for run in results.runs)
    return [sentence, f"Every other method starts from {starts}."] if has_others else [sentence]


def _start(x0: Any) -> str:
    if isinstance(x0, Mapping) and "uniform" in x0:
        low, high = (value_text("", end) for end in x0["uniform"])
        return f"a vector drawn uniformly from ({low}, {high})"
    if is_number(x0):
        return f"the vector with every entry {value_text('', x0)}"
    return _STARTS.get(str(x0), f"the vector given by {plain(x0)}")
