"""The runs of one record, while a job gathers them."""

import os
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import count, takewhile
from pathlib import Path

from gave_core.provenance.checksums import changed_files, digest
from gave_core.records.journal import Journal, Row
from gave_core.records.record import Record
from gave_core.records.run_files import read_runs, write_runs
from gave_core.status import FAULTS

# A forced run goes on from the journal of another that was cut short no longer ago than this.
_RESUMABLE = timedelta(days=1)

Place = tuple[int | None, int]  # a candidate, in a tuning, and an instance


class CollectedRuns:
    """What is stored stays as it is until `store` replaces it, however the job ends.

    No two jobs write a file of the same name, so two data folders can be copied together.
    """

    def __init__(
        self,
        folder: Path,
        key: str,
        stored: Record | None,
        instances: Collection[str],
        *,
        forced: str = "",
        retry: bool = False,
    ) -> None:
        """`instances` are the checksums of those to be timed, and `forced` is when a run began."""
        self._folder, self._key, self._stored = folder, key, stored
        self._forced, self._retry = forced, retry
        self._journal = Journal(folder / f"{key}-{os.urandom(4).hex()}.journal")
        self._earlier = Journal.all_of(folder, key)
        rows = _stored_rows(stored) if stored else []
        self.rows = {_place(row): row for row in rows}
        # A cluster tries a job again with the same order, and it may have stored this file by then.
        self._done = {_place(row) for row in rows if self._counts(row, timedelta(0))}
        self._is_new = False
        unfinished = [journal.rows() for journal in self._earlier]
        usable = (row for own in unfinished if not changed_files(_opened(own)) for row in own)
        for row in sorted(usable, key=lambda row: row["measured_at"]):
            is_later = row["measured_at"] > self.rows.get(_place(row), {}).get("measured_at", "")
            if is_later and row["checksum"] in instances and self._counts(row, _RESUMABLE):
                self._take(row)

    def _counts(self, row: Row, patience: timedelta) -> bool:
        if self._retry and row["status"] in FAULTS:
            return False
        if not self._forced:
            return True
        since = (datetime.fromisoformat(self._forced) - patience).isoformat()
        return bool(row["forced"] >= since)

    def has(self, instance: int, candidate: int | None = None) -> bool:
        return (candidate, instance) in self._done

    def add(self, row: Row) -> None:
        self._journal.append(row := row | {"forced": self._forced})
        self._take(row)

    def _take(self, row: Row) -> None:
        self.rows[_place(row)], self._is_new = row, True
        self._done.add(_place(row))

    def from_instance(self, start: int) -> list[Row]:
        """A measurement's rows, as far as they go without a gap."""
        places = takewhile(self.rows.__contains__, ((None, index) for index in count(start)))
        return [self.rows[place] for place in places]

    def store(self, rows: Sequence[Row], record: Record) -> None:
        """`record` says all that the rows don't."""
        if self._is_new:
            times = [row["measured_at"] for row in rows]
            record = replace(
                record,
                key=self._key,
                version=replace(record.version, opened=_opened(rows)),
                first_measured_at=min(times),
                measured_at=max(times),
                faults=sum(row["status"] in FAULTS for row in rows),
                forced=self._forced,
                left_behind=sorted({name for row in rows for name in row["left_behind"]}),
            )
            path = self._folder / f"{self._key}-{digest(times)}.h5"
            write_runs(path, rows, record)
            if self._stored and self._stored.path != path:
                self._stored.path.unlink(missing_ok=True)
        for journal in (*self._earlier, self._journal):
            journal.discard()


def _stored_rows(record: Record) -> list[Row]:
    common = {"opened": record.version.opened, "forced": record.forced}
    return [row | common | {"left_behind": record.left_behind} for row in read_runs(record.path)]


def _place(row: Row) -> Place:
    return row.get("candidate"), row["instance"]


def _opened(rows: Iterable[Row]) -> dict[str, str | None]:
    opened: dict[str, str | None] = {}
    outputs: set[str] = set()
    for row in rows:
        # If two runs saw different contents, one is out of date: keep the earlier, which shows it.
        opened = row["opened"] | opened
        outputs.update(row.get("outputs", ()))
    return {name: opened[name] for name in sorted(opened.keys() - outputs)}
