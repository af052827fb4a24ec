"""What a report leaves in its folder for the page: its costs, its tables and its files."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
from pandas import DataFrame

from gave_core.errors import listed
from gave_core.report.comparison import Report, is_highest, title_of
from gave_core.report.contents import Contents
from gave_core.report.figures.profiles import on_languages
from gave_core.report.page import FORMAT_VERSION
from gave_core.report.prose.readme import kind_of
from gave_core.report.queries.records import failed_runs
from gave_core.report.runs import distinct
from gave_core.report.styles import Style
from gave_core.report.tables.notes import left_out, on_leads
from gave_core.report.tables.summary import shares
from gave_core.report.text.headings import cost_name, counted, percent, plain
from gave_core.report.text.mathematics import as_plain
from gave_core.report.text.table import DASH, Bold, Table

# Of a table, and of the failed runs, on the page. The files have them all.
_MOST_ROWS, _MOST_COLUMNS, _MOST_FAILURES = 600, 60, 500


@dataclass(frozen=True)
class Files:
    tables: Mapping[str, Sequence[Path]]  # by the document's name
    figures: Sequence[tuple[str, Sequence[Path]]]  # under a title each
    of_cells: Sequence[Sequence[Path]]  # each cell's profile
    exports: Sequence[Path]


def page_data(
    contents: Contents,
    folder: Path,
    files: Files,
    styles: Mapping[str, Style],
    advice: Sequence[str],
    facts: Mapping[str, Mapping[str, str]],
) -> dict[str, Any]:
    def names(paths: Sequence[Path]) -> list[str]:
        return [path.relative_to(folder).as_posix() for path in paths]

    report, notes, exports = contents.report, contents.notes, names(files.exports)
    documents = [
        {
            "stem": stem,
            "title": document.title,
            "files": names(files.tables[stem]),
            "table": document.table and shown_table(document.table),
        }
        for stem, document in contents.documents.items()
    ]
    if paper := [name for name in exports if "/" not in name]:
        documents.append(
            {"stem": "setup", "title": "Set-up and references", "files": paper, "table": None}
        )
    figures = [{"title": title, "files": names(paths)} for title, paths in files.figures]
    drawn = [name for _, paths in files.figures for name in names(paths)]
    groups = [*files.tables.values(), *files.of_cells]
    every = [*(name for paths in groups for name in names(paths)), *drawn, *exports]
    pooled = [name for name in drawn if name.startswith("pooled.")]
    remarks = [*report.results.notes, *notes.absences, *left_out(report, report.cost)]
    remarks += [
        f"The view {view.name} is left out: none of its solvers was measured."
        for view in report.results.views
        if view.name not in report.views
    ]
    return {
        "format_version": FORMAT_VERSION,
        "name": report.name,
        "views": [(name, listed(view.solvers)) for name, view in report.views.items()],
        "lead": contents.lead.stem if contents.lead else "",
        "first_files": _first_files(contents, files, every),
        "overview": _overview(report, contents.summary),
        "mark": report.mark.title if report.mark else "",
        "mark_note": report.mark.note if report.mark else "",
        "warnings": [*notes.warnings, *notes.languages],
        "by_iterations": [
            n for n in drawn if notes.languages and n.startswith("profiles-by-iterations.")
        ],
        "notes": remarks if contents.lead else [*remarks, *on_leads(report, [report.pooled])],
        "cautions": list(map(str, notes.cautions)),
        "advice": [*(text for d in contents.documents.values() for text in d.advice), *advice],
        "conditions": notes.conditions,
        "profiles": _profiles(report, styles, list(map(names, files.of_cells)), pooled),
        "failed_runs": _failed_runs(report) if contents.is_experiment else [],
        "documents": documents,
        "figures": figures,
        "exports": [name for name in exports if name.endswith(".table")],
        "facts": list((_facts(report) if contents.is_experiment else facts).items()),
        "files": every,
    }


def _first_files(contents: Contents, files: Files, every: Sequence[str]) -> list[tuple[str, str]]:
    """The few that a paper needs, each with what it is."""
    figures = {paths[0].stem: (paths[0].name, f"{title}.") for title, paths in files.figures}
    table = next(d for d in contents.documents.values() if d.table and d.stem != "changes")
    bare = f"tabular{'/' if contents.is_experiment else '-'}{table.stem}.tex"
    first = [(bare, f"{table.title}, for a LaTeX table of your own.")]
    if contents.lead and "histories" in figures:
        first.append(figures["histories"])
    elif not contents.lead and figures:
        first.insert(0, next(iter(figures.values())))
    first.append(
        ("setup.tex", "The paragraph on the experimental set-up. It cites references.bib.")
    )
    first.append(("runs.csv", "Every run, for your own analysis."))
    return [(name, what) for name, what in first if name in every]


def _overview(report: Report, summary: DataFrame) -> dict[str, Any]:
    size, pooled = len(report.problems), summary[summary.cell == report.pooled.name]

    def leaders(counts: DataFrame) -> str:
        names = list(counts.columns[is_highest(counts).iloc[-1]])
        who = "all" if len(names) == len(report.solvers) > 1 else listed(names, 3)
        return f"{who} ({percent(counts.iloc[-1].max(), size)}%)" if names else "none"

    parts = [counted(len(report.cells), "cell")] if report.axes else []
    parts += [counted(size, report.problem_noun), counted(len(report.solvers), "solver")]
    taking_part = {c.name: len(report.solvers) - len(report.absent[c.name]) for c in report.cells}
    runs = sum(report.sizes[cell] * solvers for cell, solvers in taking_part.items())
    columns = report.solvers, shares(pooled, "efficiency"), shares(pooled, "robustness")
    return {
        "size": ", ".join(parts),
        "cost": cost_name(report.cost),
        "efficient": leaders(report.wins),
        "robust": leaders(report.solved),
        "runs": runs,
        "failed": runs - int(pooled.solved.sum()),
        "standings": list(zip(*columns, strict=True)),
    }


def _profiles(
    report: Report,
    styles: Mapping[str, Style],
    panels: Sequence[Sequence[str]],
    pooled: Sequence[str],
) -> dict[str, Any]:
    """All that the page's script needs to compute any profile."""
    settings, costs = report.settings, report.profiled_costs
    tables = [_costs(report, cost) for cost in costs]
    mark = [f"{report.mark.title}."] if report.mark else []
    cells = [
        {
            "name": cell.name,
            "title": as_plain(title_of(cell)),
            "files": [(name, kind_of(name)) for name in files],
            "absent": [report.absent[cell.name].get(solver, "") for solver in report.solvers],
            "costs": [table[report.rows_of[cell.name]].tolist() for table in tables],
        }
        for cell, files in zip(report.cells, panels, strict=True)
    ]
    intervals = {size: report.share_intervals(size) for size in sorted(set(report.sizes.values()))}
    return {
        "name": report.name,
        "pooled_files": [(n, kind_of(n)) for n in pooled] if cells[1:] else cells[0]["files"],
        "cost_keys": costs,
        "footnotes": [as_plain(" ".join([*mark, *on_languages(report, cost)])) for cost in costs],
        "solvers": [
            {"label": s, "plain": as_plain(s), **asdict(styles[s])} for s in report.solvers
        ],
        "costs": [cost_name(cost) for cost in costs],
        "cost": costs.index(report.cost),
        "left_out": [[s in report.left_out[cost] for s in report.solvers] for cost in costs],
        "remarks": [as_plain(" ".join(left_out(report, cost))) for cost in costs],
        "noun": report.problem_noun,
        "cells": cells,
        "failure_ratio": settings.failure_ratio,
        "tie_tolerance": settings.tie_tolerance,
        "tau_axis": settings.tau_axis,
        "confidence": settings.confidence,
        "intervals": {size: own.tolist() for size, own in intervals.items() if own is not None},
    }


