"""The values of the config's `quantities` and `guarantee`. Nothing that is timed rests on them."""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

from gave_core.backends.interface import ProblemFunction
from gave_core.paths import EVALUATIONS
from gave_core.provenance.checksums import digest
from gave_core.records.drafts import replacing
from gave_core.records.record import Record, Version
from gave_core.records.selection import Selection


@dataclass(frozen=True)
class Evaluation:
    """A quantity's values are by the checksums of a shard's instances.

    A guarantee's are by the positions of a tuning's instances, each a flag for every candidate.
    """

    version: Version
    values: Mapping[str, Any]

    @classmethod
    def read(cls, path: Path) -> Self | None:
        with suppress(OSError, ValueError, TypeError, KeyError):
            stored = json.loads(path.read_text(encoding="utf-8"))
            if stored["checksum"] == digest(stored["values"]):
                return cls(Version(**stored["version"]), stored["values"])
        return None

    def write(self, path: Path) -> None:
        with replacing(path) as draft:
            stored = asdict(self) | {"checksum": digest(self.values)}
            draft.write_text(json.dumps(stored), encoding="utf-8")


def evaluation_path(function: ProblemFunction, record: Record) -> Path:
    """On a measurement's shard, or on a tuning's candidates."""
    subject = record.checksum if record.search else [record.source, record.start]
    return EVALUATIONS / f"{digest([function.reference, subject])}.json"


def stored_evaluations(selection: Selection) -> Iterator[tuple[Path, Evaluation]]:
    for cell in selection.cells:
        wanted = [
            evaluation_path(function, shard.first_run)
            for function in selection.config.quantities.values()
            for shard in cell.shards
        ]
        wanted += [
            evaluation_path(solver.guarantee, cell.tunings[solver.label])
            for solver in selection.solvers
            if solver.guarantee
        ]
        yield from ((path, found) for path in wanted if (found := Evaluation.read(path)))
