"""The sentences of setup.tex on the test problems."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from gave_core.families.catalogue import FAMILIES
from gave_core.report.comparison import Report
from gave_core.report.prose.phrases import parameter, series
from gave_core.report.text.headings import between, counted, plain
from gave_core.report.text.markup import templates

_DESCRIBED = (
    "spectrum",
    "solution",
    "symmetric",
    "structure",
    "aligned",
)  # by the family's own sentences
_NEUTRAL = {"zeros": 0, "degenerate": 0, "rank_b": 1}  # values that need no mention


def _values(report: Report) -> dict[str, list[Any]]:
    """Those that each key of `problem` takes."""
    values: dict[str, dict[str, Any]] = defaultdict(dict)
    for cell in report.cells:
        for name, value in cell.problem.items():
            if value is not None:
                values[name][plain(value)] = value
    return {name: list(own.values()) for name, own in values.items()}


def on_family(report: Report) -> list[str]:
    """How a built-in family makes its instances, in LaTeX."""
    values = _values(report)
    if (family := series(values.get("family", ()))) not in FAMILIES:
        return []
    text = (
        templates("tex")
        .get_template("families.tex")
        .render(
            family=family,
            has=lambda name, value: value in values.get(name, ()),
            is_drawn=lambda name: any(map(between, values.get(name, ()))),
        )
    )
    return [line for line in text.splitlines() if line]


def on_instances(report: Report) -> list[str]:
    """Their parameters or their files, their number and their seed."""
    values, results = _values(report), report.results
    family = series(values.pop("family", ()))
    if files := [name for name in report.runs.problem.unique() if name]:
        sentences = _on_files(files, values, is_given=not family)
    else:
        sentences = _on_parameters(report, family, values)
    sizes = sorted({report.sizes[cell.name] for cell in report.cells})
    if sizes != [1]:
        count = f"{sizes[0]} to {sizes[-1]}" if len(sizes) > 1 else sizes[0]
        are_trials = all(cell.is_one_problem for cell in report.cells)
        each = f" for each of the {len(report.cells)} settings" if len(report.cells) > 1 else ""
        sentences.append(
            f"There are {count} {'trials of one problem' if are_trials else 'instances'}{each}."
        )
    is_random = family not in FAMILIES or any(
        FAMILIES[family].is_random(cell.problem) or _is_drawn(cell.protocol.get("x0"))
        for cell in report.cells
    )
    if family in FAMILIES and FAMILIES[family].is_paired and len(report.cells) > 1:
        sentences.append("All settings use the same random numbers.")
    if is_random and results.seed is not None:
        sentences.append(f"Random data are drawn with the seed {results.seed}.")
    return sentences


def _is_drawn(x0: Any) -> bool:
    return x0 == "random" or (isinstance(x0, Mapping) and "uniform" in x0)


def _on_files(files: list[str], values: Mapping[str, list[Any]], *, is_given: bool) -> list[str]:
    names = f": {series(files)}" if len(files) <= 12 else ""
    origin = "given" if is_given else f"read from {counted(len(files), 'file')}"
    sentences = [f"The test problems $Ax - B|x| = b$ are {origin}{names}."]
    if kinds := values.get("solution"):
        made = "$q$" if True in values.get("lcp", ()) else "$b$"
        sentences.append(
            f"Each file holds a matrix, and {made} is made from a known {series(kinds, 'or')} "
            "solution."
        )
    return sentences


def _on_parameters(report: Report, family: str, values: Mapping[str, list[Any]]) -> list[str]:
    given = {
        name: parameter(name, own)
        for name, own in values.items()
        if family not in FAMILIES or name not in _DESCRIBED or len(own) > 1
    }
    if family in FAMILIES and FAMILIES[family].is_paired:
        given = {name: text for name, text in given.items() if values[name] != [_NEUTRAL.get(name)]}
        if all(cell.problem["density"] == 8 / cell.problem["n"] for cell in report.cells):
            given["density"] = "8 entries in a row"
    elif family in FAMILIES and all(_is_tridiagonal(cell.problem) for cell in report.cells):
        given["density"] = "the density $(3n - 2)/n^2$ of a tridiagonal matrix"
    parts = list(given.values())
    if len(parts) > 2 and any(", " in text or " and " in text for text in parts):
        parts = [f"{'; '.join(parts[:-1])}; and {parts[-1]}"]
    if family in FAMILIES:
        return [f"We take {series(parts)}."] if parts else []
    origin = f"The test problems $Ax - B|x| = b$ belong to the family {family.rpartition(':')[2]}"
    return [f"{origin}, with {series(parts)}." if parts else f"{origin}."] if family else []


def _is_tridiagonal(problem: Mapping[str, Any]) -> bool:
    n = problem.get("n", 0)
    return bool(n) and "rows" not in problem and problem.get("density") == (3 * n - 2) / n**2
