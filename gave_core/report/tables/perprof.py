"""Timings in the format of perprof-py: a file for each solver."""

import json
from pathlib import Path

import numpy as np

from gave_core.report.comparison import DRAFT, Report
from gave_core.report.text.escaping import file_stems, one_line
from gave_core.report.text.markup import write_text


def write_perprof(report: Report, folder: Path) -> list[Path]:
    """SOLVER.table with the problems of all cells, and CELL.subset to pick out those of one."""
    folder.mkdir(parents=True, exist_ok=True)
    # No underscores: perprof-py finds no problem of a subset whose name has one.
    stems = file_stems(cell.name.replace("_", " ") for cell in report.cells)
    prefixes = dict(zip((cell.name for cell in report.cells), stems, strict=True))
    problems = [f"{prefixes[cell]}.{instance}" for cell, instance in report.problems]
    written = []
    if len(report.samples) > 1:
        for cell, stem in prefixes.items():
            lines = "\n".join(problems[report.rows_of[cell]]) + "\n"
            written.append(write_text(folder / f"{stem}.subset", lines))

    costs = report.compared().to_numpy()[: len(problems)]
    solved = np.isfinite(costs)
    # perprof-py refuses a cost of 0, and needs a finite positive one beside a failure too.
    tiny = 1e-9 * costs[costs > 0].min(initial=1.0)
    costs = np.where(solved, np.maximum(costs, tiny), costs[solved].max(initial=1.0))
    for s, stem in enumerate(file_stems(report.solvers)):
        if report.solvers[s] in report.left_out[report.cost]:
            continue
        name = one_line(report.solvers[s]) + (" (draft)" if report.mark is DRAFT else "")
        label = json.dumps(name, ensure_ascii=False)  # JSON is YAML
        rows = zip(problems, solved[:, s].tolist(), costs[:, s].tolist(), strict=True)
        lines = "".join(f"{name} {'c' if ok else 'd'} {cost!r}\n" for name, ok, cost in rows)
        written.append(write_text(folder / f"{stem}.table", f"---\nalgname: {label}\n---\n{lines}"))
    return written
