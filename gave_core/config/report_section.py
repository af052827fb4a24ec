"""A `report` section on top of the level above, and an experiment's `views`."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import Any

from gave_core.config.report_settings import (
    REPORT_PARAMETERS,
    FigureSettings,
    ReportSettings,
    SolverLook,
    TableSettings,
    View,
)
from gave_core.config.schema import LookSection, ReportSection, ViewSection
from gave_core.errors import InputError, unknown

# A view's name is a folder beside the experiment's files, all of which have a dot in theirs.
_NAME = re.compile(r"\w[\w -]{0,59}(?<! )")
_OTHER_FOLDERS = ("perprof", "tabular")


def report_settings(
    section: ReportSection,
    inherited: ReportSettings,
    labels: Collection[str],
    read_text: Callable[[str], str],
    *,
    has_counters: bool = True,
    find: Callable[[str], str] = str,
) -> ReportSettings:
    """The section may name `labels`. `read_text` and `find` give a file's content and path.

    Without `has_counters`, no solver can call `count`, and `cost` must be a built-in one.
    """
    changes: dict[str, Any] = {}
    look: dict[str, Any] = {}
    for key, value in section.given().items():
        if key == "cost" and not has_counters:
            changes[key] = REPORT_PARAMETERS[key].check(key, value)
        elif key in REPORT_PARAMETERS:
            changes[key] = value
        elif key == "table":
            changes[key] = replace(inherited.table, **value.given()) if value else TableSettings()
        elif value is None:
            look[key] = getattr(FigureSettings, key)
        elif key in ("title", "x_label", "y_label"):
            look[key] = tuple((dict(getattr(inherited.look, key)) | value).items())
        elif key == "solvers":
            look[key] = _looks(value, inherited.look.solvers, labels)
        elif key == "highlight":
            look[key] = _known(key, value, labels)
        elif key == "edit":
            look[key] = str(value.with_file(find))
        else:
            look[key] = value
    if "style" in look:
        look["style_text"] = look["style"] and read_text(look["style"])
    return replace(inherited, look=replace(inherited.look, **look), **changes)


def checked_view(
    name: str,
    section: ViewSection,
    earlier: Collection[View],
    labels: Collection[str],
    settings: ReportSettings,
) -> View:
    if not _NAME.fullmatch(name):
        raise InputError(
            f"the name {name!r:.70} becomes a folder's, so it must be at most 60 letters, digits, "
            "spaces, - and _"
        )
    if name.casefold() in (*(view.name.casefold() for view in earlier), *_OTHER_FOLDERS):
        raise InputError(f"the name {name!r} is taken by another folder of the report")
    solvers = _known("solvers", labels if section.solvers is None else section.solvers, labels)
    if not solvers:
        raise InputError("solvers must be a list of at least one label")
    for label in solvers:
        if solvers.count(label) > 1:
            raise InputError(f"solvers: {label!r} is listed twice")
    return View(name, solvers, settings)


def _known(key: str, names: Collection[str], labels: Collection[str]) -> tuple[str, ...]:
    for name in names:
        if name not in labels:
            raise InputError(f"{key}: {unknown('solver', name, labels)}")
    return tuple(names)


def _looks(
    given: Mapping[str, LookSection], inherited: tuple[SolverLook, ...], labels: Collection[str]
) -> tuple[SolverLook, ...]:
    looks = {look.label: look for look in inherited}
    for label in _known("solvers", given, labels):
        changes = {key.replace("color", "colour"): v for key, v in given[label].given().items()}
        looks[label] = replace(looks.get(label, SolverLook(label)), **changes)
    return tuple(looks.values())
