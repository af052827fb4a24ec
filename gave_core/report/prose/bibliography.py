"""references.bib: the papers of the methods that ran."""

import re
from collections.abc import Iterable
from pathlib import Path

from gave_core.report.text.escaping import for_latex
from gave_core.solvers.catalogue import METHODS
from gave_core.solvers.references import PAPERS, Paper

FILE = "references.bib"
PROFILES = "Dolan 2002"
_OF_ONE = "% For a paper with several experiments, take the references.bib beside index.html.\n"
_OF_ALL = "% The references of all experiments, each once. gave-core writes this file anew.\n"
_ENTRY = re.compile(r"^(@\w+\{(\w+),.*?^\}\n)", re.MULTILINE | re.DOTALL)
_PAPERS = PAPERS | {
    PROFILES: Paper(
        ("E. D. Dolan", "J. J. Moré"),
        "Benchmarking optimization software with performance profiles",
        "Math. Program.",
        "91",
        2002,
        "201–213",
    )
}


def paper_of(method: str) -> str:
    """The key of a built-in method's paper, or "" if it has none."""
    key = METHODS[method].paper if method in METHODS else ""
    return key if key and _PAPERS[key].authors else ""


def cite_key(paper: str) -> str:
    return re.sub("[^A-Za-z0-9]", "", paper)


def bibliography(papers: Iterable[str]) -> str:
    return "\n".join([_OF_ONE, *map(_entry, sorted({*papers, PROFILES} - {""}))])


def joint_bibliography(folders: Iterable[Path]) -> str:
    """BibTeX refuses a key that stands in two of a paper's files."""
    texts = [path.read_text("utf-8") for folder in folders for path in folder.glob(FILE)]
    entries = {key: entry for text in texts for entry, key in re.findall(_ENTRY, text)}
    return "\n".join([_OF_ALL, *(entries[key] for key in sorted(entries))])


def is_users_own(path: Path) -> bool:
    return path.exists() and not path.read_bytes().startswith(_OF_ALL.strip().encode())


def _entry(key: str) -> str:
    paper = _PAPERS[key]
    fields = {
        "author": " and ".join(map(for_latex, paper.authors)),
        "title": f"{{{for_latex(paper.title)}}}",  # the braces keep Newton's capital
        "journal": for_latex(paper.journal),
        "volume": paper.volume,
        "year": paper.year,
        "pages": paper.pages.replace("–", "--"),
    }
    lines = "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items() if value)
    return f"@{'article' if paper.journal else 'misc'}{{{cite_key(key)},\n{lines}}}\n"
