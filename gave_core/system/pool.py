"""Work that is not timed, such as generating and drawing, in joblib's processes."""

import importlib
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from typing import Any, TypeVar

from joblib.externals.loky import ProcessPoolExecutor

from gave_core.system.lifetime import end_with
from gave_core.system.processes import ONE_THREAD, collect_garbage_rarely

Value = TypeVar("Value")
_MOST_TO_DRAW = 8


class Processes:
    """They start at the first call. One alone would gain nothing, so then the caller works."""

    def __init__(self, count: int) -> None:
        self._count, self.has_started = count, False
        self._pool = None
        if count > 1:
            environment = ONE_THREAD | {"PYTHONSAFEPATH": "1"}
            self._pool = ProcessPoolExecutor(
                count, initializer=_set_up, initargs=(os.getpid(),), env=environment
            )

    def start(self, module: str) -> None:
        """Ahead of their work. They import its module while the caller goes on."""
        if self._pool:
            self.has_started = True
            for _ in range(self._count):
                self._pool.submit(_import, module)

    def call(self, work: Callable[..., Value], *arguments: Any) -> Value:
        return self._pool.submit(work, *arguments).result() if self._pool else work(*arguments)

    def map(self, work: Callable[[Any], Value], items: Iterable[Any]) -> Iterator[Value]:
        """The processes begin at once."""
        self.has_started = True
        return self._pool.map(work, items) if self._pool else map(work, items)

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(kill_workers=True)


def for_drawing(cores: int) -> closing[Processes]:
    return closing(Processes(min(cores, _MOST_TO_DRAW)))


def _set_up(parent: int) -> None:
    end_with(parent)
    collect_garbage_rarely()


def _import(module: str) -> None:
    importlib.import_module(module)