def _costs(report: Report, cost: str) -> Any:
    """A failure's cost is None, and that of a success which is not compared is −1."""
    compared, has_failed = report.compared(cost).to_numpy(), np.isinf(report.measured(cost))
    table = np.where(np.isinf(compared), -1, compared)[: len(report.problems)].astype(object)
    table[has_failed[: len(table)]] = None
    return table


def _failed_runs(report: Report) -> list[dict[str, Any]]:
    """Of very many, the first few of each cell, solver and status, so that a rare one is seen."""
    failed = failed_runs(report)
    turn = failed.groupby(["cell", "solver", "status"], observed=True).cumcount()
    shown = failed.loc[turn.sort_values(kind="stable").index[:_MOST_FAILURES]].sort_index()
    residuals = [f"{own:.2e}" if own == own else DASH for own in shown.relative_residual]
    return list(shown.assign(relative_residual=residuals).to_dict("records"))


def _facts(report: Report) -> dict[str, dict[str, str]]:
    """The settings and machines behind the numbers, under a title each."""

    def merged(mappings: Sequence[Mapping[str, object]]) -> dict[str, str]:
        values: dict[str, dict[str, None]] = defaultdict(dict)
        for mapping in mappings:
            for key, value in mapping.items():
                values[key][plain(value)] = None
        return {key: "; ".join(texts) for key, texts in values.items()}

    methods, machines = (
        distinct(report.runs, "solver", "method", "options"),
        report.results.machines,
    )
    facts = {
        "Problem": merged([cell.problem for cell in report.cells]),
        "Protocol": merged([cell.protocol for cell in report.cells]),
        "Solvers": merged([{s: f"{method} {how}".strip()} for s, method, how in methods if method]),
    }
    for number, machine in enumerate(machines, 1):
        facts[f"Machine {number}" if len(machines) > 1 else "Machine"] = merged([machine])
    return {title: entries for title, entries in facts.items() if entries}


def shown_table(table: Table) -> dict[str, Any]:
    columns, rows = slice(_MOST_COLUMNS), table.rows[:_MOST_ROWS]
    groups = [(name, len(list(members))) for name, members in groupby(table.groups[columns])]
    return {
        "title": table.title,
        "groups": groups if any(table.groups) else [],
        "header": (table.short_header or table.header)[columns],
        "labels": table.labels,
        "blocks": table.blocks,
        "rows": [[(entry, isinstance(entry, Bold)) for entry in row[columns]] for row in rows],
        "notes": table.notes,
        "verbatim": table.verbatim,
        "rows_left_out": len(table.rows) - len(rows),
        "columns_left_out": max(0, len(table.header) - _MOST_COLUMNS),
    }
