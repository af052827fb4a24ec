"""The figures' files. The same figure gives the same bytes."""

import io
import os
import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Parallel, cpu_count, delayed
from matplotlib import rcParams
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from gave_core.config.figure_settings import FigureSettings
from gave_core.report.drawing.rendering import Drawing, latex_fault, rendered

_FILES_FOR_A_PROCESS = 15  # fewer are drawn before it has started
_MOST_PROCESSES = 8
Files = dict[str, bytes]


def save_all(
    drawings: Sequence[Drawing], look: FigureSettings, folder: Path
) -> tuple[dict[str, list[Path]], list[str]]:
    """The files of each figure by its name, and warnings."""
    worthwhile = len(drawings) * len(look.formats) // _FILES_FOR_A_PROCESS
    cores = max(1, min(worthwhile, cpu_count(), _MOST_PROCESSES))
    cores = 1 if look.edit else cores  # the files that it opens are seen only in this process
    # Never threads: Matplotlib's settings are global.
    done = Parallel(cores, backend="loky")(delayed(_files)(d, look, Path.cwd()) for d in drawings)
    paths, advice = {}, []
    for drawing, (files, warnings) in zip(drawings, done, strict=True):
        for name, content in files.items():
            (folder / name).write_bytes(content)
        paths[drawing.name] = [folder / name for name in files]
        advice += warnings
    return paths, list(dict.fromkeys(advice))


def _files(drawing: Drawing, look: FigureSettings, working_folder: Path) -> tuple[Files, list[str]]:
    os.chdir(working_folder)  # joblib keeps its processes from one call to the next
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
            advice.append(f"PGF files need a working LaTeX, and are left out: {latex_fault(error)}")
    return files, advice


def _encoded(stem: str, formats: Sequence[str], pages: Sequence[Figure]) -> Files:
    """One PDF of all pages, and a file of each in the other formats."""
    files = {}
    if "pdf" in formats:
        with PdfPages(content := io.BytesIO(), metadata={"CreationDate": None}) as pdf:
            for page in pages:
                pdf.savefig(page)
        files[f"{stem}.pdf"] = content.getvalue()
    for number, page in enumerate(pages, 1):
        name = stem if number == 1 else f"{stem}--page-{number}"
        files |= {f"{name}.{kind}": _in_format(page, kind) for kind in formats if kind != "pdf"}
    return files


def _in_format(page: Figure, kind: str) -> bytes:
    options: dict[str, Any] = {"metadata": {"Date": None}} if kind == "svg" else {}
    if kind == "png" and rcParams["savefig.dpi"] == "figure":
        options["dpi"] = 300 if page.get_figwidth() < 4 else 200
    if kind == "eps":
        _make_opaque(page)
    page.savefig(content := io.BytesIO(), format=kind, **options)
    if kind == "eps":
        return re.sub(rb"%%CreationDate: .*\n", b"", content.getvalue(), count=1)
    return content.getvalue()


def _make_opaque(page: Figure) -> None:
    """PostScript has no transparency. So bands take their pale colour, and go behind the grid."""
    for ax in page.axes:
        paper = to_rgba(ax.get_facecolor())[:3]
        areas: list[Any] = [*ax.collections, *ax.patches]
        for area in areas:
            *colour, alpha = np.ravel(area.get_facecolor()).tolist()[:4] or [1]
            if alpha < 1:
                pale = [alpha * own + (1 - alpha) * p for own, p in zip(colour, paper, strict=True)]
                area.set(alpha=1, facecolor=pale, zorder=0)
