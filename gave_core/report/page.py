"""The page that shows every experiment."""

import html
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from urllib.parse import quote


def write_index(folders: Sequence[Path], target: Path, links: Mapping[str, str] = {}) -> None:
    found = {f.name: quote(os.path.relpath(f / "profiles.pdf", target.parent)) for f in folders}
    items = "".join(
        f'<li><a href="{html.escape(url)}">{html.escape(title)}</a>'
        for title, url in {**found, **links}.items()
    )
    target.write_text(f'<!doctype html><meta charset="utf-8"><ul>{items}</ul>', encoding="utf-8")
