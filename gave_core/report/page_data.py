"""What a report leaves in its folder for the page: its costs, its tables and its files."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from gave_core.errors import listed
from gave_core.report.comparison import Comparison, Report
from gave_core.report.page import FORMAT_VERSION
from gave_core.report.prose.readme import kind_of
from gave_core.report.statistics.bootstrap import count_intervals, has_intervals
from gave_core.report.tables import failed_runs, iterations
from gave_core.report.tables.layout import Document, marked
from gave_core.report.tables.notes import (
    absences,
    conditions,
    languages,
    left_out,
    level_leaders,
    warnings,
    who_ran_in_what,
)
from gave_core.report.tables.summary import summary_rows
from gave_core.report.text.headings import cost_name, counted, percent
from gave_core.report.text.mathematics import as_plain
from gave_core.report.text.table import Table, is_bold, printed

_MOST_ROWS = 600  # of a document on the page; its files have them all


@dataclass(frozen=True)
class Background:
    """What the page tells of a report, besides its tables and figures."""

    exports: Sequence[Path] = ()
    facts: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # under a title each
    notes: Sequence[str] = ()
    views: Sequence[tuple[str, str]] = ()  # a subfolder, and its solvers
    cautions: Sequence[str] = ()  # why the experiment may prove little


def page_data(
    report: Report,
    folder: Path,
    tables: Sequence[tuple[Document, Sequence[Path]]],
    figures: Sequence[tuple[str, Sequence[Path]]],
    panels: Sequence[Sequence[Path]],
    background: Background,
    advice: Sequence[str],
) -> dict[str, Any]:
    def names(paths: Sequence[Path]) -> list[str]:
        return [path.relative_to(folder).as_posix() for path in paths]

    documents = [
        {
            "stem": d.stem,
            "title": d.title,
            "files": names(paths),
            **shown_tables(marked(d, report).printed),
        }
        for d, paths in tables
    ]
    exports = names(background.exports)
    if paper := [name for name in exports if "/" not in name]:
        documents.append(
            {"stem": "setup", "title": "Set-up and references", "files": paper, **shown_tables([])}
        )
    groups = [*(paths for _, paths in (*tables, *figures)), *panels, background.exports]
    files = [name for paths in groups for name in names(paths)]
    pooled = [name for _, paths in figures for name in names(paths) if name.startswith("pooled.")]
    failed = [d.data for d, _ in tables if d.stem == failed_runs.STEM and d.data]
    # A profile of one problem says little, so the papers' table leads.
    stems = [d.stem for d, _ in tables if report.samples is not report.cells]
    lead = iterations.STEM * (iterations.STEM in stems)
    level = [] if lead else level_leaders(report, [report.pooled])
    uncompared = left_out(report, report.cost)
    return {
        "format_version": FORMAT_VERSION,
        "name": report.name,
        "views": background.views,
        "lead": lead,
        "first_files": _first_files(report, [d for d, _ in tables], figures, files, lead),
        "overview": _overview(report) | {"notes": [*level, *uncompared]},
        "mark": report.mark.title if report.mark else "",
        "mark_note": report.mark.note if report.mark else "",
        "warnings": [*warnings(report.cells), *languages(report)],
        "by_iterations": [
            name
            for name in files
            if languages(report) and name.startswith("profiles-by-iterations.")
        ],
        "notes": [*background.notes, *absences(report, report.cells), *uncompared, *level],
        "cautions": list(background.cautions),
        "advice": [*(text for d, _ in tables for text in d.advice), *advice],
        "conditions": conditions(report, report.cells),
        "profiles": _profiles(report, [names(paths) for paths in panels], pooled),
        "failed_runs": failed_runs.failed_on_page(failed[0]) if failed else [],
        "documents": documents,
        "figures": [{"title": title, "files": names(paths)} for title, paths in figures],
        "exports": [name for name in exports if name.endswith(".table")],
        "facts": list(background.facts.items()),
        "files": files,
    }


def _first_files(
    report: Report,
    documents: Sequence[Document],
    figures: Sequence[tuple[str, Sequence[Path]]],
    files: Sequence[str],
    lead: str,
) -> list[tuple[str, str]]:
    """The few that a paper needs, each with what it is."""
    first = []
    if lead:
        first += [(paths[0].name, f"{t}.") for t, paths in figures if paths[0].stem == "histories"]
    elif figures:
        # The profile of a cell with one instance says little.
        pooled = [
            f for f in figures if f[1][0].stem == "pooled" and report.samples is not report.cells
        ]
        title, paths = (pooled or figures)[0]
        first.append((paths[0].name, f"{title}."))
    table = next(d for d in documents if d.printed and d.stem != "changes")
    bare = [name for name in files if re.match(f"tabular[/-]{table.stem}", name)]
    more = f" It goes on in {bare[1]}{' and so on' * (len(bare) > 2)}." if bare[1:] else ""
    first.insert(
        0 if lead else 1, (bare[0], f"{table.title}, for a LaTeX table of your own.{more}")
    )
    first += [
        ("setup.tex", "The paragraph on the experimental set-up. It cites references.bib."),
        ("runs.csv", "Every run, for your own analysis."),
    ]
    return [(name, what) for name, what in first if name in files]


def _overview(report: Report) -> dict[str, Any]:
    standing, size = report.standing(report.pooled), report.pooled.size

    def leaders(counts: list[int], best: list[int]) -> str:
        names = [report.solvers[s] for s in best]
        who = "all" if len(best) == len(counts) > 1 else listed(names, 3)
        shares = (percent(count, size) for count in sorted(counts[s] for s in best))
        first, *others = dict.fromkeys(shares) or [""]
        return f"{who} ({' to '.join([first, *others[-1:]])}%)" if max(counts) else "none"

    most = max(standing.solved)
    parts = [counted(len(report.cells), "cell")] * bool(report.axes)
    parts += [counted(size, report.problem_noun), counted(len(report.solvers), "solver")]
    runs = sum(cell.size * cell.absent.count("") for cell in report.cells)
    return {
        "size": ", ".join(parts),
        "cost": cost_name(report.cost),
        "efficient": leaders(standing.wins, report.most_efficient(report.pooled)),
        "robust": leaders(standing.solved, [s for s, k in enumerate(standing.solved) if k == most]),
        "runs": runs,
        "failed": runs - sum(standing.solved),
        "standings": [
            [printed(row[key]) for key in ("solver", "efficiency", "robustness")]
            for row in summary_rows(report, report.pooled)
        ],
    }


def _profiles(
    report: Report, panels: Sequence[Sequence[str]], pooled: Sequence[str]
) -> dict[str, Any]:
    """All that the page's script needs to compute any profile.

    A failure's cost is null, and that of a success which is not compared is −1.
    """
    settings, costs = report.settings, report.profiled_costs
    who = as_plain(who_ran_in_what(report))
    footnote = who and f"{who}: times compare implementations, not methods."
    mark = f"{report.mark.title}." if report.mark else ""
    sizes = {cell.size for cell in (*report.cells, report.pooled)}
    cells = [
        {
            "name": cell.name,
            "title": as_plain(cell.title),
            "files": [(name, kind_of(name)) for name in files],
            "absent": cell.absent,
            "costs": [_costs(report, cell, cost) for cost in costs],
        }
        for cell, files in zip(report.cells, panels, strict=True)
    ]
    return {
        "name": report.name,
        "pooled_files": [(name, kind_of(name)) for name in pooled]
        if cells[1:]
        else cells[0]["files"],
        "cost_keys": costs,
        "footnotes": [f"{mark} {footnote if cost == 'cpu_time' else ''}".strip() for cost in costs],
        "solvers": [
            {"label": s, "plain": as_plain(s), **asdict(report.styles[s])} for s in report.solvers
        ],
        "costs": [cost_name(cost) for cost in costs],
        "cost": costs.index(report.cost),
        "left_out": [[s in report.left_out.get(c, ()) for s in report.solvers] for c in costs],
        "remarks": [as_plain(" ".join(left_out(report, cost))) for cost in costs],
        "noun": report.problem_noun,
        "cells": cells,
        "failure_ratio": settings.failure_ratio,
        "tie_tolerance": settings.tie_tolerance,
        "tau_axis": settings.tau_axis,
        "confidence": settings.confidence,
        "intervals": {
            size: count_intervals(size, settings).tolist()
            for size in sorted(sizes)
            if has_intervals(size, settings)
        },
    }


def _costs(report: Report, cell: Comparison, cost: str) -> list[list[float | None]]:
    compared = report.compared(cell, cost)
    uncompared = np.where(np.isinf(cell.costs[cost]), None, -1)  # type: ignore[call-overload]
    return list(np.where(np.isinf(compared), uncompared, compared).tolist())


def shown_tables(tables: Sequence[Table]) -> dict[str, Any]:
    shown, room = [], _MOST_ROWS
    for table in tables:
        if room > 0:
            rows = [
                [(printed(entry), is_bold(entry)) for entry in row] for row in table.rows[:room]
            ]
            groups = [(name, len(list(members))) for name, members in groupby(table.groups)]
            shown.append(
                {
                    "title": table.title,
                    "groups": groups if any(table.groups) else [],
                    "header": table.short_header or table.header,
                    "labels": table.labels,
                    "blocks": table.blocks,
                    "rows": rows,
                    "notes": table.notes,
                    "verbatim": table.verbatim,
                }
            )
        room -= len(table.rows)
    return {"tables": shown, "rows_left_out": max(0, -room)}
