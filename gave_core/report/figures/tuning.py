"""Iterations against a tuned option, and as a map over two."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from gave_core.report.comparison import Comparison, Report
from gave_core.report.figures.plots import Curve, Map, Panel, Sheet
from gave_core.report.figures.profiles import lines_of
from gave_core.report.figures.scales import Scale, count_scale, value_scale
from gave_core.report.results import CUT_OFF, Cell, Trials
from gave_core.report.statistics.ratios import Floats
from gave_core.report.text.escaping import file_stems
from gave_core.report.text.headings import heading, symbol

_MOST_TICKS = 8


def tuning_sheets(report: Report, cells: Mapping[str, Cell]) -> list[Sheet]:
    """For each solver, a map for each pair of tuned options and a plot for each option.

    Its other tuned options stay as chosen.
    """
    tunings: dict[tuple[str, ...], dict[Comparison, Trials]] = {}
    for cell in report.cells:
        for trials in cells[cell.name].trials:
            for count in (2, 1) if trials.candidates else ():
                for options in combinations(trials.options, count):
                    tunings.setdefault((trials.solver, *options), {})[cell] = trials
    stems = file_stems(" ".join(["map"] * (len(key) > 2) + list(key)) for key in tunings)
    return [
        _sheet(report, f"tuning-{stem}", solver, options, by_cell)
        for stem, ((solver, *options), by_cell) in zip(stems, tunings.items(), strict=True)
    ]


def _sheet(
    report: Report,
    stem: str,
    solver: str,
    options: Sequence[str],
    tunings: Mapping[Comparison, Trials],
) -> Sheet:
    def panel(cell: Comparison) -> Panel:
        trials = tunings[cell]
        chosen = heading(dict(zip(trials.options, trials.chosen, strict=False)))
        outcome = f"chosen: {chosen}" if trials.has_converged else "no value converged"
        title = "\n".join([cell.title] * bool(report.axes) + [outcome])
        return _map(title, trials, *options) if options[1:] else _plot(title, trials, *options)

    names, lines = list(map(symbol, options)), lines_of(report, list(tunings), panel)
    title = f"Tuning of {' and '.join(names)} for {solver}"
    panels = [panel for line in lines for panel in line]
    if maps := [panel.map for panel in panels if panel.map]:
        is_slow = any(
            (m.guaranteed & np.isnan(m.counts) & ~m.cut_off & ~m.refuted).any() for m in maps
        )
        note = "Guaranteed points that are marked as failed did not diverge."
        return Sheet(stem, title, lines, names[0], names[1], [note] * is_slow)
    notes = ["In a gap, it failed or was cut off."] * any(
        np.isnan(panel.curves[0].y).any() for panel in panels
    )
    notes += ["In the shade, convergence is guaranteed."] * any(panel.shaded for panel in panels)
    return Sheet(stem, title, lines, names[0], "iterations", [" ".join(notes)] * bool(notes))


def _plot(title: str, trials: Trials, option: str) -> Panel:
    (x, places, edges), indices = _axis(trials, option), _slice(trials, option)
    guaranteed = _picked(trials.guaranteed, indices, False)
    return Panel(
        title,
        x,
        count_scale(np.nanmax([1, *(counts := _counts(trials, indices))])),
        [Curve(trials.solver, places, counts)],
        marked_x=places[_best(trials, indices)][0] if trials.has_converged else None,
        shaded=[(edges[k], edges[k + 1]) for k in np.flatnonzero(guaranteed)],
    )


def _map(title: str, trials: Trials, across: str, up: str) -> Panel:
    (x, _, x_edges), (y, _, y_edges) = _axis(trials, across), _axis(trials, up)
    indices = _slice(trials, up, across)
    tiles = Map(
        x_edges,
        y_edges,
        _counts(trials, indices),
        cut_off=_picked(trials.statuses, indices, "") == CUT_OFF,
        best=_best(trials, indices) & trials.has_converged,
        guaranteed=_picked(trials.guaranteed, indices, False),
        refuted=_picked(trials.refuted, indices, False),
    )
    ticks = y.ticks[:: -(-len(y.ticks) // _MOST_TICKS)]
    return Panel(title, x, replace(y, ticks=ticks), [], map=tiles)


def _grid(trials: Trials, option: str) -> tuple[list[Any], Scale, Floats]:
    """Its values in the order of their places, the scale, and those places."""
    index = trials.options.index(option)
    values = list({repr(own[index]): own[index] for own in trials.candidates}.values())
    scale, places = value_scale(option, values)
    return [values[k] for k in np.argsort(places)], scale, np.sort(places)


def _axis(trials: Trials, option: str) -> tuple[Scale, Floats, Floats]:
    """The scale, the values' places, and the bounds between them."""
    _, scale, places = _grid(trials, option)
    scale = replace(scale, margin=0.5 / max(len(places), 2))
    shares = scale.place(places)
    return scale, places, scale.value_at([0, *(shares[1:] + shares[:-1]) / 2, 1])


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
