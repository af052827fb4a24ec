"""Windows' job objects and console events, which stand for process groups and signals."""

import ctypes
import struct
import sys
from collections.abc import Callable
from ctypes import wintypes

assert sys.platform == "win32"

SUSPENDED = 0x4  # CREATE_SUSPENDED
_EXTENDED_LIMITS = 9
_KILL_ON_CLOSE, _NO_CRASH_DIALOG = 0x2000, 0x400
_SET_QUOTA_AND_TERMINATE = 0x101

_kernel = ctypes.WinDLL("kernel32", use_last_error=True)
_kernel.CreateJobObjectW.restype = _kernel.OpenProcess.restype = wintypes.HANDLE


_handlers: list[object] = []  # Windows only has their addresses


def on_console_event(action: Callable[[], None]) -> None:
    """Such as Ctrl-C. Python's own handler would not run while its main thread waits for a lock."""
    _handlers.append(ctypes.WINFUNCTYPE(wintypes.BOOL, wintypes.DWORD)(lambda _: action() or True))
    _kernel.SetConsoleCtrlHandler(_handlers[-1], True)


class Job:
    """A process and all that it starts from now on. They end when this process does."""

    def __init__(self, pid: int) -> None:
        self._handle = wintypes.HANDLE(_kernel.CreateJobObjectW(None, None))
        # JOBOBJECT_EXTENDED_LIMIT_INFORMATION of 64-bit Windows, with only its LimitFlags set
        limits = struct.pack("<16xI124x", _KILL_ON_CLOSE | _NO_CRASH_DIALOG)
        process = wintypes.HANDLE(_kernel.OpenProcess(_SET_QUOTA_AND_TERMINATE, False, pid))
        try:
            if not (
                _kernel.SetInformationJobObject(self._handle, _EXTENDED_LIMITS, limits, len(limits))
                and _kernel.AssignProcessToJobObject(self._handle, process)
            ):
                raise ctypes.WinError(ctypes.get_last_error())
        finally:
            _kernel.CloseHandle(process)

    def kill(self) -> None:
        _kernel.TerminateJobObject(self._handle, 1)
        _kernel.CloseHandle(self._handle)
