"""Iterations against a tuned option, and as a map over two."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np

from gave_core.report.comparison import Report
from gave_core.report.figures.plots import (
    Axis,
    Curve,
    Map,
    Panel,
    Plot,
    Plots,
    lines_of,
    parameter_axis,
)
from gave_core.report.results import CUT_OFF, Cell, Trials
from gave_core.report.statistics.ratios import Floats
from gave_core.report.text.escaping import file_stems
from gave_core.report.text.headings import heading, symbol


def tuning_plots(report: Report) -> Plots:
    """For each solver, a map for each pair of tuned options and a plot for each option.

    Its other tuned options stay as chosen.
    """
    tunings: dict[tuple[str, ...], dict[Cell, Trials]] = {}
    for cell in report.cells:
        for trials in cell.trials:
            for count in (2, 1) if trials.candidates else ():
                for options in combinations(trials.options, count):
                    tunings.setdefault((trials.solver, *options), {})[cell] = trials
    stems = file_stems(" ".join(["map", *key] if len(key) > 2 else key) for key in tunings)
    for stem, (key, by_cell) in zip(stems, tunings.items(), strict=True):
        yield f"tuning-{stem}", partial(_plot, report, key[0], key[1:], by_cell)


def _plot(
    report: Report, solver: str, options: Sequence[str], tunings: Mapping[Cell, Trials]
) -> Plot:
    def panel(cell: Cell) -> Panel:
        trials = tunings[cell]
        chosen = heading(dict(zip(trials.options, trials.chosen, strict=False)))
        outcome = f"chosen: {chosen}" if trials.has_converged else "no value converged"
        own = _map(trials, *options) if options[1:] else _curve(trials, *options)
        return replace(own, cell=cell.axes, remarks=[outcome])

    names, lines = list(map(symbol, options)), lines_of(report, list(tunings), panel)
    panels, notes = [panel for line in lines for panel in line], []
    maps = [panel.map for panel in panels if panel.map]
    if any((m.guaranteed & np.isnan(m.counts) & ~m.cut_off & ~m.refuted).any() for m in maps):
        notes.append("Guaranteed points that are marked as failed did not diverge.")
    if any(np.isnan(curve.y).any() for panel in panels for curve in panel.curves):
        notes.append("In a gap, it failed or was cut off.")
    if any(panel.shaded for panel in panels):
        notes.append("In the shade, convergence is guaranteed.")
    title = f"Tuning of {' and '.join(names)} for {solver}"
    return Plot(title, lines, names[0], names[1] if maps else "iterations", notes)


def _curve(trials: Trials, option: str) -> Panel:
    (x, places, edges), indices = _axis(trials, option), _slice(trials, option)
    guaranteed, counts = _picked(trials.guaranteed, indices, False), _counts(trials, indices)
    return Panel(
        {},
        x,
        Axis("count", 0, np.nanmax([1, *counts])),
        [Curve(trials.solver, places, counts)],
        marked_x=places[_best(trials, indices)][0] if trials.has_converged else None,
        shaded=[(edges[k], edges[k + 1]) for k in np.flatnonzero(guaranteed)],
    )


def _map(trials: Trials, across: str, up: str) -> Panel:
    (x, x_places, x_edges), (y, y_places, y_edges) = _axis(trials, across), _axis(trials, up)
    indices = _slice(trials, up, across)
    tiles = Map(
        x_places,
        y_places,
        x_edges,
        y_edges,
        _counts(trials, indices),
        cut_off=_picked(trials.statuses, indices, "") == CUT_OFF,
        best=_best(trials, indices) & trials.has_converged,
        guaranteed=_picked(trials.guaranteed, indices, False),
        refuted=_picked(trials.refuted, indices, False),
    )
    return Panel({}, x, y, map=tiles)


def _grid(trials: Trials, option: str) -> tuple[list[Any], Axis, Floats]:
    """Its values in the order of their places, the axis, and those places."""
    index = trials.options.index(option)
    values = list({repr(own[index]): own[index] for own in trials.candidates}.values())
    axis, places = parameter_axis(option, values)
    return [values[k] for k in np.argsort(places)], axis, np.sort(places)


def _axis(trials: Trials, option: str) -> tuple[Axis, Floats, Floats]:
    """The axis, the values' places, and the bounds around them."""
    _, axis, places = _grid(trials, option)
    drawn = np.log(places) if axis.scale == "log" else places
    half = np.diff(drawn) / 2 if len(places) > 1 else np.array([0.5])
    edges = np.concatenate([drawn[:1] - half[0], drawn[:-1] + half, drawn[-1:] + half[-1]])
    edges = np.exp(edges) if axis.scale == "log" else edges
    return replace(axis, low=edges[0], high=edges[-1], margin=0), places, edges


def _slice(trials: Trials, *options: str) -> Any:
    """The candidates' numbers, with an axis for each of these options."""
    numbers = {repr(tuple(candidate)): k for k, candidate in enumerate(trials.candidates)}
    grids = [_grid(trials, option)[0] for option in options]
    centre = dict(zip(trials.options, trials.chosen or trials.candidates[0], strict=True))
    indices = np.empty([len(grid) for grid in grids], int)
    for place in np.ndindex(indices.shape):
        values = centre | {o: grid[k] for o, grid, k in zip(options, grids, place, strict=True)}
        indices[place] = numbers[repr(tuple(values.values()))]
    return indices


def _counts(trials: Trials, indices: Any) -> Floats:
    return np.array(trials.iterations, dtype=float)[indices]


def _best(trials: Trials, indices: Any) -> Any:
    return np.array([tuple(own) == tuple(trials.chosen) for own in trials.candidates])[indices]


def _picked(values: Sequence[Any], indices: Any, otherwise: Any) -> Any:
    return np.array(values)[indices] if values else np.full(indices.shape, otherwise)
