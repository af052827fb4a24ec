"""Whether a user's method is a baseline in another form, judged by its stored residuals."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, product
from pathlib import Path
from typing import Any

import numpy as np

from gave_core.config.sweeps import settings_text
from gave_core.config.values import SolverConfig
from gave_core.errors import InputError, listed
from gave_core.io.text import decode
from gave_core.problem import Problem
from gave_core.provenance.locations import located
from gave_core.ranking.standings import marked
from gave_core.report.results import Results
from gave_core.solvers.api import solve
from gave_core.solvers.catalogue import METHODS
from gave_core.status import Status
from gave_core.store.aggregates import Aggregate
from gave_core.store.instances import InstanceFile

_ROUNDING = 1e-9  # relative residuals below this count as equal, and prove nothing
_STEPS = 8  # later on, rounding may part two forms of one method
_NUMBER = re.compile(r"(?<![\w.])(?:\d*\.\d+(?:e-?\d+)?|\d+e-?\d+|(?<== )\d+|(?<==)\d+)")


@dataclass(frozen=True)
class Evidence:
    """The method's run on the first instance of an experiment."""

    problem: Problem
    residuals: Mapping[int, float]  # relative, by step
    ending: Mapping[int, float]  # the last one that proves something, if the run converged
    values: Sequence[float]  # what its parameters may be, the likeliest first
    rivals: Sequence[SolverConfig]  # the baselines that apply


def stored_evidence(
    drawn: Sequence[Results],
    aggregates: Sequence[Aggregate],
    solvers: Sequence[SolverConfig],
    method: str,
    folder: Path,
) -> Iterator[Evidence]:
    """None for a built-in method. The records' paths start in `folder`."""
    for results, aggregate in zip(drawn, aggregates, strict=True):
        if method not in results.own_solvers:
            return
        runs = {run.solver: run for run in results.runs[results.runs.instance == 0].itertuples()}
        histories = results.cells[0].histories.get(method, ())
        history = next((own.residuals for own in histories if own.instance == 0), ())
        record = next(record for record in aggregate.records if record.label == method)
        with InstanceFile(folder / record.instances_file) as file:
            problem = file.problem(0).without_answer()
        values = [value for value in record.options.values() if type(value) in (int, float)]
        for path in (folder / located(name) for name in record.users_files):
            if path.suffix in (".py", ".m") and path.is_file():
                values += numbers_in(decode(path.read_bytes()))
        rivals = [s for s in solvers if runs[s.label].status != Status.NOT_APPLICABLE]
        yield from filter(None, [evidence_of(runs[method], history, problem, values, rivals)])


def numbers_in(code: str) -> list[float]:
    """A parameter may be a default, or be written into a formula. Indices are left out."""
    return list(map(float, _NUMBER.findall(re.sub(r"[#%].*", "", code))))


def evidence_of(
    run: Any,
    history: Sequence[float],
    problem: Problem,
    values: Sequence[float],
    rivals: Sequence[SolverConfig],
) -> Evidence | None:
    is_solved, last = run.status == Status.CONVERGED, np.nan_to_num(run.relative_residual)
    known = dict(enumerate(history))
    residuals = {k: size for k, size in known.items() if 0 < k <= _STEPS}
    # A method's own history may be of some other measure.
    if is_solved and not (residuals and np.isclose(history[-1], last, 1e-3, 1e-12)):
        known = residuals = {int(np.nan_to_num(run.iterations)): last}
    # From zero, most methods share their first step.
    if not (telling := [k for k, size in known.items() if k > 1 and _ROUNDING < size < np.inf]):
        return None
    ending = {telling[-1]: known[telling[-1]]} if is_solved else {}
    return Evidence(problem, residuals, ending, list(dict.fromkeys(values)), rivals)


def twin_caution(
    method: str, evidence: Iterable[Evidence], solvers: Sequence[SolverConfig]
) -> list[str]:
    """One line, on the twin with the fewest options, or none."""
    # Nearly every baseline is ruled out by the first, so that one should be cheap.
    evidence = sorted(evidence, key=lambda e: max(e.residuals) * e.problem.n)
    baselines = [s for s in solvers if s.label in METHODS and s.label != "auto"]
    for baseline in sorted(baselines, key=lambda s: len(s.grids)):
        shared = [e for e in evidence if any(s.label == baseline.label for s in e.rivals)]
        if len(matches := _matches(baseline, shared)) > 1:
            settings = dict.fromkeys(settings_text(own) or "its defaults" for own in matches)
            options = f" with {listed(list(settings), 3, ' or ')}" if baseline.grids else ""
            return [
                f"{method} seems to take the same iterates as {marked(baseline.label)}{options}: "
                f"their residuals agree in all {len(matches)} experiments that can tell. Compare "
                "the formulas before you call it a new method."
            ]
    return []


def _matches(baseline: SolverConfig, evidence: Sequence[Evidence]) -> list[dict[str, Any]]:
    """The options with which it repeats each run; nothing, unless it repeats them all."""
    matches: list[dict[str, Any]] = []
    for own in evidence:
        for options in (*matches[-1:], *_settings(baseline, own.values)):
            replay = own.problem, baseline.label, options
            if _follows(*replay, own.residuals, 1e-6) and _follows(*replay, own.ending, 0.5):
                matches.append(options)
                break
        else:
            return []
    return matches


def _settings(baseline: SolverConfig, values: Sequence[float]) -> Iterator[dict[str, Any]]:
    """Its defaults, then one or two options at the method's values, then its own grid."""
    yield {}
    if "gamma" in baseline.grids:  # the step length of dr is γ/2
        values = [multiple * value for value in values for multiple in (1, 2)]
    names = [n for n in ("omega", "alpha", "beta") if n in METHODS[baseline.label].own_options]
    for count, most in (1, 12), (2, 3):
        for chosen in combinations(dict.fromkeys([*baseline.grids, *names]), count):
            for candidate in product(values[:most], repeat=count):
                yield (options := dict(zip(chosen, candidate, strict=True)))
                if baseline.options:
                    yield {**baseline.options, **options}
    yield from map(baseline.options_at, baseline.candidates)


def _follows(
    problem: Problem, name: str, options: Any, residuals: Mapping[int, float], tolerance: float
) -> bool:
    steps = list(residuals)
    try:
        result = solve(problem, name, rtol=_ROUNDING, max_iter=max(steps, default=0), **options)
    except InputError:  # the value is outside the option's range
        return False
    history = result.history / np.linalg.norm(problem.b)
    ours = history[np.minimum(steps, len(history) - 1).astype(int)]  # it stays where it ended
    theirs = np.maximum(list(residuals.values()), _ROUNDING)
    return np.allclose(np.maximum(ours, _ROUNDING), theirs, rtol=tolerance, atol=1e-12)
