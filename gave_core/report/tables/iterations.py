"""The papers' tables: iterations, CPU time and residual, and the properties of the instances."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from gave_core.errors import unknown
from gave_core.report.comparability import without_count
from gave_core.report.comparison import NOT_APPLICABLE, NOT_RUN, Report
from gave_core.report.queries.records import instance_properties
from gave_core.report.results import Cell, along
from gave_core.report.runs import distinct, is_solved
from gave_core.report.tables import measures
from gave_core.report.tables.layout import (
    Document,
    column_axes,
    in_blocks,
    labels_of,
    side_by_side,
)
from gave_core.report.tables.measures import MARKS, MEASURES, Value
from gave_core.report.tables.notes import FAR, Notes, left_out, on_counts
from gave_core.report.text.headings import plain, symbol
from gave_core.report.text.table import DASH, Table
from gave_core.solvers.counters import WORK

STEM = "iterations"
Row = tuple[str, str]  # a solver, or "" for what belongs to the instances, and a name


class _Contents:
    """The rows that the config asks for, or else the `default` ones. A column is a set of runs."""

    def __init__(
        self, report: Report, keys: Sequence[str], default: Sequence[str], front: Sequence[Row] = ()
    ) -> None:
        """The runs of a column agree in the `keys`. `front` are shown whatever the config says."""
        self.report, cells = report, report.cells
        self.is_absolute = all(cell.protocol.get("rtol") == 0 for cell in cells)
        self.outcomes = measures.outcomes(report, [*keys, "solver"], self.is_absolute)
        self.is_sample = any(own["#runs"] > 1 for own in self.outcomes.values())
        self.properties = list(dict.fromkeys(name for cell in cells for name in cell.achieved))
        chosen = [own for cell in cells for own in (cell.tuned, cell.computed)]
        options = ((s, o) for s in report.solvers for own in chosen for o in own.get(s, ()))
        self.options = list(dict.fromkeys(options))
        self.known = [*MEASURES, "sd", "tuned", *WORK, *report.counters, *self.properties]
        self.known += [option for _, option in self.options]

        has_errors = report.runs.error[is_solved(report.runs)].notna().any()
        default = [name for name in default if name != "ERR" or has_errors]
        self.rows = list(dict.fromkeys([*front, *self._rows(default)]))
        self.names = [name for _, name in self.rows]
        self._solved = defaultdict(set)
        if "RATE" in self.names:
            for *key, instance in distinct(
                report.runs[is_solved(report.runs)], *keys, "solver", "instance"
            ):
                self._solved[tuple(key)].add(instance)

    def _rows(self, default: Sequence[str]) -> list[Row]:
        report = self.report
        asked = [name for name in report.settings.table.rows or () if name in self.known]
        # The author has asked for the quantities, and no count can be repeated without its options.
        always = [*(name for cell in report.cells for name in cell.quantities), *default[:1]]
        names = [name for name in always if name not in (*MEASURES, *asked)] + (asked or [*default])
        hides_failures = any(0 < own["#solved"] < own["#runs"] for own in self.outcomes.values())
        if hides_failures or (self.is_sample and not asked):
            names.append("Solved")
        names = list(dict.fromkeys(names))
        lacking = {name: without_count(report.runs, name) for name in names if name in report.costs}
        rows = [("", name) for name in names if name in self.properties and name not in MEASURES]
        for s in report.solvers:
            for name in names:
                rows += [row for row in self.options if row[0] == s and name in ("tuned", row[1])]
                is_count = name in lacking and s not in lacking[name]
                if is_count or (name in MEASURES and (self.is_sample or " sd" not in name)):
                    rows.append((s, name))
                if name in ("IT", "CPU") and "sd" in names and self.is_sample:
                    rows.append((s, f"{name} sd"))
        return rows or [(s, "Solved") for s in report.solvers]

    def column(self, cell: Cell, key: tuple[Hashable, ...], places: slice) -> list[Value]:
        """`places` picks the instances of these runs from the cell's."""
        values = []
        marked = next((name for name in ("RES", *MEASURES) if name in self.names), "")
        for solver, name in self.rows:
            outcome: Any = self.outcomes.get((*key, solver))
            if not solver:
                value = measures.of_instances(cell.achieved.get(name, ())[places])
            elif name in cell.computed.get(solver, ()):
                value = measures.of_instances(cell.computed[solver][name][places])
            elif (solver, name) in self.options:
                value = measures.tuned(cell, solver, name)
            elif not outcome or not outcome["#applied"]:
                value = Value(NOT_APPLICABLE if outcome else NOT_RUN)
            elif name == "Solved":
                value = Value(f"{outcome['#solved']}/{places.stop - places.start}")
            elif name == "RATE":
                solved = self._solved[*key, solver]
                value = measures.rate(cell, solver, solved) if solved else Value(None)
            else:
                value = measures.measured(name, outcome)
            if name == marked and outcome and outcome["#far"]:
                value = replace(value, mark=FAR + value.mark)
            values.append(value)
        return values

    def printed(self, columns: Sequence[Sequence[Value]], residual_digits: int) -> list[list[str]]:
        """All numbers of a kind have the same decimals."""
        kinds = [(s if (s, n) in self.options else "", n.removesuffix(" sd")) for s, n in self.rows]
        alike = defaultdict[Row, list[Value]](list)
        for kind, name, *values in zip(kinds, self.names, *columns, strict=True):
            alike[kind] += [] if name.endswith(" sd") else values
        formats = {}
        for (solver, name), values in alike.items():
            usual = {"RES": residual_digits, "ERR": min(residual_digits, 3)}.get(name, 3)
            digits = self.report.settings.table.digits or usual
            formats[solver, name] = measures.number_format(name, values, digits, self.is_sample)
        signs = ["±" if name.endswith(" sd") else "" for name in self.names]
        return [list(map(_printed, own, map(formats.get, kinds), signs)) for own in columns]

    def notes(self, shared: Notes, columns: Sequence[Sequence[str]]) -> list[str]:
        report, names, entries = self.report, self.names, {e for own in columns for e in own}
        criteria = {cell.protocol.get("criterion") for cell in report.cells}
        sentences = [measures.meaning(names, self.is_absolute, criteria)]
        if self.is_sample:
            subject = "Other measures are means" if "RATE" in names else "Each is the mean"
            has_spread = any(name.endswith(" sd") for name in names)
            spread = ", and sd is their standard deviation" if has_spread else ""
            sentences.append(f"{subject} over the solved instances{spread}.")
        sentences.append(f"A dash marks a failure{' on every instance' if self.is_sample else ''}.")
        computed = {(s, o) for c in report.cells for s in c.computed for o in c.computed[s]}
        for rows, what in (
            ({*self.options} - computed, "tuned"),
            (computed, "computed from the problem, outside the timing"),
            ({row for row in self.rows if row[1] in report.counters}, "counted by the method"),
        ):
            if found := dict.fromkeys(symbol(row[1]) for row in self.rows if row in rows):
                sentences.append(f"The values of {', '.join(found)} are {what}.")
        notes = [" ".join(sentences).strip()]
        notes += [note for mark, note in MARKS.items() if any(e.endswith(mark) for e in entries)]
        if "IT" in names:
            notes += left_out(report, "iterations")
        for cost in WORK:
            notes += on_counts(report, cost, [s for s, name in self.rows if name == cost])
        return notes + shared.of_comparison("cpu_time")


