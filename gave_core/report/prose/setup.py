"""setup.tex: the paragraph on the experimental set-up, and the references that it cites."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any
from unicodedata import normalize

from gave_core.config.report_settings import PROFILE_FIGURES
from gave_core.report.comparison import Report
from gave_core.report.prose.bibliography import FILE, PROFILES, bibliography, cite_key, paper_of
from gave_core.report.prose.phrases import parameter, series, where
from gave_core.report.prose.problems import on_family, on_instances
from gave_core.report.results import Cell, Results, Trials
from gave_core.report.runs import distinct, is_solved
from gave_core.report.tables.layout import users_words
from gave_core.report.tables.notes import Notes, left_out, unconfirmed
from gave_core.report.text.escaping import for_latex
from gave_core.report.text.headings import (
    cost_name,
    counted,
    cpu_name,
    heading,
    is_number,
    plain,
    symbol,
    value_text,
    with_powers,
)
from gave_core.report.text.latex import breakable
from gave_core.report.text.markup import templates, with_symbols, write_text
from gave_core.report.text.mathematics import pieces
from gave_core.solvers.catalogue import pivots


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


_SOFTWARE = {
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


def write_setup(report: Report, notes: Notes, folder: Path) -> list[Path]:
    words = users_words(report)

    def typeset(sentences: Iterable[str]) -> list[str]:
        return [breakable(with_symbols(text, words)).replace(" = ", "~=~") for text in sentences]

    descriptions, published = _solvers(report), {**report.built_in, **report.results.supplied}
    solvers = [
        text + _cite(paper_of(published.get(solver, "")))
        for solver, text in zip(descriptions, typeset(descriptions.values()), strict=True)
    ]
    verb, noun = ("compare", "methods") if len(solvers) > 1 else ("test", "method")
    methods = [f"We {verb} {series(solvers)}."]
    if report.unconfirmed:
        methods += typeset([f"Note that {unconfirmed(report)}"])
    protocol, profiles = [*map(breakable, _protocol(report))], []
    figures = report.settings.look.figures
    is_drawn = figures is None or any(name.startswith(PROFILE_FIGURES) for name in figures)
    if is_drawn and len(solvers) > 1 and report.has_samples:
        profiles.append(
            f"The performance profiles{_cite(PROFILES)} compare "
            f"{for_latex(cost_name(report.cost))}, and count an unsolved instance as a failure at "
            "every ratio."
        )
    remarks = left_out(report, report.cost)
    if notes.languages:
        remarks.append("Times across languages compare implementations, not methods.")
    remarks += [f"Note that {own.finding}" for own in notes.cautions if not own.is_on_options]
    parts = [
        ("", "", [rf"\textbf{{{report.mark.title}.}}"] if report.mark else []),
        ("Machine", "", [*map(breakable, _machine(report))]),
        ("Problems", "The test problems are made as above.", on_family(report)),
        ("", "", typeset(on_instances(report))),
        ("Solvers", f"We {verb} the same {noun} as above.", methods),
        ("", "", typeset(on_chosen_options(report.results))),
        ("Protocol", "The start, the stopping rule and the timing are as above.", protocol),
        ("Profiles", "", profiles),
        ("", "", typeset(remarks)),
    ]
    template = templates("tex").get_template("setup.tex")
    text = template.render(parts=parts, warnings=map(for_latex, notes.warnings))
    return [
        write_text(folder / "setup.tex", text),
        write_text(folder / FILE, bibliography(cited_in=text)),
    ]


def _cite(paper: str) -> str:
    return rf"~\cite{{{cite_key(paper)}}}" if paper else ""


def _only_language(report: Report) -> str:
    """That of all solvers, unless it is Python."""
    languages = report.runs.language[report.runs.cpu_time.notna()].unique()
    return languages[0] if len(languages) == 1 else ""


def _machine(report: Report) -> list[str]:
    def values(key: str) -> list[str]:
        return [machine[key] for machine in report.results.machines if machine.get(key)]

    software = [f"{name} {series(values(key))}" for key, name in _SOFTWARE.items() if values(key)]
    software = [language] if (language := _only_language(report)) else software
    parts = ""
    if cpus := values("cpu"):
        parts += f" on one processor core ({series(map(cpu_name, cpus), 'or')})"
    if versions := values("gave_core"):
        parts += f" by gave-core {series(versions)}"
    if software:
        parts += f", using {series(software)}"
    return [f"The computations were carried out{parts}."] if parts else []


def _solvers(report: Report) -> dict[str, str]:
    """Each label, and what it stands for with the options that are the same in every cell."""
    variants, descriptions = defaultdict(list), {}
    for solver, options in distinct(report.runs, "solver", "options"):
        variants[solver].append(re.split(r", (?=\w+=)", options))
    only_language = _only_language(report)
    for solver in filter(variants.__contains__, report.solvers):
        chosen = {
            o for c in report.cells for own in (c.tuned, c.computed) for o in own.get(solver, ())
        }
        fixed = [
            parameter(name, [_read(value)])
            for option in variants[solver][0]
            for name, _, value in [option.partition("=")]
            if value and name not in chosen and all(option in own for own in variants[solver])
        ]
        method, parts = report.built_in.get(solver), []
        if method and method not in re.findall(r"\w+", solver.lower()):
            parts.append(f"the method {method}")
        if fixed:
            parts.append(f"with {series(fixed)}")
        if report.languages[solver] and not only_language:
            parts.append(f"in {report.languages[solver]}")
        descriptions[solver] = f"{solver} ({' '.join(parts)})" if parts else solver
    return descriptions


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


def _protocol(report: Report) -> list[str]:
    def values(key: str) -> list[Any]:
        return [c.protocol[key] for c in report.cells if c.protocol.get(key) is not None]

    sentences = []
    if starts := series(map(_start, values("x0")), "or"):
        sentences += _starting(report, starts)
    limits = [
        f"{series(map(plain, values(key)), 'or')} {unit}"
        for key, unit in (("max_iter", "iterations"), ("time_limit", "seconds"))
        if values(key)
    ]
    every = (_typeset(with_powers(cell.stopping_rule)) for cell in report.cells)
    if rules := series(filter(None, every), "or"):
        meanings = ["$F(x) = Ax - B|x| - b$"] if "F(" in rules else []
        if "natural" in values("criterion"):
            meanings.append("$z$ is the computed solution of the complementarity problem $(M, q)$")
        meaning = f", where {series(meanings)}" if meanings else ""
        sentences.append(f"A run is solved once {rules}{meaning}.")
        if limits:
            sentences.append(f"It fails if that takes more than {series(limits, 'or')}.")
    pivoting = [solver for solver, method in report.built_in.items() if pivots(method)]
    if any(values("is_limit_open")) and pivoting:
        names = with_symbols(series(pivoting), users_words(report))
        sentences.append(f"For {names}, the limit is $1000 + 20n$ pivots instead.")
    repeats = report.runs.repeats[is_solved(report.runs) & (report.runs.repeats > 0)]
    if len(repeats):
        least, most = int(repeats.min()), int(repeats.max())
        solves = f"{least} to {most} solves" if least < most else counted(most, "solve")
        mean = "is that of one solve" if most == 1 else f"is the mean of {solves}"
        sentences.append(f"Each CPU time {mean}, and includes the method's set-up.")
    return sentences


def _starting(report: Report, starts: str) -> list[str]:
    unread = distinct(report.runs, "solver", "unread")
    own = {solver for solver, names in unread if "x0" in names.split(", ")}
    if not own:
        return [f"Every method starts from {starts}."]
    names = with_symbols(series(s for s in report.solvers if s in own), users_words(report))
    sentence = f"The start of {names} is set by the method itself."
    has_others = any(solver not in own for solver, _ in unread)
    return [sentence, f"Every other method starts from {starts}."] if has_others else [sentence]


def _start(x0: Any) -> str:
    if isinstance(x0, Mapping) and "uniform" in x0:
        low, high = (value_text("", end) for end in x0["uniform"])
        return f"a vector drawn uniformly from ({low}, {high})"
    if is_number(x0):
        return f"the vector with every entry {value_text('', x0)}"
    return _STARTS.get(str(x0), f"the vector given by {plain(x0)}")
