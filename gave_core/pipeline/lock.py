"""One run at a time in a folder. The system releases this lock when its holder dies."""

import os
import platform
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from gave_core.errors import InputError
from gave_core.paths import SCRATCH, require_writable
from gave_core.system.locks import locked

_SNAKEMAKES_LOCKS = Path(".snakemake/locks")  # `snakemake --unlock` empties it


@contextmanager
def folder_lock() -> Iterator[None]:
    """It clears the Snakemake lock of a run that has died on this host."""
    require_writable()
    host, note = platform.node(), SCRATCH / "lock"
    with ExitStack() as stack:
        try:
            has_locks = stack.enter_context(locked(SCRATCH / "running"))
        except BlockingIOError:
            raise InputError(
                f"this folder is locked by a run that is still going ({_holder(note)}): "
                "wait, or stop it"
            ) from None
        holder = _holder(note)
        # On many shared file systems, a lock holds only within one host.
        is_from_here = has_locks and holder.endswith(f" on {host}")
        if any(_SNAKEMAKES_LOCKS.glob("*")) and holder and not is_from_here:
            raise InputError(
                f"this folder is locked by {holder}, which cannot be checked from here: wait for "
                "it, or if it has ended, use `gave run --unlock`"
            )
        note.write_text(f"process {os.getpid()} on {host}", encoding="utf-8")
        shutil.rmtree(_SNAKEMAKES_LOCKS, ignore_errors=True)
        _SNAKEMAKES_LOCKS.mkdir(parents=True, exist_ok=True)
        (_SNAKEMAKES_LOCKS / "gave").touch()
        try:
            yield
        finally:
            shutil.rmtree(_SNAKEMAKES_LOCKS, ignore_errors=True)


def _holder(note: Path) -> str:
    return note.read_text(encoding="utf-8", errors="replace") if note.exists() else ""
