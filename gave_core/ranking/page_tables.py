"""The standings and the head-to-head verdicts, as tables for the page."""

from collections.abc import Sequence

from gave_core.ranking.standings import BEATS, LOSES, UNDECIDED, Field, marked, pooled
from gave_core.ranking.verdicts import HEADER, UNCONFIRMED, notes, summary_row
from gave_core.report.text.headings import percent
from gave_core.report.text.table import DASH, Bold, Table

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
        [note, *[UNCONFIRMED] * any(marked(p.solver) != p.solver for p in field.places(method))],
        labels=2,
        groups=[""] * len(header) + [f"{method}, head to head"] * 4,
    )
