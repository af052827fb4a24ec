"""The keys of `report` that say how figures and tables look."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from gave_core.calls import Reference
from gave_core.errors import InputError, unknown
from gave_core.parameters import Choice, Flag, Number

FORMATS = ("pdf", "png", "svg", "eps", "pgf")
SINGLE_FIGURES = (
    "profiles",
    "pooled",
    "profiles-without-winner",
    "data-profiles",
    "winners",
    "histories",
    "residual-vs-time",
    "error-vs-time",
)
# Each stands for every figure whose name goes on after a dash, such as time-vs-n.
FIGURE_GROUPS = (
    "profile",
    "profiles-by",
    "time-vs",
    "iterations-vs",
    "error-vs",
    "robustness-vs",
    "tuning",
)
PROFILE_FIGURES = ("profiles", "pooled", "profiles-without-winner", "profile", "profiles-by")

# On, off, … in line widths.
DASHES = {"solid": (), "dashed": (4, 1.5), "dotted": (1, 1.2), "dashdot": (5, 1.2, 1, 1.2)}
MARKERS = ("circle", "square", "up", "diamond", "down", "star", "plus", "left", "cross", "right")
# As MATLAB and Matplotlib write them.
_DASH_SIGNS = dict(zip(("-", "--", ":", "-."), DASHES, strict=True))
_MARKER_SIGNS = dict(zip("os^dv*+<x>", MARKERS, strict=True)) | {"triangle": "up"}
_MILLIMETRES = {"mm": 1, "cm": 10, "in": 25.4, "pt": 25.4 / 72.27}
_COLOUR_CODE = "#([0-9a-f]{3}){1,2}"
_LONGEST_TEXT = 200

Texts = tuple[tuple[str, str], ...]  # a figure's or a group's name, and its text


@dataclass(frozen=True)
class SolverLook:
    """None keeps what the solver gets from its place in the config."""

    label: str
    colour: str | None = None  # #rrggbb
    dashes: tuple[float, ...] | None = None
    marker: str | None = None  # one of MARKERS, or "none"
    filled: bool | None = None


@dataclass(frozen=True)
class FigureSettings:
    figures: tuple[str, ...] | None = None  # None is all
    formats: tuple[str, ...] = FORMATS[:3]
    width: float | None = None  # in mm; None is a column for one panel, and two for a grid
    table_width: float = 80.0  # in mm: a column of the narrowest two-column classes
    footnotes: bool = True
    title: Texts = ()
    x_label: Texts = ()
    y_label: Texts = ()
    solvers: tuple[SolverLook, ...] = ()
    highlight: tuple[str, ...] | None = None  # these and the leaders in colour, the rest in grey
    style: str = ""  # a Matplotlib style file, as the config names it
    style_text: str = ""  # its content, so that a job needs no file
    edit: str = ""  # a function that gets each figure, as "file.py:name"

    def wants(self, figure: str) -> bool:
        return self.figures is None or any(covers(name, figure) for name in self.figures)


FIGURE_KEYS = tuple(key for key in FigureSettings.__annotations__ if key != "style_text")


def covers(name: str, figure: str) -> bool:
    is_member = name in FIGURE_GROUPS and figure.startswith(f"{name}-")
    return figure == name or (is_member and figure not in SINGLE_FIGURES)


def text_for(texts: Texts, figure: str, default: str) -> str:
    """A figure's own text comes before its group's."""
    found = {name: text for name, text in texts if covers(name, figure)}
    return found[max(found, key=len)] if found else default


def checked_figures(
    given: Mapping[str, Any],
    inherited: FigureSettings,
    labels: Collection[str],
    read_text: Callable[[str], str],
    find: Callable[[str], str] = str,
) -> FigureSettings:
    """`inherited` with the given FIGURE_KEYS changed. None restores a key's default.

    `find` gives the path of a file that the config names.
    """
    changes: dict[str, Any] = {}
    for key, value in given.items():
        if value is None:
            changes[key] = getattr(FigureSettings, key)
        elif key == "figures":
            changes[key] = tuple(_figure(key, name) for name in _listed(value))
        elif key == "formats":
            changes[key] = _formats(value)
        elif key in ("width", "table_width"):
            changes[key] = _width(key, value)
        elif key == "footnotes":
            changes[key] = Flag(True).check(key, value)
        elif key == "solvers":
            changes[key] = _looks(value, inherited.solvers, labels)
        elif key == "highlight":
            changes[key] = tuple(known_label(key, label, labels) for label in _listed(value))
        elif key == "edit":
            if not (function := Reference.parse(_text(key, value, longest=4096))).is_valid:
                raise InputError(
                    f'edit must name a function, as in "looks.py:edit", not {value!r:.60}'
                )
            changes[key] = str(function.with_file(find))
        elif key == "style":
            changes[key] = _text(key, value, longest=4096)
        else:
            changes[key] = tuple((dict(getattr(inherited, key)) | _texts(key, value)).items())
    if "style" in changes:
        changes["style_text"] = changes["style"] and read_text(changes["style"])
    return replace(inherited, **changes)


def dashes_named(word: str) -> str:
    return _DASH_SIGNS.get(word, word)


def known_label(key: str, label: Any, labels: Collection[str]) -> str:
    if str(label) not in labels:
        raise InputError(f"{key}: {unknown('solver', label, labels)}")
    return str(label)


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _figure(key: str, name: Any) -> str:
    known = (*SINGLE_FIGURES, *FIGURE_GROUPS)
    if not isinstance(name, str) or not any(covers(kind, name) for kind in known):
        raise InputError(f"{key}: {unknown('figure', name, known)}")
    return name


def _formats(value: Any) -> tuple[str, ...]:
    chosen = {Choice(..., FORMATS).check("formats", name) for name in _listed(value)}
    if not chosen:
        raise InputError("formats must name at least one; `figures: []` writes no figures")
    return tuple(name for name in FORMATS if name in chosen)


def _width(key: str, value: Any) -> float:
    length = isinstance(value, str) and re.fullmatch(r"(\d+\.?\d*) *(mm|cm|in|pt)", value.strip())
    millimetres = float(length[1]) * _MILLIMETRES[length[2]] if length else value
    if not Number(low=50, high=500).accepts(millimetres):
        raise InputError(
            f"{key} must be from 50 to 500 millimetres, as a number or with a unit "
            f"(84mm, 8.4cm, 3.3in, 252pt), not {value!r:.60}"
        )
    return float(millimetres)


def _text(key: str, value: Any, longest: int = _LONGEST_TEXT) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError(f"{key} must be text, not {value!r:.60}")
    if len(str(value)) > longest or not str(value).isprintable():
        raise InputError(
            f"{key} must be one line of at most {longest} printable characters; "
            "write text that has a backslash in single quotes"
        )
    return str(value)


def _texts(key: str, value: Any) -> dict[str, str]:
    if isinstance(value, Mapping):
        return {_figure(key, name): _text(f"{key}: {name}", text) for name, text in value.items()}
    return dict.fromkeys(PROFILE_FIGURES, _text(key, value))


def _looks(
    given: Any, inherited: tuple[SolverLook, ...], labels: Collection[str]
) -> tuple[SolverLook, ...]:
    if not isinstance(given, Mapping) or not all(isinstance(v, Mapping) for v in given.values()):
        raise InputError(
            "solvers must give a look for each label, such as {gn: {colour: red, marker: star}}, "
            f"not {given!r:.60}"
        )
    looks = {look.label: look for look in inherited}
    for name, keys in given.items():
        label = known_label("solvers", name, labels)
        try:
            changes = dict(_look_entry(key, value) for key, value in keys.items())
        except InputError as error:
            raise InputError(f"solvers: {label}: {error}") from None
        looks[label] = replace(looks.get(label, SolverLook(label)), **changes)
    return tuple(looks.values())


def _look_entry(key: Any, value: Any) -> tuple[str, Any]:
    word = value.lower() if isinstance(value, str) else ""
    if key in ("colour", "color"):
        from matplotlib import colors  # it is slow to import, and few configs name a colour

        if word not in colors.get_named_colors_mapping() and not re.fullmatch(_COLOUR_CODE, word):
            raise InputError(
                f'{key} must be a code in quotes, such as "#1f77b4", or a name that Matplotlib '
                f"knows, such as red, navy or tab:blue, not {value!r:.60}"
            )
        return "colour", colors.to_hex(word)
    if key == "dashes":
        return key, _dashes(dashes_named(word) or value)
    if key == "marker":
        return key, Choice(..., (*MARKERS, "none")).check(key, _MARKER_SIGNS.get(word, value))
    if key == "filled":
        return key, Flag(False).check(key, value)
    raise InputError(unknown("key", key, ("colour", "dashes", "marker", "filled")))


def _dashes(value: Any) -> tuple[float, ...]:
    if isinstance(value, str) and value in DASHES:
        return DASHES[value]
    is_pairs = isinstance(value, list | tuple) and len(value) in range(0, 13, 2)
    if not is_pairs or not all(map(Number(low=0.1, high=100).accepts, value)):
        raise InputError(
            f"dashes must be one of {', '.join(DASHES)}, or lengths on and off such as [4, 2], "
            f"not {value!r:.60}"
        )
    return tuple(map(float, value))
