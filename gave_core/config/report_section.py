"""Checks on the config's `report` mappings, and on an experiment's `views`."""

import difflib
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any, get_args

from gave_core.config.figure_settings import (
    FIGURE_KEYS,
    checked_figures,
    known_label,
)
from gave_core.config.report_settings import REPORT_PARAMETERS, Cost, ReportSettings
from gave_core.config.table_settings import checked_table
from gave_core.errors import InputError, unknown

# A view's name is a folder beside the experiment's files, all of which have a dot in theirs.
_NAME = re.compile(r"\w[\w -]{0,59}(?<! )")
_OTHER_FOLDERS = ("perprof", "tabular")


@dataclass(frozen=True)
class View:
    """The same report for some of an experiment's solvers."""

    name: str
    solvers: tuple[str, ...]  # labels, in the view's own order
    settings: ReportSettings


def checked_report(
    given: Any,
    inherited: ReportSettings,
    labels: Collection[str],
    read_text: Callable[[str], str],
    *,
    has_counters: bool = True,
    find: Callable[[str], str] = str,
) -> ReportSettings:
    """The settings of a `report` mapping, on top of those of the level above.

    `labels` are those that it may name. `read_text` gives the content of a file that it names.
    Without `has_counters`, no solver can call `count`, and `cost` must be a built-in one.
    """
    if given is None:
        return inherited
    if not isinstance(given, Mapping):
        raise InputError(f"report must be a mapping of keys to values, not {given!r:.60}")
    known = [*(key for key in REPORT_PARAMETERS if key != "seed"), *FIGURE_KEYS, "table"]
    changes: dict[str, Any] = {}
    for key, value in given.items():
        if key not in known:
            raise InputError(unknown("key", key, known))
        if key == "cost" and has_counters and _is_counter(value):
            changes[key] = value
        elif key == "table":
            changes[key] = checked_table(value, inherited.table)
        elif value is None and key in ("shift", "failure_cost"):
            changes[key] = None
        elif key in REPORT_PARAMETERS:
            changes[key] = REPORT_PARAMETERS[key].check(key, _unquoted(value))
    of_figures = {key: value for key, value in given.items() if key in FIGURE_KEYS}
    look = checked_figures(of_figures, inherited.look, labels, read_text, find)
    return replace(inherited, look=look, **changes)


def _is_counter(cost: Any) -> bool:
    """Which counters exist is known only after the runs, but a slip of the pen shows now."""
    if not isinstance(cost, str) or not re.fullmatch(r"[A-Za-z]\w*", cost, re.ASCII):
        return False
    slips = [*get_args(Cost), "time", "cpu", "wall_time"]
    return not difflib.get_close_matches(cost.lower(), slips, cutoff=0.88)


def _unquoted(value: Any) -> Any:
    """JSON has 1e4 in quotes."""
    is_number = isinstance(value, str) and re.fullmatch(
        r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", value, re.I
    )
    return float(value) if is_number else value


def checked_views(
    given: Any, labels: Collection[str], settings_with: Callable[[Any], ReportSettings]
) -> tuple[View, ...]:
    """`settings_with(mapping)` checks a view's `report` on top of its experiment's settings."""
    if given is None:
        return ()
    if not isinstance(given, Mapping):
        raise InputError(
            f"views must name lists of solvers, such as {{paper: [gn, mgn]}}, not {given!r:.60}"
        )
    views: dict[str, View] = {}
    for key, entry in given.items():
        name = str(key)
        if not _NAME.fullmatch(name):
            raise InputError(
                f"views: the name {name!r:.70} becomes a folder's, so it must be at most 60 "
                "letters, digits, spaces, - and _"
            )
        if name.casefold() in (*views, *_OTHER_FOLDERS):
            raise InputError(f"views: the name {name!r} is taken by another folder of the report")
        try:
            views[name.casefold()] = _view(name, entry, labels, settings_with)
        except InputError as error:
            raise InputError(f"views: {name}: {error}") from None
    return tuple(views.values())


def _view(
    name: str, entry: Any, labels: Collection[str], settings_with: Callable[[Any], ReportSettings]
) -> View:
    entry = entry if isinstance(entry, Mapping) else {"solvers": entry}
    for key in entry:
        if key not in ("solvers", "report"):
            raise InputError(unknown("key", key, ("solvers", "report")))
    listed = entry.get("solvers", list(labels))
    if not isinstance(listed, list | tuple) or not listed:
        raise InputError(f"solvers must be a list of at least one label, not {listed!r:.60}")
    solvers = tuple(known_label("solvers", label, labels) for label in listed)
    for label in solvers:
        if solvers.count(label) > 1:
            raise InputError(f"solvers: {label!r} is listed twice")
    return View(name, solvers, settings_with(entry.get("report")))
