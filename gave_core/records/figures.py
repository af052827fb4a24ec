"""Which records an experiment's figures show, and so under which label each copy of a solver."""

import csv
import functools
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from gave_core.backends.interface import Options
from gave_core.backends.protocol import Protocol
from gave_core.config.values import SolverConfig
from gave_core.provenance.checksums import digest
from gave_core.records.record import Record


class Figures:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def labels_of(self, record: Record) -> set[str]:
        labels = self._labels
        return labels.get(record.first_measured_at) or labels.get(record.measured_at, set())

    @functools.cached_property
    def _labels(self) -> dict[str, set[str]]:
        """By the time of a run's measurement."""
        labels = defaultdict(set)
        with (
            suppress(OSError, ValueError, KeyError, csv.Error),
            (self._folder / "runs.csv").open(encoding="utf-8-sig", newline="") as file,
        ):
            for row in csv.DictReader(file):
                labels[row["measured_at"]].add(row["solver"])
        return labels

    def copies(
        self,
        solvers: Iterable[tuple[SolverConfig, Options]],
        protocol: Protocol,
        stored: Sequence[Record],
    ) -> dict[str, int]:
        """By label. Solvers that differ in nothing else are numbered. A label keeps its runs."""
        alike: dict[str, list[tuple[SolverConfig, Options]]] = defaultdict(list)
        for solver, options in solvers:
            setting = [solver.method.reference, solver.method.arguments(options)]
            alike[digest(setting)].append((solver, options))
        copies: dict[str, int] = {}
        for group in alike.values():
            labels, (solver, options) = sorted(solver.label for solver, _ in group), group[0]
            own = [r for r in stored if r.name == solver.method.name and r.protocol == protocol]
            if labels[1:] or any(record.copy for record in own):
                own = [record for record in own if record.has_options(solver.method, options)]
                copies |= self._numbered(labels, own)
            else:
                copies[solver.label] = 0
        return copies

    def _numbered(self, labels: Sequence[str], records: Sequence[Record]) -> Mapping[str, int]:
        """A label may have been changed since it was stored, so the figures go first."""
        records = sorted(records, key=lambda record: record.measured_at, reverse=True)
        claims = [(label, r.copy) for r in records for label in sorted(self.labels_of(r))]
        claims += [(record.label, record.copy) for record in records]
        claims += [(label, copy) for label in labels for copy in range(len(labels))]
        copies: dict[str, int] = {}
        for label, copy in claims:
            if label in labels and label not in copies and copy not in copies.values():
                copies[label] = copy
        return copies
