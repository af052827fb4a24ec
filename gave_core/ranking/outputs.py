"""What `gave rank` writes beside the experiments' own reports."""

import csv
from collections.abc import Iterable, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from warnings import catch_warnings

from gave_core.config.reading import read_config
from gave_core.config.values import FIGURES, INDEX
from gave_core.provenance.cores import usable_cpus
from gave_core.ranking.standings import ALL, BEATS, LOSES, UNDECIDED, Field, marked, pooled
from gave_core.ranking.study import REPORTS, WORK
from gave_core.ranking.verdicts import (
    HEADER,
    UNCONFIRMED,
    cautions,
    duel_rows,
    notes,
    standings_rows,
    summary_row,
)
from gave_core.report.comparison import Report
from gave_core.report.contents import Contents
from gave_core.report.page import write_index
from gave_core.report.page_data import shown_table
from gave_core.report.standalone import write_standalone
from gave_core.report.text.headings import percent
from gave_core.report.text.table import DASH, Bold, Table
from gave_core.store.files import replacing
from gave_core.system.pool import Processes

_VERDICTS = {BEATS: "wins", LOSES: "loses", UNDECIDED: "draws"}


def standings_tables(fields: Sequence[Field], method: str) -> dict[str, Table]:
    """Under their headings, the most telling first."""
    whole = pooled(fields)
    rows = [summary_row(field, method) for field in (*fields, whole)]
    return {
        f"{method} in each experiment": Table(
            HEADER, rows, f"{method} against the baselines", list(notes(fields, method))
        ),
        "All experiments together": _standings(whole, method),
        **{f"Standings in {field.name}": _standings(field, method) for field in fields},
    }


def _standings(field: Field, method: str) -> Table:
    duels, rows = {duel.rival: duel for duel in field.duels(method)}, []
    for place in field.places(method):
        duel = duels.get(place.solver)
        shares = [percent(count, field.size) for count in (place.solved, place.wins)]
        own = [str(place.rank), marked(place.solver), *shares]
        own.append(f"{place.slowdown:.2f}" if place.solved else "–")
        row: list[str] = list(map(Bold, own)) if place.solver == method else own
        if duel:
            row += [f"{method} {_VERDICTS[duel.verdict]}"]
            row += map(str, (duel.won, duel.lost, duel.problems))
        rows.append(row if duel else [*row, *[DASH] * 4])
    header = "rank", "solver", "robustness (%)", "efficiency (%)", "time/best"
    note = (
        f"Head to head, {method} meets each solver on the problems that both apply to, with 95% "
        "confidence in all verdicts at once. In the shares, a problem that a solver does not apply "
        "to counts as unsolved."
    )
    return Table(
        [*header, "verdict", "won", "lost", "problems"],
        rows,
        f"{field.name}: {field.size} problems",
        [
            note,
            *(
                [UNCONFIRMED]
                if any(marked(p.solver) != p.solver for p in field.places(method))
                else []
            ),
        ],
        labels=2,
        groups=[""] * len(header) + [f"{method}, head to head"] * 4,
    )


STANDINGS = FIGURES / "standings.csv"
DUELS = FIGURES / "head-to-head.csv"
PAGE = FIGURES / "standings.html"
_COPY = b"<!-- A copy of standings.html, until `gave run` writes a page of its own. -->\n"


def remove_outputs() -> None:
    """If the run is cut short, no standings are better than those of the method's last version."""
    for path in (STANDINGS, DUELS, PAGE, REPORTS / INDEX.name):
        path.unlink(missing_ok=True)
    if INDEX.is_file() and INDEX.read_bytes().endswith(_COPY):
        INDEX.unlink()


def write_outputs(
    fields: Sequence[Field], method: str, title: str, warnings: Iterable[str]
) -> None:
    folders = [REPORTS / field.name for field in fields]
    with (
        replacing(REPORTS / INDEX.name) as page,
        closing(Processes(min(2, usable_cpus()))) as processes,
    ):
        # Two large pages, so this one is written meanwhile.
        written = processes.map(partial(write_index, target=page), [folders])
        _write_standings(fields, method, title, warnings)
        next(written)


def _write_standings(
    fields: Sequence[Field], method: str, title: str, warnings: Iterable[str]
) -> None:
    _write_rows(STANDINGS, standings_rows(fields, method))
    _write_rows(DUELS, duel_rows(fields, method))
    whole = pooled(fields)
    settings = read_config(WORK / "config.yaml", {"only": fields[0].name}).experiments[0].settings
    with catch_warnings(action="ignore"):  # the standings give their own
        write_standalone(Contents(Report(whole.as_results(settings))), REPORTS / ALL)
    tables = standings_tables(fields, method)
    standings = {
        "title": title,
        "warnings": [*map(" ".join, cautions(fields, method)), *warnings],
        "tables": {heading: shown_table(own) for heading, own in tables.items()},
        "files": [STANDINGS.name, DUELS.name],
    }
    with replacing(PAGE) as new:
        write_index([REPORTS / field.name for field in (whole, *fields)], new, {}, standings)
    if not INDEX.exists():  # until the user's own run writes one
        with replacing(INDEX) as new:
            new.write_bytes(PAGE.read_bytes() + _COPY)


def _write_rows(path: Path, rows: Iterable[Sequence[object]]) -> None:
    with replacing(path) as new, new.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)
