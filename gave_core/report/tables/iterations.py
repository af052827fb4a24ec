"""The papers' tables of iterations, CPU time and residual."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from gave_core.errors import unknown
from gave_core.report.comparison import Comparison, Report, along
from gave_core.report.results import Cell, Run
from gave_core.report.tables import measures
from gave_core.report.tables.layout import Document, column_axes, side_by_side, users_words
from gave_core.report.tables.measures import MARKS, MEASURES, Value
from gave_core.report.tables.notes import FAR, left_out, table_notes
from gave_core.report.text.headings import plain, symbol
from gave_core.report.text.table import DASH, Entry, Shown, Table, printed
from gave_core.status import Status

STEM = "iterations"
# Cell → solver → runs
Runs = Mapping[str, Mapping[str, Sequence[Run]]]
Row = tuple[str, str]  # a solver, or "" for what belongs to the instances, and a name


@dataclass(frozen=True)
class _Contents:
    """The rows that the config asks for, or else those of `default`."""

    report: Report
    cells: Mapping[str, Cell]
    default: Sequence[str]
    is_sample: bool
    hides_failures: bool  # in a mean, so that Solved is needed
    residual_digits: int
    front: Sequence[Row] = ()  # whatever the config says

    @cached_property
    def is_absolute(self) -> bool:
        return all(cell.protocol.get("rtol") == 0 for cell in self.cells.values())

    @cached_property
    def properties(self) -> list[str]:
        return list(dict.fromkeys(name for cell in self.cells.values() for name in cell.achieved))

    @cached_property
    def options(self) -> list[Row]:
        chosen = [own for cell in self.cells.values() for own in (cell.tuned, cell.computed)]
        rows = ((s, o) for s in self.report.solvers for own in chosen for o in own.get(s, ()))
        return list(dict.fromkeys(rows))

    @cached_property
    def known(self) -> list[str]:
        counts = ["matvecs", "factorizations", *self.report.counters]
        return [*MEASURES, "sd", "tuned", *counts, *self.properties, *(o for _, o in self.options)]

    @cached_property
    def rows(self) -> list[Row]:
        report = self.report
        names = [name for name in report.settings.table.rows or () if name in self.known]
        # The author has asked for the quantities, and no count can be repeated without its options.
        always = [*(q for c in self.cells.values() for q in c.quantities), *self.default[:1]]
        always = [name for name in always if name not in MEASURES and name not in names]
        names = [*always, *(names or self.default)]
        rows = [("", name) for name in names if name in self.properties and name not in MEASURES]
        for s in report.solvers:
            for name in [*names, *["Solved"] * self.hides_failures]:
                rows += [row for row in self.options if row[0] == s and name in ("tuned", row[1])]
                is_count = name in report.costs and s not in report.left_out[name]
                if is_count or (name in MEASURES and (self.is_sample or " sd" not in name)):
                    rows.append((s, name))
                if name in ("IT", "CPU") and "sd" in names and self.is_sample:
                    rows.append((s, f"{name} sd"))
        return list(
            dict.fromkeys([*self.front, *(rows or [(s, "Solved") for s in report.solvers])])
        )

    def column(self, cell: Cell, runs: Mapping[str, Sequence[Run]], places: slice) -> list[Value]:
        """`places` picks the instances of these runs from the cell's."""
        values, names = [], [name for _, name in self.rows]
        marked = next((name for name in ("RES", *MEASURES) if name in names), "")
        for solver, name in self.rows:
            own = runs.get(solver, ())
            if not solver:
                value = measures.of_instances(cell.achieved.get(name, ())[places])
            elif name in cell.computed.get(solver, ()):
                value = measures.of_instances(cell.computed[solver][name][places])
            elif (solver, name) in self.options:
                value = measures.tuned(cell, solver, name)
            elif all(run.status == Status.NOT_APPLICABLE for run in own):
                value = Value("n/a" if own else "not run")
            elif name == "Solved":
                value = Value(f"{len(measures.solved(own))}/{places.stop - places.start}")
            else:
                value = measures.measured(name, own, cell, self.is_absolute)
            if name == marked and any(run.far_from_solution for run in own):
                value = replace(value, mark=FAR + value.mark)
            values.append(value)
        return values

    def shown(self, columns: Sequence[Sequence[Value]]) -> list[list[Entry]]:
        kinds = [
            (solver if (solver, name) in self.options else "", name.removesuffix(" sd"))
            for solver, name in self.rows
        ]
        alike = defaultdict[Row, list[Value]](list)
        for kind, (_, name), *values in zip(kinds, self.rows, *columns, strict=True):
            alike[kind] += [] if name.endswith(" sd") else values
        digits, usual = self.report.settings.table.digits, self.residual_digits
        formats = {
            (solver, name): measures.number_format(
                name, values, digits or (usual if name in ("RES", "ERR") else 3), self.is_sample
            )
            for (solver, name), values in alike.items()
        }

        def entry(value: Value, name: str, form: str) -> Shown:
            if value.amount is None or isinstance(value.amount, str):
                return Shown((value.amount or DASH) + value.mark)
            text = format(value.amount, form if value.amount or "f" in form else ".0f")
            sign = "±" * name.endswith(" sd") + "−" * text.startswith("-")
            return Shown(sign + text.removeprefix("-") + value.mark)

        return [
            [entry(v, row[1], formats[k]) for v, row, k in zip(own, self.rows, kinds, strict=True)]
            for own in columns
        ]

    def notes(self, cells: Sequence[Comparison], entries: Sequence[Entry]) -> list[str]:
        names, report = [name for _, name in self.rows], self.report
        computed = {(s, o) for c in self.cells.values() for s in c.computed for o in c.computed[s]}
        mean = "Other measures are means" if "RATE" in names else "Each is the mean"
        mean += " over the solved instances" + ", and sd is their standard deviation" * any(
            name.endswith(" sd") for name in names
        )
        criteria = {cell.protocol.get("criterion") for cell in self.cells.values()}
        meaning = (
            measures.meaning(names, self.is_absolute, criteria)
            + f"{mean}. " * self.is_sample
            + f"A dash marks a failure{' on every instance' * self.is_sample}."
        )
        for rows, what in (
            ({*self.options} - computed, "tuned"),
            (computed, "computed from the problem, outside the timing"),
            (
                {(s, name) for s, name in self.rows if name in report.counters},
                "counted by the method",
            ),
        ):
            if found := dict.fromkeys(symbol(row[1]) for row in self.rows if row in rows):
                meaning += f" The values of {', '.join(found)} are {what}."
        marks = [note for m, note in MARKS.items() if any(printed(e).endswith(m) for e in entries)]
        uncounted = left_out(report, "iterations") * ("IT" in names)
        return [meaning, *marks, *uncounted, *table_notes(report, cells, "cpu_time")]


