"""On one machine, a job that has finished its shard goes on to those whose jobs have not begun.

Starting a job and its worker takes as long as timing a small shard. Each order is still a job for
Snakemake, which then finds its work done. A fault is left for that job to meet and report.
"""

import fcntl
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path

from gave_core.plan.orders import GenerateOrder, MeasureOrder, Order, load_order
from gave_core.solvers.protocol import names_function
from gave_core.store.drafts import replacing
from gave_core.store.paths import SCRATCH

_OFFERED = SCRATCH / "offered"
_DONE = b"done"
_SPARE_MB = 500  # beyond what Snakemake has set aside for the job

Work = Callable[[Path, Order], None]


def offer(markers: Iterable[Path]) -> None:
    """These are the jobs that Snakemake is going to run on this machine."""
    with replacing(_OFFERED) as draft:
        draft.write_text("\n".join(map(str, markers)), encoding="utf-8")


def longest_first(orders: Mapping[Path, Order]) -> list[Path]:
    """So that no core waits long at the end. A sweep's last cell is often its hardest."""

    def size(marker: Path) -> float:
        order = orders[marker]
        if not isinstance(order, MeasureOrder):
            return 0
        return order.runs * order.shard.source.stored_bytes

    return sorted(orders, key=size)[::-1]


def carry_out(marker: Path, order: Order, work: Work, *, may_help: bool) -> None:
    """Returns once this order is done, here or in another job."""
    if _is_done(marker):
        return
    offered = _offered()
    if marker not in offered or not _is_shared(order):
        work(marker, order)
        return

    def help_with(other: Path) -> bool:
        """Whether that order is done by now."""
        if _is_done(other):
            return True
        if other not in offered or not _is_shared(theirs := load_order(other)):
            return False
        fits = theirs.memory_mb() <= order.memory_mb() + _SPARE_MB
        is_ready = fits and all(map(help_with, theirs.after))
        return is_ready and _try(other, partial(work, other, theirs), waits=False)

    _try(marker, partial(work, marker, order), waits=False)
    for other in offered if may_help and isinstance(order, MeasureOrder) else ():
        if other.parent == marker.parent and other != marker:
            with suppress(Exception):
                help_with(other)
    _try(marker, partial(work, marker, order), waits=True)


def _offered() -> dict[Path, None]:
    with suppress(OSError):
        return dict.fromkeys(map(Path, _OFFERED.read_text(encoding="utf-8").splitlines()))
    return {}


def _is_shared(order: Order) -> bool:
    """Not if the user's code would run in the job itself, where it could reach other shards."""
    if isinstance(order, MeasureOrder):
        methods = (method for solvers, _ in order.uses for method in solvers.methods)
        return not any(names_function(method.x0) for method in methods)
    return isinstance(order, GenerateOrder) and not order.shard.source.is_own


def _is_done(marker: Path) -> bool:
    with suppress(OSError):
        return marker.exists() or marker.with_suffix(".taken").read_bytes() == _DONE
    return False


def _try(marker: Path, work: Callable[[], None], *, waits: bool) -> bool:
    """False if another job is at it. The system frees the lock of one that is killed."""
    with marker.with_suffix(".taken").open("a+b") as note:
        try:
            fcntl.flock(note, fcntl.LOCK_EX | (0 if waits else fcntl.LOCK_NB))
        except OSError:  # or the file system has no locks, and then no job gets any but its own
            if not waits:
                return False
        if not _is_done(marker):
            work()
            note.write(_DONE)
    return True
