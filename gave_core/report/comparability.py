"""Signs that costs which are compared do not measure the same thing."""

from collections import defaultdict

from pandas import DataFrame

from gave_core.report.results import Results
from gave_core.report.runs import BUILT_IN_COSTS, COUNTER, column_of, distinct, is_solved
from gave_core.report.statistics.pairs import CLEARLY_DIFFERENT
from gave_core.solvers.counters import WORK

WAITS = "it waits for work that the clock cannot see"
CACHES = "it keeps work from one solve to the next"
UNCOUNTED = "it may do work that is not counted"
_BRIEF = 2e-4  # seconds: no wait is shorter than waking another process


def without_count(runs: DataFrame, cost: str) -> set[str]:
    """The solvers whose successes lack this cost. They must pass neither for wins nor failures."""
    if (column := column_of(cost)) not in runs:
        return set(runs.solver[is_solved(runs)].unique())
    if cost in BUILT_IN_COSTS:
        return set(runs.solver[is_solved(runs) & runs[column].isna()].unique())
    return set(runs.solver.unique()) - set(runs.solver[runs[column].notna()].unique())


def partly_counted(results: Results, cost: str) -> list[str]:
    """A user's method may do this work outside gave_core.linalg, unless it calls `count` for it."""
    if cost not in WORK:
        return []
    runs = results.runs
    counting = runs.solver[runs[COUNTER + cost].notna()] if COUNTER + cost in runs else ()
    return [solver for solver in results.own_solvers if solver not in set(counting)]


def not_compared(results: Results, cost: str) -> dict[str, str]:
    """The solvers that are left out of comparisons by this cost, each with the reason."""
    runs, solvers = results.runs, results.solvers
    reasons = dict.fromkeys(without_count(runs, cost), "it gives no count")
    if cost != results.settings.cost:
        reasons = dict.fromkeys(partly_counted(results, cost), UNCOUNTED) | reasons
    if cost == "iterations":
        staged = set(runs.solver[runs.method == "auto"].unique()) - set(results.own_solvers)
        if len(staged | reasons.keys()) < len(solvers):
            reasons |= dict.fromkeys(staged, "it counts a whole stage as one iteration")
    if cost == "cpu_time":
        unfair = {solver: WAITS for _, solver in waiting_solvers(runs)}
        unfair |= {solver: CACHES for cell in results.cells for solver in cell.caching}
        if set(runs.solver[is_solved(runs)].unique()) - unfair.keys():
            reasons |= unfair
    return {solver: reasons[solver] for solver in solvers if solver in reasons}


def waiting_solvers(runs: DataFrame) -> list[tuple[str, str]]:
    """Each cell and solver where most solved runs were off the CPU for longer than on it."""
    is_timed = is_solved(runs) & runs.cpu_time.notna()
    waits = (runs.waiting_time > runs.cpu_time + _BRIEF)[is_timed]
    if not waits.any():
        return []
    shares = waits.groupby([runs.cell, runs.solver], observed=True).mean()
    return list(shares.index[shares > 0.5])


def cells_timed_apart(runs: DataFrame) -> set[str]:
    """A failure has no time to compare, and may be from an earlier round."""
    rounds = runs.loc[is_solved(runs), ["cell", "instance", "round"]].drop_duplicates()
    return set(rounds.cell[rounds.duplicated(["cell", "instance"])].unique())


def clock_warnings(runs: DataFrame, apart: set[str]) -> dict[str, list[str]]:
    """By cell. `apart` are the cells whose solvers were not timed together."""
    warnings, cpus = defaultdict(list), defaultdict(list)
    doubtful = runs.cell.isin([*apart, *runs.cell[runs["round"] == ""].unique()])
    probes = runs.probe_time[doubtful & (runs.probe_time > 0)]
    medians = probes.groupby([runs.cell, runs.solver], observed=True).median()
    for cell, own in medians.groupby(level=0, observed=True):
        if own.max() >= CLEARLY_DIFFERENT * own.min():
            warnings[cell].append(
                "solvers were measured at different machine speeds. A fixed probe took "
                f"{own.max() / own.min() - 1:.0%} longer beside {own.idxmax()[1]} than beside "
                f"{own.idxmin()[1]}, so their times may not be comparable. To time them together: "
                "gave run"
            )
    for cell, cpu in sorted(distinct(runs, "cell", "cpu")):
        if cpu:
            cpus[cell].append(cpu)
    for cell, models in cpus.items():
        if len(models) > 1:
            warnings[cell].append(f"the runs come from different CPU models: {'; '.join(models)}.")
    for cell, solver in waiting_solvers(runs):
        warnings[cell].append(
            f"{solver} waits for longer than it works, as for a server or a disk. Its CPU time "
            "leaves that out, and is not a fair cost: see wall_time in runs.csv."
        )
    return warnings
