"""Runs in HDF5: a table with a row each, and the histories of the first few."""

import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from gave_core.records.hdf5 import open_verified, writing
from gave_core.records.journal import Row
from gave_core.records.record import Record

PROVENANCE = ("cpu", "blas", "python", "numpy", "scipy", "numba", "gave", "commit")
_COUNTS = ("instance", "candidate", "iterations", "repeats", "matvecs", "factorizations", "reuse")
_SECONDS = ("cpu_time", "wall_time", "probe_time", "waiting_time")
_REALS = (*_SECONDS, "residual", "relative_residual", "error")
_TEXTS: tuple[str, ...] = (
    "status",
    "reason",
    "message",
    "details",
    "route",
    "measured_at",
    "round",
    "language",
    "checksum",
    "given_away",
)
_TEXTS += PROVENANCE
_MAPPINGS = ("counters", "achieved", "computed")
_HISTORIES = ("history", "history_errors", "history_times")


def write_runs(path: Path, rows: Sequence[Row], record: Record) -> None:
    """A missing count is stored as −1, and a missing number as NaN."""
    columns = {name: np.array([_or(row.get(name), -1) for row in rows]) for name in _COUNTS}
    for name in _REALS:
        columns[name] = np.array([_or(row.get(name), math.nan) for row in rows], dtype=float)
    for name in _TEXTS:
        columns[name] = np.array([row.get(name, "").encode(errors="replace") for row in rows])
    columns["at_rounding_level"] = np.array([row.get("at_rounding_level", False) for row in rows])
    for name in _MAPPINGS:
        columns[name] = np.array([json.dumps(row.get(name, {})).encode() for row in rows])
    with writing(path, "runs", {}) as file:
        file.attrs.update(format_version=3, description=json.dumps(record.as_json()))
        types = [(name, column.dtype) for name, column in columns.items()]
        table = np.rec.fromarrays(list(columns.values()), dtype=types)
        file.create_dataset("runs", data=table, compression="gzip", fletcher32=True)
        for name in _HISTORIES:
            lengths = [len(row.get(name, ())) for row in rows]
            if any(lengths):
                values = [value for row in rows for value in row.get(name, ())]
                file.create_dataset(name, data=values, fletcher32=True).attrs["lengths"] = lengths


def read_runs(path: Path) -> list[Row]:
    """Columns that an earlier release did not write are left out."""
    with open_verified(path) as file:
        table = file["runs"][:]
        histories = {name: _split(file[name]) for name in _HISTORIES if name in file}
    columns = {name: _column(name, table[name].tolist()) for name in table.dtype.names}
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    for name, of_rows in histories.items():
        for row, values in zip(rows, of_rows, strict=False):
            row[name] = values
    return rows


def _column(name: str, values: list[Any]) -> list[Any]:
    if name in _COUNTS:
        return [None if value < 0 else value for value in values]
    if name in _REALS:
        return [None if math.isnan(value) else value for value in values]
    if name in _TEXTS:
        return [value.decode() for value in values]
    return list(map(json.loads, values)) if name in _MAPPINGS else values


def _split(dataset: Any) -> list[list[float]]:
    """Without `lengths`, it is all the first run's."""
    ends = np.cumsum(dataset.attrs.get("lengths", [len(dataset)]))
    return [part.tolist() for part in np.split(dataset[:], ends[:-1])]


def _or(value: Any, missing: Any) -> Any:
    return missing if value is None else value