def _printed(value: Value, form: Any, sign: str = "") -> str:
    if value.amount is None or isinstance(value.amount, str):
        return (value.amount or DASH) + value.mark
    text = format(value.amount, form if value.amount or "f" in form else ".0f")
    return sign + ("−" + text[1:] if text.startswith("-") else text) + value.mark


def iterations_document(report: Report, notes: Notes) -> Document:
    """Methods by cell."""
    default = ["tuned", "IT", "CPU", "sd", "RES", "ERR", *report.counters]
    contents = _Contents(report, ["cell"], default)
    values = [contents.column(c, (c.name,), slice(0, report.sizes[c.name])) for c in report.cells]
    columns = contents.printed(values, 3 if contents.is_sample else 5)
    cells, axis, remarks = _headed(report)
    labels = labels_of(report, (solver for solver, _ in contents.rows))
    table = side_by_side(
        report,
        f"{report.name}: iterations, time and residual",
        list(zip(labels, map(symbol, contents.names), strict=True)),
        dict(zip((cell.name for cell in cells), columns, strict=True)).__getitem__,
        contents.notes(notes, columns) + remarks,
        corner="Method",
        cells=cells,
        axis=axis,
    )
    return Document(STEM, "IT, CPU and RES", table, advice=list(_advice(contents, axis)))


