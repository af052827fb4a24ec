"""From an experiment's runs to the arrays that are compared."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import get_args

import numpy as np

from gave_core.config.report_section import View
from gave_core.config.report_settings import Cost
from gave_core.errors import InputError, listed
from gave_core.report.comparison import DRAFT, MISSING, TIMED_APART, Comparison, Report
from gave_core.report.machine_speed import (
    CACHES,
    WAITS,
    are_together,
    speed_cautions,
    waiting_solvers,
)
from gave_core.report.results import Cell, Results, Run
from gave_core.report.statistics.resolution import Controls
from gave_core.report.tables.iterations import Runs
from gave_core.report.text.headings import with_powers
from gave_core.status import Status

_BUILT_IN_COSTS = get_args(Cost)


def viewed(results: Results, view: View) -> Results:
    """The results of the view's solvers alone."""
    kept = [solver for solver in view.solvers if solver in results.solvers]
    cells = [
        replace(
            cell,
            trials=[trials for trials in cell.trials if trials.solver in kept],
            tuned={s: values for s, values in cell.tuned.items() if s in kept},
            histories={s: runs for s, runs in cell.histories.items() if s in kept},
        )
        for cell in results.cells
    ]
    return replace(
        results,
        name=f"{results.name} ({view.name})",
        solvers=kept,
        cells=cells,
        runs=[run for run in results.runs if run.solver in kept],
        previous_runs=[run for run in results.previous_runs if run.solver in kept],
        settings=view.settings,
        all_solvers=[*results.all_solvers, *results.solvers],
        views=(),
    )


def by_cell_and_solver(results: Results) -> Runs:
    runs: dict[str, dict[str, list[Run]]] = defaultdict(lambda: defaultdict(list))
    for run in results.runs:
        runs[run.cell][run.solver].append(run)
    return runs


def as_report(results: Results, runs: Runs) -> Report:
    if not results.runs:
        raise InputError(f"the experiment {results.name!r} has no runs to report")
    counters = sorted({name for run in results.runs for name in run.counters} - {*_BUILT_IN_COSTS})
    main = results.settings.cost
    left_out = {
        cost: _left_out(results, cost)
        for cost in dict.fromkeys([*_BUILT_IN_COSTS, *counters, main])
    }
    solving = {run.solver for run in results.runs if run.status == Status.CONVERGED}
    # A solver that solved nothing needs no count, but is no reason for one more profile.
    costs = [
        cost
        for cost, reasons in left_out.items()
        if solving - reasons.keys()
        or (len(reasons) < len(results.solvers) and (cost == main or not solving))
    ]
    if main not in costs:
        raise InputError(
            f"the cost {main} was not measured for any solver of {results.name!r}; there "
            f"`cost` under `report` can be {listed(costs)}"
        )
    cells = [
        _as_comparison(cell, runs[cell.name], results, costs, left_out)
        for cell in results.cells
        if cell.name in runs
    ]
    languages = {run.solver: "" for run in results.runs}
    languages |= {run.solver: run.language for run in results.runs if run.language}
    return Report(
        results.name,
        results.solvers,
        cells,
        main,
        results.settings,
        results.all_solvers,
        left_out=left_out,
        counters=[cost for cost in costs if cost not in _BUILT_IN_COSTS],
        languages=languages,
        measured=_measured(results.machines),
        mark=DRAFT if results.is_draft else None if are_together(results.runs) else TIMED_APART,
    )


def _left_out(results: Results, cost: str) -> dict[str, str]:
    """A success without a cost must pass neither for a failure nor for a win."""
    solved = [run for run in results.runs if run.status == Status.CONVERGED]
    if cost in _BUILT_IN_COSTS:
        lacking = {run.solver for run in solved if getattr(run, cost) is None}
    else:
        counting = {run.solver for run in results.runs if cost in run.counters}
        lacking = {run.solver for run in (results.runs if counting else solved)} - counting
    reasons = dict.fromkeys(lacking, "it gives no count")
    if cost == "iterations":
        staged = {run.solver for run in results.runs if run.method == "auto"}
        staged -= {*results.own_solvers}
        if len(staged | lacking) < len(results.solvers):
            reasons |= dict.fromkeys(staged, "it counts a whole stage as one iteration")
    if cost == "cpu_time":
        unfair = dict.fromkeys(waiting_solvers(solved), WAITS)
        unfair |= {solver: CACHES for cell in results.cells for solver in cell.caching}
        if {run.solver for run in solved} - unfair.keys():
            reasons |= unfair
    return {solver: reasons[solver] for solver in results.solvers if solver in reasons}


def _as_comparison(
    cell: Cell,
    runs: Mapping[str, Sequence[Run]],
    results: Results,
    costs: Sequence[str],
    left_out: Mapping[str, Mapping[str, str]],
) -> Comparison:
    solvers = results.solvers
    instances = sorted({run.instance for of_solver in runs.values() for run in of_solver})
    row = {instance: index for index, instance in enumerate(instances)}
    statuses = np.full((len(instances), len(solvers)), MISSING, dtype=object)
    arrays = {cost: np.full(statuses.shape, np.inf) for cost in costs}
    grid = np.full(statuses.shape, None)
    stalled, far = Counter[str](), Counter[str]()
    for s, solver in enumerate(solvers):
        own = runs.get(solver, ())
        statuses[[row[run.instance] for run in own], s] = [str(run.status) for run in own]
        grid[[row[run.instance] for run in own], s] = own
        solved = [run for run in own if run.status == Status.CONVERGED]
        rows = [row[run.instance] for run in solved]
        for cost, array in arrays.items():
            if cost in _BUILT_IN_COSTS:
                array[rows, s] = np.array([getattr(run, cost) for run in solved], dtype=float)
            else:
                unseen = np.nan if solver in left_out[cost] else 0
                array[rows, s] = [run.counters.get(cost, unseen) for run in solved]
        stalled.update(solver for r in own if r.at_rounding_level and r.status == Status.STALLED)
        far.update(solver for run in own if run.far_from_solution)
    controls = Controls.of(grid.tolist(), is_draft=results.is_draft)
    return Comparison(
        cell.name,
        list(map(str, instances)),
        statuses,
        arrays,
        cell.axes,
        cell.tuned,
        stalled,
        cautions=[*cell.cautions, *speed_cautions(runs)],
        stopping_rule=with_powers(cell.stopping_rule),
        far_from_solution=far,
        controls=None if np.isnan(controls.probes).all() else controls,
    )


def _measured(machines: Sequence[Mapping[str, str]]) -> str:
    dates: dict[str, dict[str, None]] = defaultdict(dict)
    for machine in machines:
        dates[machine.get("cpu", "")][machine.get("measured", "")] = None
    places = [
        " ".join(filter(None, [", ".join(filter(None, days)), f"on {cpu}" * bool(cpu)]))
        for cpu, days in dates.items()
    ]
    return f"Measured {listed(places, 4, '; ')}." if any(places) else ""
