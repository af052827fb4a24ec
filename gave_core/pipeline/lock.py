"""One run at a time in a folder. The system releases this lock when its holder dies."""

import os
import platform
from collections.abc import Iterator
from contextlib import contextmanager

from gave_core import posix
from gave_core.errors import InputError
from gave_core.paths import SCRATCH, require_writable
from gave_core.pipeline.snakemake_internals import lock_files, replace_lock_files


@contextmanager
def folder_lock() -> Iterator[None]:
    """It clears the Snakemake lock of a run that has died on this host."""
    require_writable()
    host = platform.node()
    with (SCRATCH / "lock").open("a+") as file:
        file.seek(0)
        try:
            has_locks = posix.lock(file)
        except BlockingIOError:
            raise InputError(
                f"this folder is locked by a run that is still going ({file.read()}): "
                "wait, or stop it"
            ) from None
        holder = file.read()
        # On many shared file systems, flock holds only within one host.
        if lock_files() and holder and not (has_locks and holder.endswith(f" on {host}")):
            raise InputError(
                f"this folder is locked by {holder}, which cannot be checked from here: wait for "
                "it, or if it has ended, use `gave run --unlock`"
            )
        file.truncate(0)
        file.write(f"process {os.getpid()} on {host}")
        file.flush()
        held = replace_lock_files("gave")
        try:
            yield
        finally:
            held.unlink(missing_ok=True)
