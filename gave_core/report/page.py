"""One self-contained page that shows every experiment."""

import json
import os
from collections.abc import Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any
from urllib.parse import quote

from gave_core.errors import InputError
from gave_core.report.prose.readme import kind_of
from gave_core.report.text.escaping import for_html
from gave_core.report.text.markup import templates, with_symbols, write_text
from gave_core.report.text.mathematics import as_plain

DATA_FILE = "report.json"
FORMAT_VERSION = 6


def write_data(data: Mapping[str, Any], folder: Path) -> Path:
    return write_text(folder / DATA_FILE, json.dumps(data, allow_nan=False, separators=(",", ":")))


def read_reports(folder: Path) -> list[tuple[Path, dict[str, Any]]]:
    """The folder and the page's data of each view of an experiment, and then its own."""
    try:
        data = json.loads((folder / DATA_FILE).read_text(encoding="utf-8"))
    except ValueError:
        data = {}
    if data.get("format_version") != FORMAT_VERSION:
        raise InputError(
            f"{folder / DATA_FILE} is damaged or from another version: `gave report` draws it again"
        )
    views = [found for name, _ in data["views"] for found in read_reports(folder / name)]
    return [*views, (folder, data)]


def write_index(
    folders: Sequence[Path],
    target: Path,
    links: Mapping[str, str] = {},
    standings: Mapping[str, Any] = {},
) -> None:
    """Write the page from the reports in `folders`. `links` maps more titles to relative URLs.

    `standings` lead the page: a `title`, `warnings`, `tables` by their headings, and `files`.
    """
    reports = list(chain.from_iterable(map(read_reports, folders)))
    views = {
        folder / name: {"number": number, "name": data["name"], "solvers": solvers}
        for number, (folder, data) in enumerate(reports, 1)
        for name, solvers in data["views"]
    }
    experiments = []
    for folder, data in reports:
        relative = Path(os.path.relpath(folder, target.parent)).as_posix()
        data["url"] = data["profiles"]["url"] = quote(os.fsencode(relative)) + "/"
        experiments.append(data | {"view_of": views.get(folder)})

    environment = templates("html")
    environment.filters |= {
        "typeset": for_html,
        "plain": as_plain,
        "kind": kind_of,
        "symbols": with_symbols,
    }
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    page = environment.get_template("page.html").render(
        experiments=experiments, links=links, standings=standings
    )
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_text(page, encoding="utf-8", errors="replace", newline="\n")
