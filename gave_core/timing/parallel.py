"""Work on all cores at once, through joblib."""

import threading
from collections.abc import Callable, Sequence
from typing import TypeVar

from joblib import Parallel, delayed

from gave_core.paths import LOGS
from gave_core.provenance.cores import keep_to_fast_cores, usable_cpus
from gave_core.system.processes import allow_many_open_files
from gave_core.timing.supervisor import Supervisor

Item = TypeVar("Item")


def in_parallel(
    work: Callable[[Supervisor, Item], None], items: Sequence[Item], threads: int, name: str
) -> None:
    """Each of joblib's threads has a supervisor, whose processes do the solving.

    One shared pool of processes would not do: its time-out is not for each task, and one death
    aborts all. `name` is that of the logs.
    """
    supervisors: dict[int, Supervisor] = {}
    lock = threading.Lock()

    def task(item: Item) -> None:
        with lock:
            if (thread := threading.get_ident()) not in supervisors:
                supervisors[thread] = Supervisor(LOGS / f"{name}-{len(supervisors)}")
        work(supervisors[thread], item)

    keep_to_fast_cores()
    allow_many_open_files()
    cores = max(1, min(threads, usable_cpus(), len(items)))
    try:
        Parallel(cores, backend="threading")(map(delayed(task), items))
    finally:
        with lock:
            for supervisor in supervisors.values():
                supervisor.close()
