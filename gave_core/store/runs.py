"""Runs in HDF5, as a table with a row each, and in the journal of a job that has not ended."""

import json
import math
import threading
import zlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from gave_core.provenance.checksums import digest, merged_checksums
from gave_core.status import FAULTS, Reason
from gave_core.store.files import DamagedFile, read_description, reading, writing
from gave_core.store.record import Record

Row = dict[str, Any]

PROVENANCE = ("cpu", "blas", "python", "numpy", "scipy", "numba", "gave", "commit")
HISTORIES = ("history", "history_errors", "history_times")
_COUNTS = ("instance", "candidate", "iterations", "repeats", "matvecs", "factorizations", "reuse")
_SECONDS = ("cpu_time", "wall_time", "probe_time", "waiting_time")
_REALS = (*_SECONDS, "residual", "relative_residual", "error")
_OUTCOME = ("status", "reason", "message", "route", "given_away", "unread")
_TEXTS = ("key", "checksum", *_OUTCOME, "measured_at", "round", "language", *PROVENANCE)
_MAPPINGS = ("counters", "achieved", "computed")


@dataclass(frozen=True)
class Measurement:
    """One solver's runs on one batch of instances, or in one tuning."""

    record: Record
    rows: Sequence[Row]

    def run_name(self, row: Row) -> str:
        """For `gave rerun`. It has none of the user's text, so every shell takes it."""
        if not row.get("checksum"):
            return ""
        name = digest([self.record.key, self.record.source, row["checksum"]])
        return f"r{name[:12]}-{row['instance']}"


def completed(record: Record, rows: Sequence[Row]) -> Measurement:
    """With what is known of a solver only once it has run."""
    record = replace(
        record,
        version=replace(record.version, opened=opened_by(rows)),
        faults=sum(row["status"] in FAULTS for row in rows),
        machine_faults=sum(row["reason"] == Reason.MACHINE for row in rows),
        left_behind=sorted({name for row in rows for name in row["left_behind"]}),
    )
    return Measurement(record, [row | {"key": record.key} for row in rows])


def opened_by(rows: Sequence[Row]) -> dict[str, str | None]:
    opened = merged_checksums(row["opened"] for row in rows)
    outputs = {name for row in rows for name in row.get("outputs", ())}
    return {name: opened[name] for name in sorted(opened.keys() - outputs)}


def write_measurements(path: Path, kind: str, measurements: Sequence[Measurement]) -> None:
    with writing(path, kind) as file:
        file.attrs["description"] = json.dumps([own.record for own in measurements], default=vars)
        write_table(file, [row for own in measurements for row in own.rows])


def read_records(path: Path) -> list[Record]:
    return list(map(Record.from_json, read_description(path)))


def intact_records(path: Path) -> list[Record]:
    """None of a damaged file, which may have been set aside by now."""
    with suppress(DamagedFile, FileNotFoundError):
        return read_records(path)
    return []


def read_measurements(path: Path) -> list[Measurement]:
    """The rows have the files that their solver opened and left, and those of the generator."""
    with reading(path) as file:
        by_solver = grouped_by_key(read_table(file))
    measurements = []
    for record in read_records(path):
        files = {"opened": record.version.opened, "left_behind": record.left_behind}
        files["generator_opened"] = record.generator.opened
        measurements.append(Measurement(record, [row | files for row in by_solver[record.key]]))
    return measurements


def grouped_by_key(rows: Iterable[Row]) -> dict[str, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row["key"]].append(row)
    return groups


def write_table(
    group: h5py.Group,
    rows: Sequence[Row],
    more_texts: Sequence[str] = (),
    more_reals: Sequence[str] = (),
) -> None:
    """A missing count is stored as −1, and a missing number as NaN."""
    columns = {name: np.array([_or(row.get(name), -1) for row in rows]) for name in _COUNTS}
    for name in (*_REALS, *more_reals):
        columns[name] = np.array([_or(row.get(name), math.nan) for row in rows], dtype=float)
    for name in (*more_texts, *_TEXTS):
        columns[name] = np.array([row.get(name, "").encode(errors="replace") for row in rows])
    columns["at_rounding_level"] = np.array([row.get("at_rounding_level", False) for row in rows])
    for name in _MAPPINGS:
        columns[name] = np.array([json.dumps(row.get(name, {})).encode() for row in rows])
    types = [(name, column.dtype) for name, column in columns.items()]
    table = np.rec.fromarrays(list(columns.values()), dtype=types)
    group.create_dataset("runs", data=table, compression="gzip", fletcher32=True)

    # Few runs have these, and some are long, so they are not columns of one width.
    lists = {name: [row.get(name, ()) for row in rows] for name in HISTORIES}
    lists["details"] = [row.get("details", "").encode(errors="replace") for row in rows]
    for name, parts in lists.items():
        if any(parts):
            kind = np.uint8 if name == "details" else float
            group[name] = np.array([value for part in parts for value in part], kind)
            group[f"{name}_lengths"] = list(map(len, parts))


def read_table(group: h5py.Group) -> list[Row]:
    rows = rows_of(group["runs"][:])
    for name in (*HISTORIES, "details"):
        if name in group:
            for row, part in zip(rows, split(group[name], group[f"{name}_lengths"]), strict=True):
                row[name] = bytes(part).decode() if name == "details" else part
    return rows


def rows_of(table: Any) -> list[Row]:
    columns = {name: _column(name, table[name]) for name in table.dtype.names}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def split(values: h5py.Dataset, lengths: Any) -> list[list[Any]]:
    whole, ends = values[:].tolist(), np.cumsum(lengths[:]).tolist()
    return [whole[start:end] for start, end in zip([0, *ends], ends, strict=False)]


def _column(name: str, column: Any) -> list[Any]:
    values = column.tolist()
    if name in _MAPPINGS:
        return list(map(json.loads, values))
    if column.dtype.kind == "i":
        return [None if value < 0 else value for value in values]
    if column.dtype.kind == "f":
        return [None if math.isnan(value) else value for value in values]
    return [value.decode() for value in values] if column.dtype.kind == "S" else values


def _or(value: Any, missing: Any) -> Any:
    return missing if value is None else value


class Journal:
    """HDF5 does not survive a kill in mid-write, so each finished run is first appended to this.

    It has a line for each run, with its CRC. One that a kill or a full disk cut short is skipped.
    """

    def __init__(self, file: Path) -> None:
        """`file` is the one that its runs will go into."""
        self.path, self._lock = file.with_suffix(".journal"), threading.Lock()

    def append(self, row: Row) -> None:
        line = json.dumps(row).encode()
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self._lock, self.path.open("ab") as file:
            file.write(b"\n%08x %s" % (zlib.crc32(line), line))

    def rows(self) -> list[Row]:
        with suppress(FileNotFoundError):
            lines = (line.partition(b" ") for line in self.path.read_bytes().split(b"\n"))
            return [json.loads(line) for crc, _, line in lines if crc == b"%08x" % zlib.crc32(line)]
        return []
