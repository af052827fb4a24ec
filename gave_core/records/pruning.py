"""Removes files from data/."""

from collections.abc import Collection, Sequence
from pathlib import Path

from gave_core.paths import DATA, EVALUATIONS, INSTANCES, LOGS, MEASUREMENTS, TUNINGS

_OUR_SUFFIXES = (".h5", ".journal", ".damaged", ".draft", ".log", ".done")


def files_other_than(used: Collection[Path]) -> list[Path]:
    """Users' own files are not among them."""
    found = [path for folder in (INSTANCES, MEASUREMENTS, TUNINGS) for path in folder.rglob("*")]
    evaluations = [path for path in EVALUATIONS.glob("?" * 16 + ".json") if path not in used]
    found += LOGS.glob("*")  # what methods printed; the rules' logs are cleared by each run
    found = [p for p in found if p.suffix in _OUR_SUFFIXES and p.is_file() and p not in used]
    return sorted(found + evaluations)


def remove(files: Sequence[Path]) -> None:
    for path in files:
        path.unlink(missing_ok=True)
        for folder in path.parents:
            if folder == DATA or folder.is_symlink() or any(folder.iterdir()):
                break
            folder.rmdir()
