"""references.bib: the papers of the problems, the methods and the statistics."""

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
# The papers behind the figures and the tables, which an author may want to cite.
_OF_THE_REPORT = {
    PROFILES: Paper(
        ("E. D. Dolan", "J. J. Moré"),
        "Benchmarking optimization software with performance profiles",
        "Math. Program.",
        "91",
        2002,
        "201–213",
    ),
    "Gould 2016": Paper(
        ("N. Gould", "J. Scott"),
        "A note on performance profiles for benchmarking software",
        "ACM Trans. Math. Software",
        "43",
        2016,
        "15:1–15:5",
    ),
    "More 2009": Paper(
        ("J. J. Moré", "S. M. Wild"),
        "Benchmarking derivative-free optimization algorithms",
        "SIAM J. Optim.",
        "20",
        2009,
        "172–191",
    ),
    "Clopper 1934": Paper(
        ("C. J. Clopper", "E. S. Pearson"),
        "The use of confidence or fiducial limits illustrated in the case of the binomial",
        "Biometrika",
        "26",
        1934,
        "404–413",
    ),
    "Holm 1979": Paper(
        ("S. Holm",),
        "A simple sequentially rejective multiple test procedure",
        "Scand. J. Statist.",
        "6",
        1979,
        "65–70",
    ),
}
_PAPERS = PAPERS | _OF_THE_REPORT


def paper_of(method: str) -> str:
    """The key of a built-in method's paper, or "" if it has none."""
    key = METHODS[method].paper if method in METHODS else ""
    return key if key and _PAPERS[key].authors else ""


def cite_key(paper: str) -> str:
    return re.sub("[^A-Za-z0-9]", "", paper)


def bibliography(cited_in: str) -> str:
    keys = ",".join(re.findall(r"\\cite\{([\w,]+)\}", cited_in)).split(",")
    papers = {paper for paper in PAPERS if cite_key(paper) in keys}
    return "\n".join([_OF_ONE, *map(_entry, sorted({*papers, *_OF_THE_REPORT}))])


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
