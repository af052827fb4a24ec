"""What `gave report` and `gave prune` select in a folder that an earlier release has left.

It drives the commands alone, so it can record any checkout's selection:
python tests/records/selections.py FOLDER >FOLDER/selected.json
"""

import csv
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path


def as_left():
    pass


def without_figures():
    shutil.rmtree("figures")


def without_users_files():
    for name in ("mine.py", "other/mine.py", "family.py", "shift.txt"):
        Path(name).unlink(missing_ok=True)
    shutil.rmtree("problems")


def with_the_data_alone():
    without_figures()
    without_users_files()


def back_at_the_first_version():
    Path("mine.py").write_text(Path("mine.py").read_text().replace("0.5 ", "0.9 "))
    if Path("shift.txt").exists():
        Path("shift.txt").write_text("4\n")


def with_more_in_the_config():
    text = Path("config.yaml").read_text().replace("    instances: 2", "    instances: 3")
    Path("config.yaml").write_text(text.replace("      - gn\n", "      - gn\n      - mgn\n"))


STATES = [
    as_left,
    without_figures,
    without_users_files,
    with_the_data_alone,
    back_at_the_first_version,
    with_more_in_the_config,
]


def gave(*arguments):
    command = [sys.executable, "-P", "-m", "gave_core", *arguments]
    return subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True).stdout


def selected(run=gave):
    """In the working folder. `run` gives what a command prints."""
    offered = [line for line in run("prune").splitlines() if line.startswith("data/")]
    notes = [line.strip() for line in run("report").splitlines() if line.endswith(".")]
    # These are on the times and the tunings, not on the choice of files.
    notes = [note for note in notes if not note.startswith(("Note: ", "Caution: ", "† "))]
    drawn = {}
    for folder in sorted(Path("figures").glob("*/")):
        drawn[folder.name] = {
            "files": json.loads((folder / ".manifest.json").read_text()).get("sources"),
            "runs": _rows(folder / "runs.csv", "instance", "solver", "options", "measured_at"),
            "instances": _rows(folder / "instances.csv", "instance", "n", "density_a"),
            "tuning": _rows(folder / "tuning.csv", "solver", "iterations", "chosen"),
        }
    return {"offered": offered, "notes": notes, "drawn": drawn}


def _rows(path, *columns):
    if not path.exists():
        return []
    with path.open(encoding="utf-8-sig", newline="") as file:
        return [" ".join(row.get(name, "") for name in columns) for row in csv.DictReader(file)]


if __name__ == "__main__":
    source, found = Path(sys.argv[1]).absolute(), {}
    for state in STATES:
        with tempfile.TemporaryDirectory() as scratch:
            os.chdir(shutil.copytree(source, Path(scratch, "copy")))
            state()
            found[state.__name__] = selected()
    print(json.dumps(found, indent=0))
