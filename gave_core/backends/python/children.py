"""The CPU time of the processes that a method starts, such as a program or a lasting pool."""

from contextlib import suppress

import psutil

from gave_core.system import processes


class Children:
    def __init__(self) -> None:
        self._process, self._has_had_any = psutil.Process(), False

    def cpu_time(self, *, look: bool = False) -> float:
        """Looking for living ones takes milliseconds, so it waits for `look` until it finds one."""
        seconds = processes.cpu_time_of_children()
        if look or self._has_had_any:
            for child in self._process.children(recursive=True):
                self._has_had_any = True
                with suppress(psutil.Error):
                    seconds += sum(child.cpu_times()[:4])  # with its own children that have exited
        return seconds