def _headed(report: Report) -> tuple[Sequence[Cell], str, list[str]]:
    """The cells with the config's `heading` as an axis, that axis, and notes on it."""
    cells, name = report.cells, report.settings.table.heading or ""
    if not name and not report.axes and len({*cells[0].achieved.get("n", ())}) == 1:
        name = "n"
    if name in report.axes or not all(name in cell.achieved for cell in cells):
        return cells, name if name in report.axes else "", []
    means = {cell: measures.of_instances(cell.achieved[name]) for cell in cells}
    form = f".{report.settings.table.digits or 3}g"
    values = {
        cell: float(format(x, form)) if isinstance(x := mean.amount, float) and x % 1 else x
        for cell, mean in means.items()
    }

    def stands_for(axis: str) -> bool:
        """Only then can the axis go, with the columns still told apart."""
        lines = along(cells, axis)
        return all(len({plain(values[cell]) for cell in line}) == len(line) for _, line in lines)

    gone = next(filter(stands_for, column_axes(report)), "")
    headed = [
        replace(c, axes={a: v for a, v in c.axes.items() if a != gone} | {name: values[c]})
        for c in cells
    ]
    note = f"The heading {symbol(name)} is the mean over the instances."
    return headed, name, [note] if any(mean.mark for mean in means.values()) else []


def _advice(contents: _Contents, axis: str) -> Iterator[str]:
    settings, axes = contents.report.settings.table, contents.report.axes
    for name in settings.rows or ():
        if name not in contents.known:
            yield f"The table leaves out an {unknown('row', name, contents.known)}"
    if settings.heading and not axis:
        known = [*axes, *contents.properties]
        yield f"The table ignores an {unknown('heading', settings.heading, known)}"


def problems_document(report: Report, notes: Notes) -> Document:
    """A row for each of the user's files."""
    contents = _Contents(report, ["cell", "problem"], ["IT", "CPU", "RES", "ERR"], [("", "n")])
    files, places, values = defaultdict(list), [], []
    for name, problem in distinct(report.runs.sort_values("instance"), "cell", "problem"):
        files[name].append(problem)
    for cell in report.cells:
        trials = max(report.sizes[cell.name] // len(files[cell.name]), 1)
        for k, problem in enumerate(files[cell.name]):
            places.append(place := (cell.name, problem))
            values.append(contents.column(cell, place, slice(k * trials, (k + 1) * trials)))
    rows = contents.printed(values, 2)
    remarks = contents.notes(notes, rows)
    if any(NOT_APPLICABLE in row for row in rows):
        remarks.append("n/a marks a method that does not apply to the problem.")
    table = Table(
        ["Problem", *map(symbol, contents.names)],
        [[problem, *row] for (_, problem), row in zip(places, rows, strict=True)],
        f"{report.name}: each problem",
        remarks,
        labels=2,
        groups=["", *labels_of(report, (solver for solver, _ in contents.rows))],
        verbatim=[problem for _, problem in places],
    )
    table = in_blocks(report, table, [cell for cell, _ in places])
    return Document("problems", "IT, CPU and RES on each problem", table)


def instances_document(report: Report) -> Document:
    data, names, rows = instance_properties(report), [], []
    for quantity, own in data.groupby("quantity", sort=False):
        # A value that was asked for is met only to rounding.
        values = {
            kind: dict(zip(own.cell, (Value(float(f"{v:.10g}")) for v in own[kind]), strict=True))
            for kind in ("mean", "least", "greatest")
        }
        if values["least"] == values["greatest"]:
            values = {"": values["mean"]}
        every = [value for by_cell in values.values() for value in by_cell.values()]
        form = measures.number_format("", every, 3, is_sample=False)
        for kind, by_cell in values.items():
            names.append((symbol(str(quantity)), kind))
            rows.append({cell: _printed(value, form) for cell, value in by_cell.items()})
    table = side_by_side(
        report,
        f"{report.name}: properties of the instances",
        names,
        lambda cell: [row.get(cell, DASH) for row in rows],
        [],
        corner="Property",
    )
    return Document("instances", "Instances", table, data)
