"""One interpreter's process, and the exchange with driver/gave_driver.m.

Requests and replies are files in a folder, since those alone work alike on every system and in
both interpreters, and nothing that the code prints or reads can disturb them.
"""

import io
import math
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

from gave_core.system.processes import ONE_THREAD, Child, MemoryWatch, limit_memory
from gave_core.timing.logs import last_words, printed_since, size_of
from gave_core.timing.matlab.program import Program

# Values go to the interpreter and back in MAT-files. Text goes as UTF-8 bytes, since the two
# interpreters store characters differently. It comes back in a struct that marks it: MATLAB saves
# whole numbers in the smallest type, so no type can be trusted.

_TEXT = "gave_text"


def write_values(path: Path, values: Mapping[str, Any]) -> None:
    scipy.io.savemat(content := io.BytesIO(), _encode(values), long_field_names=True)
    path.write_bytes(content.getbuffer())


def read_values(path: Path) -> dict[str, Any]:
    """Each is text, a dictionary, or an array of doubles, which may be sparse or complex."""
    values = scipy.io.loadmat(io.BytesIO(path.read_bytes()))
    return {name: _decode(value) for name, value in values.items() if name[0] != "_"}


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
    if value.dtype.names == (_TEXT,):
        return value[_TEXT].item().astype(np.uint8).tobytes().decode(errors="replace")
    if value.dtype.names:
        return {name: _decode(value[name].item()) for name in value.dtype.names}
    if value.dtype == object:  # a struct without fields
        return {}
    if value.dtype.kind == "U":
        return "\n".join(value.tolist())
    return value.astype(np.complex128 if value.dtype.kind == "c" else np.float64, copy=False)


_DRIVER = Path(__file__).resolve().parent / "driver"


class Ended(Exception):
    """The interpreter is gone. `code` is None if it was stopped at a limit."""

    def __init__(self, code: int | None, last_words: str, is_too_large: bool) -> None:
        self.code, self.last_words, self.is_too_large = code, last_words, is_too_large


class Process:
    """Without a `log`, it prints to standard error."""

    def __init__(self, program: Program, folder: str, log: Path | None) -> None:
        self._exchange = Path(tempfile.mkdtemp(prefix="gave-")).resolve()
        self.scripts = self._exchange / "scripts"
        self.scripts.mkdir()
        self._log, self._echoes = log or self._exchange / "log", log is None
        settings = {"GAVE_DRIVER": str(_DRIVER), "GAVE_EXCHANGE": str(self._exchange)}
        with self._log.open("ab") as output:
            self._child = Child(
                program.command("addpath(getenv('GAVE_DRIVER')); gave_driver"),
                self._exchange,
                stdout=output,
                stderr=output,
                cwd=folder,
                env=os.environ | ONE_THREAD | settings,
            )
        self.pid, self._asked, self._is_closed = self._child.process.pid, 0, False

    @property
    def is_alive(self) -> bool:
        return not self._is_closed and self._child.process.poll() is None

    def add_scripts(self, scripts: Mapping[str, str]) -> None:
        for name, text in scripts.items():
            (self.scripts / f"{name}.m").write_text(text, encoding="utf-8")

    def ask(
        self,
        seconds: float | None,
        line: str,
        data: Mapping[str, Any] | None = None,
        megabytes: float | None = None,
    ) -> dict[str, Any]:
        """No name is used twice, since Windows cannot replace a file that is still open."""
        self._asked += 1
        request, given, reply, done = files = [
            self._exchange / f"{self._asked}{suffix}"
            for suffix in (".request", "-given.mat", "-reply.mat", ".done")
        ]
        log_start, memory = size_of(self._log), MemoryWatch(self._child, megabytes)
        limit_memory(self._child.process, megabytes)
        try:
            if data is not None:
                write_values(given, data)
            request.write_bytes(f"{line}\n".encode())
            self._wait_for(done, math.inf if seconds is None else seconds, memory, log_start)
        except BaseException:
            self._echo(log_start)
            self.close()
            raise
        self._echo(log_start)
        values = read_values(reply) if reply.exists() else {}
        for path in files:
            with suppress(OSError):
                path.unlink()
        return values

    def _wait_for(self, done: Path, seconds: float, memory: MemoryWatch, log_start: int) -> None:
        start, process = time.monotonic(), self._child.process
        while not done.exists():
            code, waited, is_too_large = (
                process.poll(),
                time.monotonic() - start,
                memory.is_exceeded(),
            )
            if code is not None or is_too_large or (waited > seconds and not done.exists()):
                with suppress(psutil.Error):
                    process.terminate()  # Octave then says where it is: see the driver
                    process.wait(0.5)
                raise Ended(code, last_words(self._log, log_start), is_too_large)
            time.sleep(min(0.001 + waited / 20, 0.02))

    def _echo(self, log_start: int) -> None:
        if self._echoes:
            sys.stderr.write(printed_since(self._log, log_start))

    def close(self) -> None:
        if not self._is_closed:
            self._is_closed = True
            self._child.kill()
            shutil.rmtree(self._exchange, ignore_errors=True)
