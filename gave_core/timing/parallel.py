"""Work on all cores at once, through joblib."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from joblib import Parallel, delayed

from gave_core.paths import LOGS
from gave_core.provenance.cores import keep_to_fast_cores, usable_cpus
from gave_core.system.processes import allow_many_open_files
from gave_core.timing.supervisor import Supervisor

Work = Callable[[Supervisor, Any], None]


@contextmanager
def supervised_cores(threads: int, name: str) -> Iterator[Callable[[Work, Sequence[Any]], None]]:
    """Gives a function that does some work on each of some items. `name` is that of the logs.

    Each of joblib's threads has a supervisor, whose processes do the solving and stay warm. One
    shared pool of processes would not do: its time-out is not for each task, and one death aborts
    all.
    """
    supervisors: dict[int, Supervisor] = {}
    lock = threading.Lock()

    def task(work: Work, item: Any) -> None:
        with lock:
            if (thread := threading.get_ident()) not in supervisors:
                supervisors[thread] = Supervisor(LOGS / f"{name}-{len(supervisors)}")
        work(supervisors[thread], item)

    keep_to_fast_cores()
    allow_many_open_files()
    with Parallel(max(1, min(threads, usable_cpus())), backend="threading") as parallel:
        try:
            yield lambda work, items: parallel(delayed(task)(work, item) for item in items)
        finally:
            with lock:
                for supervisor in supervisors.values():
                    supervisor.close()
