"""An experiment's report with its own page, in a folder of the user's choice."""

import os
import warnings
from pathlib import Path

from gave_core.errors import InputError
from gave_core.pipeline.outputs import Outputs
from gave_core.provenance.cores import usable_cpus
from gave_core.report.page import read_reports, write_index
from gave_core.report.results import Results
from gave_core.report.writing import write_experiment
from gave_core.system.pool import for_drawing


def write_own_report(results: Results, folder: Path) -> Path:
    """It replaces only files that it has written itself. If another is in the way, none changes."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder")
    if Outputs(folder).files():
        raise InputError(f"{folder} holds the pipeline's own report; choose another folder")
    outputs = Outputs(folder, "results")
    with outputs.preparing() as prepared, for_drawing(usable_cpus()) as processes:
        files = [
            *write_experiment(results, prepared, processes)[0],
            page := prepared / "index.html",
        ]
        write_index([prepared], page)
        own = set(outputs.files())
        for name in (path.relative_to(prepared) for path in files):
            taken = [folder / part for part in name.parents if (folder / part).is_file()]
            if taken or (os.path.lexists(folder / name) and folder / name not in own):
                path = taken[0] if taken else folder / name
                raise InputError(f"{path} would be overwritten; choose another folder")
        advice = dict.fromkeys(
            text for _, data in read_reports(prepared) for text in data["advice"]
        )
        outputs.publish(prepared, files)
    for text in advice:
        warnings.warn(text, stacklevel=3)
    return folder / page.name
