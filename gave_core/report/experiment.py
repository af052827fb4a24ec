"""Everything that is written for one experiment."""

from dataclasses import fields
from pathlib import Path

import numpy as np

from gave_core.experiment.results import Results, Run
from gave_core.report.escaping import file_stems
from gave_core.report.markup import Table, write_csv, write_table
from gave_core.report.ratios import count_within, performance_ratios, steps


def write_experiment(results: Results, folder: Path) -> list[Path]:
    from matplotlib.figure import Figure

    folder.mkdir(parents=True, exist_ok=True)
    axes = list(results.cells[0].axes)
    values = {
        cell.name: [
            "{:g}..{:g}".format(*v["between"]) if isinstance(v, dict) else v
            for v in cell.axes.values()
        ]
        for cell in results.cells
    }
    names = [field.name for field in fields(Run)][1:]
    rows = [[r.cell, *values[r.cell], *(getattr(r, n) for n in names)] for r in results.runs]
    written = [write_csv(folder / "runs.csv", ["cell", *axes, *names], rows)]
    summary = []
    sheet = Figure()
    for index, (cell, stem) in enumerate(zip(results.cells, file_stems(values), strict=True)):
        runs = [run for run in results.runs if run.cell == cell.name]
        instances = sorted({run.instance for run in runs})
        costs = np.full((len(instances), len(results.solvers)), np.inf)
        for run in runs:
            if run.status == "converged":
                at = instances.index(run.instance), results.solvers.index(run.solver)
                costs[at] = getattr(run, results.settings.cost)
        ratios = performance_ratios(costs, results.settings.tie_tolerance)
        shares = (100 * count_within(ratios, [1, np.inf]) / len(costs)).T.tolist()
        for solver, share in zip(results.solvers, shares, strict=True):
            summary.append([cell.name, *values[cell.name], solver, *share])
        figure = Figure()
        for panel in figure.add_subplot(), sheet.add_subplot(len(values), 1, index + 1):
            for column in ratios.T:
                panel.step(*steps(column, results.settings.failure_ratio), where="post")
        for suffix in "pdf", "png":
            written.append(folder / f"profile-{stem}.{suffix}")
            figure.savefig(written[-1])
    for suffix in "pdf", "png":
        written.append(folder / f"profiles.{suffix}")
        sheet.savefig(written[-1])
    header = ["cell", *axes, "solver", "efficiency", "robustness"]
    return written + write_table(Table(header, summary), folder / "summary")
