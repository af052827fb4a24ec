"""The points and slopes of a sweep's figures, for drawing them with another tool."""

import math

from gave_core.report.sweeps import Sweep
from gave_core.report.tables.layout import Document, Record, as_data


def sweeps_documents(sweep: Sweep) -> list[Document]:
    report, records = sweep.report, list[Record]()
    if not report.swept:
        return []
    slopes = {
        f"slope_along_{axis}": {
            (cell, s): fit.slope
            for _, _, fits in lines
            for s, fit in enumerate(fits)
            for cell in fit.cells
        }
        for axis, lines in sweep.fits.items()
    }
    for cell in report.cells:
        points = {f"mean_{cost}": sweep.means(cell, cost) for cost in ("cpu_time", "iterations")}
        points |= {"mean_error": sweep.errors(cell), "robustness": sweep.robustness(cell)}
        for s, solver in enumerate(report.solvers):
            row = {
                "solver": solver,
                "order": int(sweep.orders.get(cell.name, 0)) or None,
                **{name: None if math.isnan(v[s]) else float(v[s]) for name, v in points.items()},
                "another_solution": sweep.other_solutions[cell.name, solver],
                **{name: own.get((cell, s)) for name, own in slopes.items()},
            }
            records.append((cell, row))
    return [Document("sweeps", "The sweep's points", data=as_data(report, list(row), records))]
