"""How often the report's intervals cover the truth, and how often equal solvers get a verdict."""

import numpy as np
from scipy.stats import binom

from gave_core.config.report_settings import ReportSettings
from gave_core.report.comparison import Report
from gave_core.report.results import Cell, Results
from gave_core.report.runs import frame_of_columns
from gave_core.report.statistics.ratios import share_intervals

SIZES = (3, 5, 10, 20, 100)


def share_coverage(instances: int, truths: np.ndarray) -> np.ndarray:
    """For each true share. It is a sum over all outcomes, so it has no sampling error."""
    low, high = share_intervals(instances, 0.95).T[:, :, None]
    chances = binom.pmf(np.arange(instances + 1)[:, None], instances, truths)
    return (chances * ((low <= truths) & (truths <= high))).sum(axis=0)


def equal_solvers(solvers: int, instances: int, kind: str, cells: int, bootstrap: int = 0):
    """pairwise.csv of an experiment in which all solvers' costs have one distribution."""
    random, shape = np.random.default_rng(instances), (cells, instances, solvers)
    hardness = random.lognormal(0, 0.5, (cells, instances, 1))
    columns = {"iterations": 1 + random.poisson(20 * hardness, shape)}
    if kind == "times":
        columns = {"cpu_time": hardness * random.lognormal(0, 0.1, shape)}
        columns |= {"probe_time": random.lognormal(0, 0.05, shape), "round": np.full(shape, "one")}
    settings = ReportSettings(cost=next(iter(columns)), bootstrap=bootstrap)
    cell, instance, solver = np.indices(shape)
    columns |= {"cell": cell.astype(str), "instance": instance, "solver": solver.astype(str)}
    columns["status"] = np.full(shape, "converged")
    runs = frame_of_columns({name: own.ravel() for name, own in columns.items()}, cell.size)
    sweep = [Cell(str(k), {}) for k in range(cells)]
    pairs = Report(Results("equal", list(map(str, range(solvers))), sweep, runs, settings)).pairs
    return pairs[pairs.cell != "all cells"]


def false_verdicts(solvers: int, instances: int, kind: str, cells: int = 4000) -> float:
    """The share of cells with at least one verdict."""
    pairs = equal_solvers(solvers, instances, kind, cells)
    return (pairs.verdict != "undecided").groupby(pairs.cell).any().mean()


def ratio_coverage(instances: int) -> float:
    pairs = equal_solvers(2, instances, "times", 4000, ReportSettings.bootstrap)
    return ((pairs.ratio_low <= 1) & (pairs.ratio_high >= 1)).mean()


def main() -> None:
    rows = {
        "a share's interval, at 0.9": [share_coverage(n, np.array([0.9]))[0] for n in SIZES],
        "a share's interval, at worst": [
            share_coverage(n, np.linspace(0, 1, 2001)).min() for n in SIZES
        ],
        "a ratio's interval": list(map(ratio_coverage, SIZES)),
    }
    for kind in ("counts", "times"):
        for solvers in (2, 5, 7):
            name = f"any verdict, {solvers} solvers, {kind}"
            rows[name] = [false_verdicts(solvers, n, kind) for n in SIZES]
    print(f"{'instances':<32}", *(f"{n:>6}" for n in SIZES))
    for name, shares in rows.items():
        print(f"{name:<32}", *(f"{share:>6.1%}" for share in shares))


if __name__ == "__main__":
    main()
