"""A report with its own page, in a folder of the user's choice."""

import json
import tempfile
import warnings
from collections.abc import Sequence
from pathlib import Path

from gave_core.errors import InputError
from gave_core.provenance.cores import usable_cpus
from gave_core.report.contents import Contents
from gave_core.report.page import DATA_FILE, write_index
from gave_core.report.writing import write_report
from gave_core.system.pool import for_drawing


def write_standalone(contents: Contents, folder: Path, inputs: Sequence[Path] = ()) -> list[Path]:
    """Replace the report in `folder`. If one of the `inputs` is in the way, nothing changes."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder")
    earlier = _earlier_files(folder)
    if "runs.csv" in earlier or _has_pipeline_page(folder):
        raise InputError(f"{folder} holds the pipeline's own report; choose another folder")

    def is_input(path: Path) -> bool:
        return path.exists() and any(path.samefile(source) for source in inputs)

    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder, prefix=".writing-") as temporary:
        draft = Path(temporary)
        sources = {"Files": {str(n): str(path) for n, path in enumerate(inputs, 1)}}
        with for_drawing(usable_cpus()) as processes:
            drafts, data = write_report(contents, draft, processes, sources if inputs else {})
        drafts.append(draft / "index.html")
        write_index([draft], drafts[-1])
        targets = [folder / path.name for path in drafts]
        for target in targets:
            if is_input(target) or target.is_dir():
                what = "a folder" if target.is_dir() else "an input"
                raise InputError(
                    f"{target} is {what} and would be overwritten; choose another folder"
                )
        for name in earlier:  # a figure that this report lacks would pass for a part of it
            if (folder / name).is_file() and not is_input(folder / name):
                (folder / name).unlink()
        for path, target in zip(drafts, targets, strict=True):
            path.replace(target)
    for advice in data["advice"]:
        warnings.warn(advice, stacklevel=3)
    return targets


def _earlier_files(folder: Path) -> list[str]:
    try:
        data = json.loads((folder / DATA_FILE).read_text(encoding="utf-8"))
        names = data["files"] if {"format_version", "profiles"} <= data.keys() else []
        return [name for name in names if name == Path(name).name]
    except (OSError, ValueError, TypeError, KeyError, AttributeError):
        return []


def _has_pipeline_page(folder: Path) -> bool:
    reports = (path.parent for path in folder.glob(f"*/{DATA_FILE}"))
    return any("runs.csv" in _earlier_files(report) for report in reports)
