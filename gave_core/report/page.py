"""One self-contained page that shows every experiment."""

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from urllib.parse import quote

import jinja2

from gave_core.errors import InputError

DATA_FILE = "report.json"
FORMAT_VERSION = 1


def write_index(folders: Sequence[Path], target: Path, links: Mapping[str, str] = {}) -> None:
    """Write the page from the reports in `folders`. `links` maps more titles to relative URLs."""
    experiments = []
    for folder in folders:
        try:
            data = json.loads((folder / DATA_FILE).read_text(encoding="utf-8"))
        except ValueError:
            data = {}
        if data.get("format_version") != FORMAT_VERSION:
            raise InputError(
                f"{folder / DATA_FILE} is damaged or from another version; delete {folder} and "
                "run again to redraw it"
            )
        relative = Path(os.path.relpath(folder, target.parent)).as_posix()
        data["url"] = data["profiles"]["url"] = quote(os.fsencode(relative)) + "/"
        experiments.append(data)

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("assets")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    page = environment.get_template("page.html").render(experiments=experiments, links=links)
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_text(page, encoding="utf-8", errors="replace", newline="\n")
