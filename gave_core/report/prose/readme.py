"""The README.md of an experiment's folder, from the same data as its part of the page."""

import re
from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath
from typing import Any
from urllib.parse import quote

from gave_core.report.text.escaping import for_markdown
from gave_core.report.text.markup import markdown
from gave_core.report.text.table import Table

_VIEWS = "A view is the same report for some of the solvers, compared among themselves alone:"


def readme(data: Mapping[str, Any]) -> str:
    overview = data["overview"]
    standings = Table(["solver", "efficiency (%)", "robustness (%)"], overview["standings"])
    result = [
        for_markdown(f"{overview['size']}, compared by {overview['cost']}."),
        markdown(standings).strip(),
    ]
    remarks = [*data["warnings"], *data["notes"], *data["advice"], *data["conditions"]]
    if tables := leading_tables(data):
        result = [markdown(table).strip() for table in tables]
        remarks = [text for text in remarks if all(text not in table.notes for table in tables)]
    views = [
        f"- {_link(f'{name}/README.md', name)}: {for_markdown(listed)}"
        for name, listed in data["views"]
    ]
    others = [
        f"| {for_markdown(item['title'])} | {_links(item['files'])} |"
        for item in (*data["figures"], *data["documents"])
    ]
    has_panels = any(cell["files"] for cell in data["profiles"]["cells"])
    parts = [
        f"# {for_markdown(data['name'])}",
        *([f"**{data['mark']}.** {for_markdown(data['mark_note'])}"] if data["mark"] else []),
        "\n".join(f"- {_link(name)}: {for_markdown(what)}" for name, what in data["first_files"]),
        *([_VIEWS, "\n".join(views)] if views else []),
        "## Result",
        *result,
        *map(for_markdown, remarks),
        *(for_markdown(f"Caution: {caution}") for caution in data["cautions"]),
        "## All files",
        "\n".join(["| What | Files |", "|:--|:--|", *others]),
        "A figure named `profile-…` is the profile of one cell. "
        * has_panels
        + "`perprof/` holds the costs for perprof-py. Every file is written anew when the report "
        "is, so keep your edits elsewhere.",
    ]
    return "\n\n".join(parts) + "\n"


def leading_tables(data: Mapping[str, Any]) -> list[Table]:
    """None where the standings lead."""
    return [
        Table(
            table["header"],
            [[text for text, _ in row] for row in table["rows"]],
            table["title"],
            table["notes"],
            table["labels"],
            [name for name, width in table["groups"] for _ in range(width)],
        )
        for document in data["documents"]
        if document["stem"] == data["lead"]
        for table in document["tables"]
    ]


def _link(name: str, text: str = "") -> str:
    return f"[{for_markdown(text or name)}]({quote(name)})"


def _links(names: Sequence[str]) -> str:
    first, *others = names
    return ", ".join([_link(first), *(_link(name, kind_of(name)) for name in others)])


def kind_of(name: str) -> str:
    """A file's short name beside its siblings: PDF, PNG 2 or tabular."""
    path = PurePosixPath(name)
    if bare := re.fullmatch(r"tabular[/-][a-z]+-?(\d*)\.tex", name):
        return f"part {bare[1]}" if bare[1] else "tabular"
    return " ".join([path.suffix[1:].upper(), *path.stem.split("--page-")[1:]])
