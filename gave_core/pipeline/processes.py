"""Work that is not timed, such as generating and drawing, spread over joblib's processes."""

import os
from collections.abc import Callable, Sequence
from typing import TypeVar

from joblib import Parallel, delayed

from gave_core.provenance.cores import usable_cpus

Item = TypeVar("Item")


def in_processes(work: Callable[[Item], None], items: Sequence[Item], most: int | None) -> None:
    cores = max(1, min(most or len(items), len(items), usable_cpus()))
    Parallel(cores)(delayed(_in_folder)(os.getcwd(), work, item) for item in items)


def _in_folder(folder: str, work: Callable[[Item], None], item: Item) -> None:
    os.chdir(folder)  # joblib keeps its processes from one call to the next
    work(item)
