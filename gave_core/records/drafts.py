"""Files that appear whole or not at all."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gave_core.errors import InputError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A place to write beside `path`. It takes the place of `path` only once it is complete."""
    path.parent.mkdir(parents=True, exist_ok=True)
    # A queued job of a killed run may be writing the same file.
    draft = path.with_name(f".{path.name}.{os.urandom(4).hex()}.draft")
    try:
        yield draft
        replace_file(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def replace_file(draft: Path, path: Path) -> None:
    """Windows refuses while either is open, as it is for a moment in a virus scanner."""
    for pause in (0, 0.05, 0.2, 1):
        time.sleep(pause)
        try:
            return os.replace(draft, path)
        except PermissionError:
            if os.name != "nt":
                raise
    raise InputError(f"{path} is read-only, or open in another program: close it, and run again")
