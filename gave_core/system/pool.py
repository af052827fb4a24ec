"""Work that is not timed, such as generating and drawing, in joblib's processes."""

import os
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from joblib.externals.loky import ProcessPoolExecutor

from gave_core.system.lifetime import end_with
from gave_core.system.processes import ONE_THREAD, collect_garbage_rarely

Value = TypeVar("Value")


class Processes:
    """They start at the first call. One alone would gain nothing, so then the caller works."""

    def __init__(self, count: int) -> None:
        self._pool = None
        if count > 1:
            environment = ONE_THREAD | {"PYTHONSAFEPATH": "1"}
            self._pool = ProcessPoolExecutor(
                count, initializer=_set_up, initargs=(os.getpid(),), env=environment
            )

    def call(self, work: Callable[..., Value], *arguments: Any) -> Value:
        return self._pool.submit(work, *arguments).result() if self._pool else work(*arguments)

    def map(self, work: Callable[[Any], Value], items: Iterable[Any]) -> list[Value]:
        return list(self._pool.map(work, items) if self._pool else map(work, items))

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(kill_workers=True)


def _set_up(parent: int) -> None:
    end_with(parent)
    collect_garbage_rarely()
