"""Work orders: all that one job needs to know, in a file that is named by its content.

No job sees the plan or the config, so a queued cluster job is safe from whatever the next run does.
"""

import hashlib
import pickle
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from gave_core.backends.interface import Method
from gave_core.paths import SCRATCH, without_devices
from gave_core.plan.plan import Cell, Experiment, Shard
from gave_core.records.drafts import replacing

ORDERS = SCRATCH / "orders"

_BASE_MB = 1000
_NO_LIMIT_MB = 65536


@dataclass(frozen=True, kw_only=True)
class Order:
    rule: ClassVar[str]

    name: str  # of its experiment
    title: str
    issued: str | None = None  # when the run began that found it due. None if it is done already
    after: Sequence[Path] = ()  # the outputs of the jobs that it waits for
    steps: int = 0  # the runs, candidates or published cells that it expects to finish

    def memory_mb(self) -> int:
        """For a cluster's scheduler, for each thread."""
        return 2 * _BASE_MB


@dataclass(frozen=True, kw_only=True)
class GenerateOrder(Order):
    rule = "generate"

    shards: Sequence[Shard]

    def memory_mb(self) -> int:
        sources = [shard.source for shard in self.shards]
        base = _BASE_MB * (1 + 2 * any(s.family and s.family.is_slow_to_start for s in sources))
        return int(base + max((source.memory_bytes for source in sources), default=0) / 2**20)


@dataclass(frozen=True, kw_only=True)
class TimingOrder(Order):
    cells: Sequence[Cell]  # each with only the tunings or the shards to work on
    afresh: bool = False  # time again what is stored
    retry: bool = False  # time again the runs that ended in `error` or `crashed`

    @property
    def forced(self) -> str:
        return self.issued if self.issued and self.afresh else ""

    def memory_mb(self) -> int:
        """The instance, dense factors up to the memory limit, and each user's method's process."""
        own = sum(method.process_mb for method in self.methods if not method.is_built_in)
        return int(_BASE_MB + own + max(map(_most_megabytes, self.cells), default=0))

    @property
    def methods(self) -> Iterable[Method]:
        return {s.method.reference: s.method for c in self.cells for s in c.solvers}.values()


@dataclass(frozen=True, kw_only=True)
class TuneOrder(TimingOrder):
    rule = "tune"
    searches: int


@dataclass(frozen=True, kw_only=True)
class MeasureOrder(TimingOrder):
    rule = "measure"

    @property
    def folders(self) -> Iterable[Path]:
        """Those of all measurements that it needs to see."""
        return [s.measurements for cell in self.cells for s in (*cell.shards, cell.first_shard)]


@dataclass(frozen=True, kw_only=True)
class ReportOrder(Order):
    rule = "report"

    experiment: Experiment
    cpu: str | None


@dataclass(frozen=True, kw_only=True)
class ReproduceOrder(Order):
    rule = "reproduce"

    study: str


@dataclass(frozen=True, kw_only=True)
class IndexOrder(Order):
    rule = "index"

    folders: Sequence[Path]
    study: str | None


def save_order(order: Order) -> Path:
    """Returns its job's output: an empty file that marks it as done."""
    content = pickle.dumps(order)
    path = ORDERS / plain_name(order.name) / f"{hashlib.sha256(content).hexdigest()[:16]}.order"
    if path.exists():
        path.touch()  # orders that no run has used for long are cleared away
    else:
        with replacing(path) as draft:
            draft.write_bytes(content)
    return path.with_suffix(f".{order.rule}")


def load_order(marker: Path) -> Order:
    return pickle.loads(marker.with_suffix(".order").read_bytes())


def plain_name(name: str) -> str:
    """Fit for a wildcard, and for a file on any system."""
    return without_devices(re.sub("[^A-Za-z0-9_]", "_", name)[:40])


def _most_megabytes(cell: Cell) -> float:
    limit = cell.config.protocol.memory_limit_mb or _NO_LIMIT_MB
    sources = (shard.source for shard in cell.shards)
    return max(
        s.memory_bytes / 2**20 + min(limit, 24 * s.order**2 / 2**20 or limit) for s in sources
    )
