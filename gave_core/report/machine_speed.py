"""Signs that times which are compared do not measure the same thing."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from statistics import median

from gave_core.report.results import Run
from gave_core.report.statistics.resolution import CLEARLY_DIFFERENT
from gave_core.status import Status

WAITS = "it waits for work that the clock cannot see"
CACHES = "it keeps work from one solve to the next"
_BRIEF = 2e-4  # seconds: no wait is shorter than waking another process


def typical_probe(runs: Iterable[Run]) -> float | None:
    probes = [run.probe_time for run in runs if run.probe_time and run.probe_time > 0]
    return median(probes) if probes else None


def are_together(runs: Iterable[Run]) -> bool:
    """As far as they tell. A failure has no time to compare, and may be from an earlier round."""
    rounds = {(run.cell, run.instance, run.round) for run in runs if run.status == Status.CONVERGED}
    return len(rounds) == len({(cell, instance) for cell, instance, _ in rounds})


def speed_cautions(by_solver: Mapping[str, Sequence[Run]]) -> list[str]:
    """Of one cell."""
    cautions, runs = [], [run for own in by_solver.values() for run in own]
    probes = {s: probe for s, own in by_solver.items() if (probe := typical_probe(own))}
    if probes and not (are_together(runs) and all(run.round for run in runs)):
        slow, fast = max(probes, key=probes.__getitem__), min(probes, key=probes.__getitem__)
        if probes[slow] >= CLEARLY_DIFFERENT * probes[fast]:
            cautions.append(
                "solvers were measured at different machine speeds. A fixed probe took "
                f"{probes[slow] / probes[fast] - 1:.0%} longer beside {slow} than beside {fast}, "
                "so their times may not be comparable. To time them together: gave run"
            )
    cpus = sorted({run.cpu for run in runs if run.cpu})
    if len(cpus) > 1:
        cautions.append(f"the runs come from different CPU models: {'; '.join(cpus)}.")
    cautions += [
        f"{solver} waits for longer than it works, as for a server or a disk. Its CPU time leaves "
        "that out, and is not a fair cost: see wall_time in runs.csv."
        for solver in waiting_solvers(runs)
    ]
    return cautions


def waiting_solvers(runs: Iterable[Run]) -> list[str]:
    """Those that, in most solved runs of some cell, were off the CPU for longer than on it."""
    waits = defaultdict(list)
    for run in runs:
        if run.status == Status.CONVERGED and run.cpu_time is not None:
            waits[run.solver, run.cell].append((run.waiting_time or 0) > run.cpu_time + _BRIEF)
    return list(dict.fromkeys(s for (s, _), own in waits.items() if 2 * sum(own) > len(own)))
