"""A figure's pages under the config's style and `edit`. What fails of those is left out."""

import importlib
import runpy
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from matplotlib.figure import Figure

from gave_core.calls import Reference, blamed
from gave_core.config.figure_settings import FigureSettings
from gave_core.errors import InputError, listed
from gave_core.report.drawing.lettering import Lettering
from gave_core.report.drawing.pages import Layout
from gave_core.report.drawing.style import read_theme

Value = TypeVar("Value")


@dataclass(frozen=True)
class Drawing:
    name: str
    title: str
    pages: Callable[[Layout], Iterable[Figure]]
    mark: str = ""  # a line above the title of each page


def rendered(
    drawing: Drawing,
    look: FigureSettings,
    finish: Callable[[list[Figure]], Value],
    *,
    is_tex: bool = False,
) -> tuple[Value, list[str]]:
    """What `finish` makes of the pages, such as their files, and warnings.

    A fault of the style or of the edit may show only then, when Matplotlib draws them.
    """
    theme = read_theme(look.style_text)[0]

    def attempt(edit: str) -> tuple[Value, list[str]]:
        with theme.applied():
            lettering = Lettering(is_tex=is_tex)
            pages = list(drawing.pages(Layout(drawing.name, look, theme, lettering, drawing.mark)))
            for page in pages if edit else ():
                _loaded(Reference.parse(edit))(page, drawing.name)
            return finish(pages), _on_missing(sorted(lettering.missing))

    advice = []
    if look.edit:
        try:
            return attempt(look.edit)
        except (Exception, SystemExit) as error:
            cause = blamed(Reference.parse(look.edit), error, look.edit)
            advice.append(f"Figures are drawn without `edit` where it fails: {cause}")
    try:
        value, more = attempt("")
    except (RuntimeError, OSError, LookupError) as error:  # the last for a font that TeX lacks
        if not theme.settings["text.usetex"]:
            raise
        advice = [f"The figures are drawn without text.usetex: {latex_fault(error)}"]
        plain = replace(look, style_text=f"{look.style_text}\ntext.usetex: False")
        value, more = rendered(drawing, plain, finish, is_tex=is_tex)
    return value, advice + more


def _loaded(function: Reference) -> Any:
    """From its source each time, so that no earlier version can linger."""
    if not function.is_file:
        return getattr(importlib.import_module(function.module), function.name)
    if not (path := Path(function.module).resolve()).is_file():
        raise InputError("there is no such file")
    before, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    sys.path.insert(0, str(path.parent))
    try:
        names = runpy.run_path(str(path))
    finally:
        sys.path.remove(str(path.parent))
        sys.dont_write_bytecode = before
    if function.name not in names:
        raise InputError("there is no such function")
    return names[function.name]


def latex_fault(error: Exception) -> str:
    lines = str(error).splitlines() or [type(error).__name__]
    return next((line for line in lines if line.startswith("! ")), lines[0]).strip("! ")


def _on_missing(characters: list[str]) -> list[str]:
    if not characters:
        return []
    return [
        f"No installed font has {listed(characters)}, so the figures show codes such as "
        f"[U+{ord(characters[0]):04X}]. For Chinese, Japanese and Korean, install Noto Sans CJK "
        "(fonts-noto-cjk on Debian), delete the figures and draw them again."
    ]
