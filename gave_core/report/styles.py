"""How each solver looks, in the figures and on the page alike.

Twenty solvers get twenty different markers, so colour is never needed to tell two apart.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from gave_core.config.report_settings import MARKERS, SolverLook

if TYPE_CHECKING:  # the processes that draw need no pandas
    from gave_core.report.comparison import Report

Outline = tuple[tuple[float, float], ...]

# Okabe and Ito's palette for colour-blind readers, without the yellow that fades on white.
_COLOURS: tuple[str, ...] = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#000000",
    "#cc79a7",
    "#e69f00",
    "#56b4e9",
)
_COLOURS += ("#882255", "#999933", "#332288")  # from Tol's, for more solvers than seven
_DASHES = ((), (4, 1.5), (1, 1.2), (5, 1.2, 1, 1.2), (8, 2), (3.5, 1.2, 1, 1.2, 1, 1.2), (2.2, 2.6))


@dataclass(frozen=True)
class Style:
    colour: str
    dashes: tuple[float, ...]  # on, off, … in line widths; none for a solid line
    marker: Outline  # around the origin, with y upwards, at a radius of about 1
    filled: bool
    is_muted: bool = False  # one of the crowd behind the highlighted solvers


MUTED = Style("#b4b4b4", (), (), filled=False, is_muted=True)


def _star(corners: int, turn: float, *radii: float) -> Outline:
    """Corners at equal angles from `turn` degrees, taking their distances from `radii` in turn."""
    angles = (math.radians(turn + 360 * i / corners) for i in range(corners))
    points = ((radii[i % len(radii)], angle) for i, angle in enumerate(angles))
    return tuple((round(r * math.cos(a), 3), round(r * math.sin(a), 3)) for r, a in points)


_MARKERS = (
    _star(20, 0, 0.9),  # circle
    _star(4, 45, 1.1),  # square
    _star(3, 90, 1.2),  # triangle, up
    _star(4, 0, 0.9, 1.3),  # diamond
    _star(3, 270, 1.2),  # triangle, down
    _star(10, 90, 1.4, 0.6),  # star
    _star(12, 15, 1.2, 0.45, 1.2),  # plus
    _star(3, 180, 1.2),  # triangle, left
    _star(12, 60, 1.2, 0.45, 1.2),  # cross
    _star(3, 0, 1.2),  # triangle, right
)


def styles_of(report: "Report", palette: Sequence[str] = ()) -> dict[str, Style]:
    """In the legend's order. `palette` has a style file's colours."""
    look = report.settings.look
    if look.highlight is None:
        styles = _in_turn([*report.results.all_solvers, *report.solvers], palette)
    else:
        styles = _in_turn([*look.highlight, *_leaders(report)], palette)
    own = {solver: styles.get(solver, MUTED) for solver in report.solvers}
    return _restyled(_told_apart(own, palette), look.solvers)


def _leaders(report: "Report") -> list[str]:
    """The most efficient three, the most robust, and the first by each other cost."""
    wins, solved = report.wins.iloc[-1], report.solved.iloc[-1]  # of all cells
    order = sorted(report.solvers, key=lambda solver: (-wins[solver], -solved[solver]))
    by_cost = (report.count(report.ratios(cost) == 1).iloc[-1] for cost in report.profiled_costs)
    return [
        *(s for s in order[:3] if wins[s]),
        *(own[order].idxmax() for own in (solved, *by_cost)),
    ]


def _in_turn(solvers: Iterable[str], palette: Sequence[str] = ()) -> dict[str, Style]:
    colours = palette or _COLOURS
    return {
        solver: Style(
            colours[index % len(colours)],
            _DASHES[(index + index // len(_DASHES)) % len(_DASHES)],
            _MARKERS[index % len(_MARKERS)],
            filled=index // len(_MARKERS) % 2 == 1,
        )
        for index, solver in enumerate(dict.fromkeys(solvers))
    }


def _told_apart(styles: Mapping[str, Style], palette: Sequence[str] = ()) -> dict[str, Style]:
    """Of solvers that are shown together: one that repeats another's look gets a free one."""
    changed = dict(styles)
    shown = [solver for solver, style in styles.items() if not style.is_muted]
    kinds: dict[str, Any] = {"colour": palette or _COLOURS, "dashes": _DASHES, "marker": _MARKERS}
    for kind, choices in kinds.items():
        taken = [getattr(styles[solver], kind) for solver in shown]
        free = [choice for choice in choices if choice not in taken]
        for position, solver in enumerate(shown):
            if taken[position] in taken[:position] and free:
                changed[solver] = replace(changed[solver], **{kind: free.pop(0)})
    return changed


def _restyled(styles: Mapping[str, Style], looks: Iterable[SolverLook]) -> dict[str, Style]:
    """With what the config asks for."""
    markers = dict(zip(MARKERS, _MARKERS, strict=True)) | {"none": ()}
    changed = dict(styles)
    for look in looks:
        if look.label in styles:
            given = vars(look) | {"label": None, "marker": markers.get(look.marker or "")}
            asked: dict[str, Any] = {
                key: value for key, value in given.items() if value is not None
            }
            changed[look.label] = replace(styles[look.label], **asked, is_muted=False)
    return changed
