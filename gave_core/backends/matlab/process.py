"""One interpreter's process, and the exchange with driver/gave_driver.m.

A request is a line on one named pipe, and is answered by a byte on another. So nothing that the
code prints or reads can disturb them. Data goes in MAT-files: numbers as doubles, text as UTF-8.
"""

import io
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import psutil
import scipy.io
import scipy.sparse as sp

from gave_core import posix
from gave_core.backends.interface import ONE_THREAD
from gave_core.backends.matlab.program import Program

_DRIVER = Path(__file__).resolve().parent / "driver"
_TAIL_BYTES = 4000


class Ended(Exception):
    """The interpreter is gone. `code` is None if it was stopped for taking too long."""

    def __init__(self, code: int | None, last_words: str) -> None:
        self.code, self.last_words = code, last_words


class Process:
    """`scripts` are .m files for it, by name. Without a `log`, it prints to standard error."""

    def __init__(
        self, program: Program, folder: str, scripts: Mapping[str, str], log: Path | None
    ) -> None:
        self._exchange = Path(tempfile.mkdtemp(prefix="gave-")).resolve()
        self.scripts = self._exchange / "scripts"
        self.scripts.mkdir()
        for name, text in scripts.items():
            (self.scripts / f"{name}.m").write_text(text, encoding="utf-8")
        self._log, self._echoes = log or self._exchange / "log", log is None
        self._requests = posix.open_named_pipe(self._exchange / "requests")
        self._replies = posix.open_named_pipe(self._exchange / "replies")
        settings = {"GAVE_DRIVER": str(_DRIVER), "GAVE_EXCHANGE": str(self._exchange)}
        with self._log.open("ab") as output:
            self._process = posix.start_guarded(
                program.command("addpath(getenv('GAVE_DRIVER')); gave_driver"),
                self._exchange,
                stdout=output,
                stderr=output,
                cwd=folder,
                env=os.environ | ONE_THREAD | settings,
            )
        self.pid, self._is_closed = self._process.pid, False

    @property
    def is_alive(self) -> bool:
        return not self._is_closed and self._process.poll() is None

    def ask(
        self, seconds: float | None, line: str, data: Mapping[str, Any] | None = None
    ) -> dict[str, Any]:
        request, reply = self._exchange / "request.mat", self._exchange / "reply.mat"
        for path in (request, reply):  # overwriting would wait for the disk
            path.unlink(missing_ok=True)
        if data is not None:
            scipy.io.savemat(content := io.BytesIO(), _encode(data), long_field_names=True)
            request.write_bytes(content.getbuffer())
        log_start = self._log.stat().st_size
        deadline = time.monotonic() + (np.inf if seconds is None else seconds)
        os.write(self._requests, len(text := line.encode()).to_bytes(4, sys.byteorder) + text)
        try:
            while not posix.is_readable(self._replies, 0.02):
                code = self._process.poll()
                if code is not None or time.monotonic() > deadline:
                    raise Ended(code, self._last_words(log_start))
        except BaseException:
            self._echo(log_start)
            self.close()
            raise
        self._echo(log_start)
        os.read(self._replies, 1)
        values = scipy.io.loadmat(io.BytesIO(reply.read_bytes())) if reply.exists() else {}
        return {name: _decode(value) for name, value in values.items() if name[0] != "_"}

    def limit_memory(self, megabytes: float | None) -> None:
        posix.limit_memory(self._process, megabytes)

    def _last_words(self, log_start: int) -> str:
        with suppress(psutil.Error):
            self._process.terminate()  # Octave then says where it is: see the driver
            self._process.wait(0.5)
        with self._log.open("rb") as file:
            file.seek(max(log_start, self._log.stat().st_size - _TAIL_BYTES))
            return file.read(_TAIL_BYTES).decode(errors="replace")

    def _echo(self, log_start: int) -> None:
        if self._echoes:
            with self._log.open(encoding="utf-8", errors="replace") as file:
                file.seek(log_start)
                shutil.copyfileobj(file, sys.stderr)

    def close(self) -> None:
        if self._is_closed:
            return
        self._is_closed = True
        posix.kill_group(self._process.pid)
        self._process.communicate()
        os.close(self._requests)
        os.close(self._replies)
        shutil.rmtree(self._exchange, ignore_errors=True)


def _encode(value: Any) -> Any:
    if isinstance(value, str):
        return np.frombuffer(value.encode(errors="surrogateescape"), np.uint8).reshape(1, -1)
    if isinstance(value, Mapping):
        return {name: _encode(item) for name, item in value.items()}
    if value is None:
        return np.zeros((0, 0))
    if sp.issparse(value):
        return value.astype(np.float64, copy=False)
    is_list = isinstance(value, list | tuple)
    with suppress(ValueError):  # rows of different lengths
        array = np.asarray(value)
        if array.dtype.kind in "biuf" or not is_list:
            array = array if array.dtype.kind in "bc" else array.astype(np.float64, copy=False)
            return array.reshape(-1, 1) if array.ndim == 1 and not is_list else array
    cell = np.empty((1, len(value)), dtype=object)
    for index, item in enumerate(value):
        cell[0, index] = _encode(item)
    return cell


def _decode(value: Any) -> Any:
    if value.dtype.names:
        return {name: _decode(value[name].item()) for name in value.dtype.names}
    if value.dtype == object:  # a struct without fields
        return {}
    return value.tobytes().decode(errors="replace") if value.dtype == np.uint8 else value
