"""The records that an experiment's report is drawn from."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from gave_core.config.values import CellConfig, ExperimentConfig, SolverConfig
from gave_core.records.record import Record


@dataclass(frozen=True)
class ShardRecords:
    indices: range  # those that are drawn
    offset: int  # added to an index, it gives the instance's number in the cell
    runs: Mapping[str, Record]  # by label

    @property
    def first_run(self) -> Record:
        """All are on the same instances."""
        return next(iter(self.runs.values()))


@dataclass(frozen=True)
class CellRecords:
    config: CellConfig
    shards: Sequence[ShardRecords]
    tunings: Mapping[str, Record]  # by label
    unsure_tunings: frozenset[str] = frozenset()  # their choice alone is sure


@dataclass(frozen=True)
class Selection:
    config: ExperimentConfig
    solvers: Sequence[SolverConfig]
    cells: Sequence[CellRecords]
    notes: Sequence[str] = ()  # what is left out, or out of date
    edited: Sequence[str] = ()  # the user's files that have changed since they were measured

    def measurements(self) -> Iterator[Record]:
        return (r for cell in self.cells for shard in cell.shards for r in shard.runs.values())


def tuned_options(solver: SolverConfig, tunings: Mapping[str, Record]) -> dict[str, Any]:
    """Those that it tunes, or takes from another solver's tuning."""
    return _chosen(solver.tuners, tunings)


def borrowed_options(solver: SolverConfig, tunings: Mapping[str, Record]) -> dict[str, Any]:
    return _chosen(solver.lenders, tunings)


def _chosen(tuners: Mapping[str, str], tunings: Mapping[str, Record]) -> dict[str, Any]:
    searches = {option: tunings[label].search for option, label in tuners.items()}
    return {option: search.values[option] for option, search in searches.items() if search}
