"""Each solver against its own previous version, on the same instances."""

from typing import Any

import numpy as np
from pandas import DataFrame

from gave_core.report.comparison import Report
from gave_core.report.results import Results
from gave_core.report.runs import is_solved
from gave_core.report.statistics.pairs import CLEARLY_DIFFERENT, Controls, compare_pairs, verdicts

_KEYS = ["cell", "instance", "solver"]
_OWN = ["newly_solved_instances", "lost_instances", "iterations_ratio", "probe_ratio", "warning"]
_OWN += ["old_options", "options", "rivals_ratio"]


def changes(report: Report) -> DataFrame:
    """The ratios are new over old. Without a previous version there is no row."""
    found, versions = [], _versions(report.results)
    if len(versions):
        rows = versions.groupby(["cell", "solver"]).indices
        for solver, own in versions.groupby("solver").indices.items():
            rows[report.pooled.name, solver] = own
        columns = {name: versions[name].to_numpy() for name in versions}
        for cell in report.cells_and_pool:
            for solver in report.solvers:
                if (own := rows.get((cell.name, solver))) is not None:
                    runs = {name: column[own] for name, column in columns.items()}
                    change = _change(report.results, runs, is_pool=cell not in report.cells)
                    found.append({"cell": cell.name, "solver": solver, **change})
    compared = verdicts(found, ["solver", *_OWN], report.settings.confidence)
    return compared.rename(columns={"only_solver": "newly_solved", "only_against": "lost"})


def whole_change(results: Results, solver: str) -> dict[str, Any]:
    """Over all cells, and with the number of `instances`."""
    own = (versions := _versions(results))[versions.solver == solver]
    runs = {name: own[name].to_numpy() for name in own}
    return _change(results, runs, is_pool=True) | {"instances": len(own)}


def _versions(results: Results) -> DataFrame:
    if (before := results.previous_runs) is None:
        return DataFrame()
    return _timed(results.runs).merge(_timed(before), on=_KEYS, suffixes=("", "_old"))


def _timed(runs: DataFrame) -> DataFrame:
    kept = runs[[*_KEYS, "iterations", "probe_time", "round", "options", "drift"]]
    time = runs.cpu_time.where(is_solved(runs)).fillna(np.inf)
    return kept.astype({"cell": object, "solver": object}).assign(time=time)


def _change(results: Results, runs: dict[str, Any], *, is_pool: bool) -> dict[str, Any]:
    def new_and_old(name: str) -> Any:
        return np.column_stack([runs[name], runs[f"{name}_old"]])

    times, probes = new_and_old("time"), new_and_old("probe_time")
    controls = Controls.of(probes, new_and_old("round"), is_draft=results.is_draft)
    (change,) = compare_pairs(times, [(0, 1)], results.settings, controls)

    is_new, is_old = np.isfinite(times).T
    steps, old_steps = new_and_old("iterations")[is_new & is_old].sum(axis=0)
    change["iterations_ratio"] = steps / old_steps if old_steps > 0 else np.nan
    drifts = runs["drift_old"][is_new & is_old & (runs["drift_old"] > 0)]
    change["rivals_ratio"] = np.exp(np.log(drifts).mean()) if drifts.size else np.nan
    probe, old_probe = (np.median(own[own > 0]) if any(own > 0) else np.nan for own in probes.T)
    change["probe_ratio"] = probe / old_probe
    is_uneven = max(probe / old_probe, old_probe / probe) >= CLEARLY_DIFFERENT
    change["warning"] = "measured at different machine speeds" if is_uneven else ""

    # An instance's number and a tuned value mean something only within their cell.
    of_cell = {
        "newly_solved_instances": " ".join(map(str, runs["instance"][is_new & ~is_old])),
        "lost_instances": " ".join(map(str, runs["instance"][is_old & ~is_new])),
        "options": runs["options"][0],
        "old_options": runs["options_old"][0],
    }
    return change | (dict.fromkeys(of_cell, "") if is_pool else of_cell)
