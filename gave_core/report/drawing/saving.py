"""The figures under the config's style and `edit`, and their files.

What fails of those two is left out. The same figure gives the same bytes.
"""

import importlib
import io
import re
import runpy
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from fontTools.subset import Options
from matplotlib import rcParams
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from gave_core.calls import Reference, blamed
from gave_core.config.report_settings import FigureSettings
from gave_core.errors import InputError, listed
from gave_core.report.drawing.layout import Drawing, draw
from gave_core.report.drawing.lettering import Lettering
from gave_core.report.drawing.style import read_theme
from gave_core.report.drawing.unchanged import EarlierFigures, Files
from gave_core.system.pool import Processes


def loaded(function: Reference) -> Any:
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


_FILES_FOR_PROCESSES = 30  # fewer are drawn before those have started
_UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
# They say how to place letters, which Matplotlib has done. To embed them doubles a PDF's time.
_LAYOUT_TABLES = ["GDEF", "GPOS", "GSUB", "MATH", "kern"]
Value = TypeVar("Value")


def start_saving(
    drawings: Sequence[Drawing],
    look: FigureSettings,
    folder: Path,
    processes: Processes,
    earlier: EarlierFigures | None = None,
) -> Callable[[], tuple[dict[str, list[Path]], list[str]]]:
    """The function waits for the files of each figure by its name, and for warnings."""
    kept = [earlier.files(drawing, look) if earlier else None for drawing in drawings]
    due = [drawing for drawing, files in zip(drawings, kept, strict=True) if not files]
    is_worthwhile = processes.has_started or len(due) * len(look.formats) >= _FILES_FOR_PROCESSES
    # Never threads: Matplotlib's settings are global. Only here is it seen what `edit` opens.
    each = processes.map if is_worthwhile and not look.edit else map
    drawn = each(partial(_files, look=look), due)

    def finish() -> tuple[dict[str, list[Path]], list[str]]:
        paths, advice = {}, list[str]()
        for drawing, old in zip(drawings, kept, strict=True):
            files, warnings = (old, []) if old else next(drawn)
            for name, content in files.items():
                (folder / name).write_bytes(content)
            paths[drawing.name] = [folder / name for name in files]
            advice += warnings
            if earlier and not warnings:  # which must be given again, until their cause is gone
                earlier.note(drawing, look, files)
        return paths, list(dict.fromkeys(advice))

    return finish


def _files(drawing: Drawing, look: FigureSettings) -> tuple[Files, list[str]]:
    files, advice = Files(), list[str]()
    if formats := [kind for kind in look.formats if kind != "pgf"]:
        files, advice = rendered(drawing, look, partial(_encoded, drawing.name, formats))
    if "pgf" in look.formats:
        try:
            pgf, more = rendered(
                drawing, look, partial(_encoded, drawing.name, ["pgf"]), is_tex=True
            )
            files, advice = files | pgf, advice + more
        except (RuntimeError, OSError, ValueError) as error:
            advice.append(
                f"PGF files need a working LaTeX, and are left out: {_latex_fault(error)}"
            )
    return files, advice


def rendered(
    drawing: Drawing,
    look: FigureSettings,
    finish: Callable[[Figure], Value],
    *,
    is_tex: bool = False,
) -> tuple[Value, list[str]]:
    """What `finish` makes of the figure, such as its files, and warnings.

    A fault of the style or of the edit may show only then, when Matplotlib draws it.
    """
    theme = read_theme(look.style_text)[0]

    def attempt(edit: str) -> tuple[Value, list[str]]:
        with theme.applied():
            lettering = Lettering(is_tex=is_tex)
            figure = draw(drawing, look, theme, lettering)
            if edit:
                loaded(Reference.parse(edit))(figure, drawing.name)
            return finish(figure), _on_missing(sorted(lettering.missing))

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
        advice = [
            "The figures are drawn without text.usetex, which needs LaTeX with all of cm-super: "
            + _latex_fault(error)
        ]
        plain = replace(look, style_text=f"{look.style_text}\ntext.usetex: False")
        value, more = rendered(drawing, plain, finish, is_tex=is_tex)
    return value, advice + more


def _latex_fault(error: Exception) -> str:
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


def _encoded(stem: str, formats: Sequence[str], figure: Figure) -> Files:
    for axis in (axis for ax in figure.axes for axis in (ax.xaxis, ax.yaxis)):
        if not axis.get_label_text():  # or its place would be sought again for each format
            axis.set_label_coords(0.5, 0.5)
    with _without_layout_tables():
        return {f"{stem}.{kind}": _in_format(figure, kind) for kind in formats}


@contextmanager
def _without_layout_tables() -> Iterator[None]:
    """Matplotlib has no setting for it, and takes the defaults of fontTools."""
    usual = Options().drop_tables
    Options._drop_tables_default = usual + _LAYOUT_TABLES
    try:
        yield
    finally:
        Options._drop_tables_default = usual


def _in_format(figure: Figure, kind: str) -> bytes:
    options: dict[str, Any] = {"metadata": _UNDATED[kind]} if kind in _UNDATED else {}
    if kind == "png":
        options["pil_kwargs"] = {"compress_level": 2}  # much faster, for a tenth more bytes
    if kind == "png" and rcParams["savefig.dpi"] == "figure":
        options["dpi"] = 300 if figure.get_figwidth() < 4 or len(figure.axes) > 30 else 200
    if kind == "eps":
        _make_opaque(figure)
    figure.savefig(content := io.BytesIO(), format=kind, **options)
    if kind == "eps":
        return re.sub(rb"%%CreationDate: .*\n", b"", content.getvalue(), count=1)
    return content.getvalue()


def _make_opaque(figure: Figure) -> None:
    """PostScript has no transparency. So bands take their pale colour, and go behind the grid."""
    for ax in figure.axes:
        paper = to_rgba(ax.get_facecolor())[:3]
        areas: list[Any] = [*ax.collections, *ax.patches]
        for area in areas:
            *colour, alpha = np.ravel(area.get_facecolor()).tolist()[:4] or [1]
            if alpha < 1:
                pale = [alpha * own + (1 - alpha) * p for own, p in zip(colour, paper, strict=True)]
                area.set(alpha=1, facecolor=pale, zorder=0)
