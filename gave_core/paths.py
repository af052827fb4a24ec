"""Where things are, from the working folder. docs/contributing.md describes the names."""

import os
import re
import tempfile
from pathlib import Path

from gave_core.errors import InputError

# `benchmark` sets these for its own process, which works in the user's folder but leaves no file.
DATA_VARIABLE, SCRATCH_VARIABLE = "GAVE_TEMPORARY_DATA", "GAVE_TEMPORARY_SCRATCH"

DATA = Path(os.environ.get(DATA_VARIABLE, "data"))
INSTANCES = DATA / "instances"
TUNINGS = DATA / "tuning"
ROUNDS = DATA / "rounds"
RESULTS = DATA / "results"
PLANS = DATA / "plans"
LOGS = DATA / "logs"
STANDARD = DATA / "standard"  # the working folder of `gave rank`
# Nothing here is needed again once a run has ended.
SCRATCH = Path(os.environ.get(SCRATCH_VARIABLE, ".snakemake/gave"))
WORKERS = SCRATCH / "workers"


def users_cache() -> Path:
    """The user's own, outside any working folder."""
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "gave-core")


def without_devices(name: str) -> str:
    """Windows takes a file or folder named con, nul or the like for a device."""
    return re.sub(r"(?i)^(con|prn|aux|nul|com\d|lpt\d)(?=\.|$)", r"\1_", name)


def why_not_writable(folder: Path) -> str:
    """Such as "No space left on device". Empty if it can be written to."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder) as file:
            file.write(bytes(1 << 16))  # room for a lock and a log
    except OSError as error:
        return error.strerror or str(error)
    return ""


def require_writable() -> None:
    if cause := why_not_writable(Path()) or why_not_writable(SCRATCH):
        raise InputError(f"nothing can be written in {Path.cwd()}: {cause}")
