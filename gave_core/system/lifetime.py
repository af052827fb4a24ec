"""No process outlives the run that started it."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn

import psutil

if sys.platform == "win32":
    from gave_core.system.windows import Job, on_console_event


def end_with(pid: int) -> None:
    """End this process, and its workers, on Ctrl-C, on SIGTERM or once process `pid` is gone."""

    def watch() -> None:
        with suppress(psutil.Error):
            process = psutil.Process(pid)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.1)
        end(128 + signal.SIGTERM)

    end_on_signals()
    threading.Thread(target=watch, daemon=True).start()


def end_on_signals(before: Callable[[], None] = lambda: None) -> None:
    """End this process and its workers on Ctrl-C or SIGTERM, whatever its threads are doing."""

    def stop(number: int, _: object = None) -> None:
        try:
            before()
        finally:
            end(128 + number)

    if sys.platform == "win32":
        Job(os.getpid())  # joblib's processes too, however this one ends
        on_console_event(lambda: stop(signal.SIGINT))
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) is not signal.SIG_IGN:  # as under nohup
            signal.signal(number, stop)


def end(status: int) -> NoReturn:
    """At once. Every finished run is in its journal already, and workers end with this process."""
    with suppress(psutil.Error):
        for child in psutil.Process().children():
            with suppress(psutil.Error, OSError):
                # joblib's processes. Workers have sessions of their own, and guards to end them.
                if sys.platform != "win32" and os.getsid(child.pid) == os.getsid(0):
                    child.kill()
    os._exit(status)
