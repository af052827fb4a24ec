"""The README.md of an experiment's folder, from the same data as its part of the page."""

from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath
from typing import Any
from urllib.parse import quote

from gave_core.report.text.escaping import for_markdown
from gave_core.report.text.markup import markdown
from gave_core.report.text.table import Table

_VIEWS = "A view is the same report for some of the solvers, compared among themselves alone:"


def readme(data: Mapping[str, Any], lead: Table | None) -> str:
    """`lead` stands in place of the standings."""
    overview = data["overview"]
    standings = Table(["solver", "efficiency (%)", "robustness (%)"], overview["standings"])
    result = [
        for_markdown(f"{overview['size']}, compared by {overview['cost']}."),
        markdown(standings).strip(),
    ]
    remarks = [*data["warnings"], *data["notes"], *data["advice"], *data["conditions"]]
    if lead:
        result = [markdown(lead).strip()]
        remarks = [text for text in remarks if text not in lead.notes]
    views = [
        f"- {_link(f'{name}/README.md', name)}: {for_markdown(listed)}"
        for name, listed in data["views"]
    ]
    others = [
        f"| {for_markdown(item['title'])} | {_links(item['files'])} |"
        for item in (*data["figures"], *data["documents"])
    ]
    ending = (
        "`perprof/` holds the costs for perprof-py. Every file is written anew when the report "
    )
    ending += "is, so keep your edits elsewhere."
    if any(cell["files"] for cell in data["profiles"]["cells"]):
        ending = f"A figure named `profile-…` is the profile of one cell. {ending}"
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
        ending,
    ]
    return "\n\n".join(parts) + "\n"


def _link(name: str, text: str = "") -> str:
    return f"[{for_markdown(text or name)}]({quote(name)})"


def _links(names: Sequence[str]) -> str:
    first, *others = names
    return ", ".join([_link(first), *(_link(name, kind_of(name)) for name in others)])


def kind_of(name: str) -> str:
    """A file's short name beside its siblings, such as PDF or tabular."""
    return "tabular" if name.startswith("tabular") else PurePosixPath(name).suffix[1:].upper()