def iterations_document(report: Report, cells: Mapping[str, Cell], runs: Runs) -> Document:
    """Methods by size."""
    is_sample = any(cell.size > 1 for cell in report.cells)
    default = ["tuned", "IT", "CPU", "sd", "RES", *report.counters, *["Solved"] * is_sample]
    groups = [own for cell in report.cells for own in runs[cell.name].values()]
    contents = _Contents(report, cells, default, is_sample, _some_fail(groups), 5)
    values = [contents.column(cells[c.name], runs[c.name], slice(0, c.size)) for c in report.cells]
    columns = dict(zip((cell.name for cell in report.cells), contents.shown(values), strict=True))
    headed, axis, remarks = _headed(report, cells)
    tables = side_by_side(
        headed,
        f"{report.name}: iterations, time and residual",
        [(solver, symbol(name)) for solver, name in contents.rows],
        lambda cell: columns[cell.name],
        lambda shown: contents.notes(shown, [e for c in shown for e in columns[c.name]]) + remarks,
        corner="Method",
        most=6,
        axis=axis,
    )
    return Document(STEM, "IT, CPU and RES", tables, advice=list(_advice(contents, axis)))


def _some_fail(groups: Sequence[Sequence[Run]]) -> bool:
    return any(0 < len(measures.solved(runs)) < len(runs) for runs in groups)


