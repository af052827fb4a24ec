"""One run at a time in a folder. The system releases this lock when its holder dies."""

import os
import platform
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from gave_core.errors import InputError
from gave_core.paths import SCRATCH, require_writable
from gave_core.pipeline.snakemake_internals import lock_files, replace_lock_files
from gave_core.system.locks import locked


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
        if lock_files() and holder and not (has_locks and holder.endswith(f" on {host}")):
            raise InputError(
                f"this folder is locked by {holder}, which cannot be checked from here: wait for "
                "it, or if it has ended, use `gave run --unlock`"
            )
        note.write_text(f"process {os.getpid()} on {host}", encoding="utf-8")
        held = replace_lock_files("gave")
        try:
            yield
        finally:
            held.unlink(missing_ok=True)


def _holder(note: Path) -> str:
    return note.read_text(encoding="utf-8", errors="replace") if note.exists() else ""
