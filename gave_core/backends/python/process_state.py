"""What a method can change in its process, and so for the next solve, beyond its own modules."""

import ctypes
import os
import sys
import threading
import traceback
import warnings
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, Self

from gave_core.provenance.watching import is_users


@dataclass(frozen=True)
class Settings:
    folder: str
    environment: dict[Any, Any]
    import_path: list[str]
    warning_filters: list[Any]
    streams: tuple[Any, Any]

    @classmethod
    def present(cls) -> Self:
        environment = dict(vars(os.environ)["_data"])  # decoding it takes as long as a small solve
        streams = sys.stdout, sys.stderr
        return cls(os.getcwd(), environment, sys.path[:], list(warnings.filters), streams)

    def restore(self) -> None:
        os.chdir(self.folder)  # first, since the present one may have been deleted
        if self.present() == self:
            return
        os.environ.clear()
        os.environ.update({os.fsdecode(k): os.fsdecode(v) for k, v in self.environment.items()})
        sys.path[:] = self.import_path
        sys.stdout, sys.stderr = self.streams
        warnings.resetwarnings()
        vars(warnings)["filters"].extend(self.warning_filters)


def stop_users_threads(earlier: Collection[threading.Thread]) -> bool:
    """End the new threads that are in the user's code, and tell whether all have ended.

    A library's idle threads, such as those of a pool, must go on.
    """
    new = [thread for thread in threading.enumerate() if thread not in earlier]
    running = list(filter(_is_in_users_code, new))
    for thread in running:
        identity, error = ctypes.c_ulong(thread.ident or 0), ctypes.py_object(SystemExit)
        ctypes.pythonapi.PyThreadState_SetAsyncExc(identity, error)
    for thread in running:
        thread.join(0.05)
    return not any(thread.is_alive() for thread in running)


def _is_in_users_code(thread: threading.Thread) -> bool:
    frame = sys._current_frames().get(thread.ident or 0)
    files = [own.f_code.co_filename for own, _ in traceback.walk_stack(frame)] if frame else []
    return any(not file.startswith("<frozen") and is_users(os.path.abspath(file)) for file in files)