def _headed(report: Report, cells: Mapping[str, Cell]) -> tuple[Report, str, list[str]]:
    """The report with the config's `heading` as an axis, that axis, and notes on it."""
    is_one_size = not report.axes and all(
        len({*c.achieved.get("n", ())}) == 1 for c in cells.values()
    )
    name = report.settings.table.heading or "n" * is_one_size
    if name in report.axes or not all(name in cell.achieved for cell in cells.values()):
        return report, name * (name in report.axes), []
    means = {c: measures.of_instances(cells[c.name].achieved[name]) for c in report.cells}
    form = f".{report.settings.table.digits or 3}g"
    values = {
        cell: float(format(x, form)) if isinstance(x := mean.amount, float) and x % 1 else x
        for cell, mean in means.items()
    }

    def stands_for(axis: str) -> bool:
        """Only then can the axis go, with the columns still told apart."""
        lines = along(report.cells, axis)
        return all(len({plain(values[cell]) for cell in line}) == len(line) for _, line in lines)

    gone = next(filter(stands_for, column_axes(report)), "")
    headed = [
        replace(c, axes={a: v for a, v in c.axes.items() if a != gone} | {name: values[c]})
        for c in report.cells
    ]
    note = f"The heading {symbol(name)} is the mean over the instances."
    return replace(report, cells=headed), name, [note] * any(m.mark for m in means.values())


def _advice(contents: _Contents, axis: str) -> Iterator[str]:
    settings, axes = contents.report.settings.table, contents.report.axes
    for name in settings.rows or ():
        if name not in contents.known:
            yield f"The table leaves out an {unknown('row', name, contents.known)}"
    if settings.heading and not axis:
        known = [*axes, *contents.properties]
        yield f"The table ignores an {unknown('heading', settings.heading, known)}"


def problems_document(report: Report, cells: Mapping[str, Cell], runs: Runs) -> Document:
    """A row for each of the user's files."""
    tables, inapplicable = [], "n/a marks a method that does not apply to the problem."
    for cell in report.cells:
        by_problem: dict[str, dict[str, list[Run]]] = defaultdict(lambda: defaultdict(list))
        every = (run for own in runs[cell.name].values() for run in own)
        for run in sorted(every, key=lambda run: run.instance):
            by_problem[run.problem][run.solver].append(run)
        trials = max(cell.size // len(by_problem), 1)
        default = ["IT", "CPU", "RES", *["Solved"] * (trials > 1)]
        groups = [own for by_solver in by_problem.values() for own in by_solver.values()]
        contents = _Contents(report, cells, default, trials > 1, _some_fail(groups), 2, [("", "n")])
        values = [
            contents.column(cells[cell.name], by_solver, slice(k * trials, (k + 1) * trials))
            for k, by_solver in enumerate(by_problem.values())
        ]
        rows = contents.shown(values)
        entries = [entry for row in rows for entry in row]
        tables.append(
            Table(
                ["Problem", *(symbol(name) for _, name in contents.rows)],
                [[problem, *row] for problem, row in zip(by_problem, rows, strict=True)],
                f"{report.name}: each problem" + f", {cell.title}" * bool(cell.axes),
                contents.notes([cell], entries) + [inapplicable] * (Shown("n/a") in entries),
                labels=2,
                groups=["", *(solver for solver, _ in contents.rows)],
                verbatim=[*users_words(report), *by_problem],
            )
        )
    return Document("problems", "IT, CPU and RES on each problem", tables)
