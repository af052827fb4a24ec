"""Values under `report` that may be written in several ways, each brought into one form."""

import difflib
import re
from collections.abc import Mapping
from typing import Any, get_args

from gave_core.calls import Reference
from gave_core.config.report_settings import (
    DASHES,
    FIGURE_GROUPS,
    FORMATS,
    MARKERS,
    PROFILE_FIGURES,
    REPORT_PARAMETERS,
    SINGLE_FIGURES,
    Cost,
    covers,
)
from gave_core.errors import InputError, unknown
from gave_core.parameters import Choice, Number

# As MATLAB and Matplotlib write them.
_DASH_SIGNS = dict(zip(("-", "--", ":", "-."), DASHES, strict=True))
_MARKER_SIGNS = dict(zip("os^dv*+<x>", MARKERS, strict=True)) | {"triangle": "up"}
_MILLIMETRES = {"mm": 1, "cm": 10, "in": 25.4, "pt": 25.4 / 72.27}
_COLOUR_CODE = "#([0-9a-f]{3}){1,2}"
_LONGEST_TEXT = 200
_LONGEST_PATH = 4096


def cost(key: str, value: Any) -> str:
    """Which counters exist is known only after the runs, but a misspelt cost shows now."""
    if isinstance(value, str) and re.fullmatch(r"[A-Za-z]\w*", value, re.ASCII):
        known = [*get_args(Cost), "time", "cpu", "wall_time"]
        if not difflib.get_close_matches(value.lower(), known, cutoff=0.88):
            return value
    return REPORT_PARAMETERS["cost"].check(key, value)


def names(key: str, value: Any) -> tuple[str, ...]:
    return tuple(_text(key, name) for name in _listed(value))


def rows(key: str, value: Any) -> tuple[str, ...]:
    if not _listed(value) or not all(isinstance(name, str) for name in _listed(value)):
        raise InputError(f"{key} must be names such as [IT, CPU], not {value!r:.60}")
    return tuple(_listed(value))


def figures(key: str, value: Any) -> tuple[str, ...]:
    return tuple(_figure(key, name) for name in _listed(value))


def formats(key: str, value: Any) -> tuple[str, ...]:
    chosen = {Choice(..., FORMATS).check(key, name) for name in _listed(value)}
    if not chosen:
        raise InputError("formats must name at least one; `figures: []` writes no figures")
    return tuple(name for name in FORMATS if name in chosen)


def width(key: str, value: Any) -> float:
    length = isinstance(value, str) and re.fullmatch(r"(\d+\.?\d*) *(mm|cm|in|pt)", value.strip())
    millimetres = float(length[1]) * _MILLIMETRES[length[2]] if length else value
    if not Number(low=50, high=500).accepts(millimetres):
        raise InputError(
            f"{key} must be from 50 to 500 millimetres, as a number or with a unit "
            f"(84mm, 8.4cm, 3.3in, 252pt), not {value!r:.60}"
        )
    return float(millimetres)


def texts(key: str, value: Any) -> dict[str, str]:
    if isinstance(value, Mapping):
        return {_figure(key, name): _text(f"{key}: {name}", text) for name, text in value.items()}
    return dict.fromkeys(PROFILE_FIGURES, _text(key, value))


def path(key: str, value: Any) -> str:
    return _text(key, value, _LONGEST_PATH)


def function(key: str, value: Any) -> Reference:
    if not (reference := Reference.parse(path(key, value))).is_valid:
        raise InputError(f'{key} must name a function, as in "looks.py:edit", not {value!r:.60}')
    return reference


def colour(key: str, value: Any) -> str:
    from matplotlib import colors  # it is slow to import, and few configs name a colour

    word = value.lower() if isinstance(value, str) else ""
    if word not in colors.get_named_colors_mapping() and not re.fullmatch(_COLOUR_CODE, word):
        raise InputError(
            f'{key} must be a code in quotes, such as "#1f77b4", or a name that Matplotlib '
            f"knows, such as red, navy or tab:blue, not {value!r:.60}"
        )
    return colors.to_hex(word)


def marker(key: str, value: Any) -> str:
    return Choice(..., (*MARKERS, "none")).check(key, _MARKER_SIGNS.get(str(value).lower(), value))


def dashes(key: str, value: Any) -> tuple[float, ...]:
    word = str(value).lower()
    if (word := _DASH_SIGNS.get(word, word)) in DASHES:
        return DASHES[word]
    is_pairs = isinstance(value, list | tuple) and len(value) in range(0, 13, 2)
    if not is_pairs or not all(map(Number(low=0.1, high=100).accepts, value)):
        raise InputError(
            f"{key} must be one of {', '.join(DASHES)}, or lengths on and off such as [4, 2], "
            f"not {value!r:.60}"
        )
    return tuple(map(float, value))


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _figure(key: str, name: Any) -> str:
    known = (*SINGLE_FIGURES, *FIGURE_GROUPS)
    if not isinstance(name, str) or not any(covers(kind, name) for kind in known):
        raise InputError(f"{key}: {unknown('figure', name, known)}")
    return name


def _text(key: str, value: Any, longest: int = _LONGEST_TEXT) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError(f"{key} must be text, not {value!r:.60}")
    if len(str(value)) > longest or not str(value).isprintable():
        raise InputError(
            f"{key} must be one line of at most {longest} printable characters; "
            "write text that has a backslash in single quotes"
        )
    return str(value)
