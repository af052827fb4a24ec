"""The list of all records in data/. Each file says what it is, so dates play no part."""

import functools
import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from gave_core import __version__
from gave_core.paths import MEASUREMENTS, SCRATCH, TUNINGS
from gave_core.provenance.checksums import signature
from gave_core.records.drafts import replacing
from gave_core.records.header import FORMAT_VERSION, DamagedFile, read_header
from gave_core.records.record import Record, StoredInstances

# It spares a run with nothing to do from reading every file, and from importing HDF5.
_CACHE = SCRATCH / f"records-{__version__}-{FORMAT_VERSION}.json"


class Store:
    """It looks at each file once, so a new `Store` is needed to see later changes."""

    def __init__(self, shards: Iterable[Path] | None = None) -> None:
        """With `shards`, it has only the measurements in those folders, beside all tunings."""
        self.damaged: list[Path] = []
        self._indexes: dict[tuple[str, ...], dict[tuple[Any, ...], list[Record]]] = {}
        self._instances: dict[Path, StoredInstances | None] = {}
        self._cached = _read_cache()
        self._learnt: dict[str, Any] = {}
        shards = MEASUREMENTS.glob("*/*") if shards is None else set(shards)
        paths = [*(path for shard in shards for path in _files(shard, "*/")), *_files(TUNINGS)]
        found = ((path, self._description(path)) for path in sorted(paths))
        self.records = [Record.from_json(own[1], path, own[0]) for path, own in found if own]

    def where(self, **values: Any) -> list[Record]:
        """The records whose fields have these values."""
        if (names := tuple(values)) not in self._indexes:
            self._indexes[names] = defaultdict(list)
            for record in self.records:
                self._indexes[names][tuple(getattr(record, name) for name in names)].append(record)
        return self._indexes[names].get(tuple(values.values()), [])

    def tunings(self, name: str) -> list[Record]:
        return [record for record in self.where(source="", name=name) if record.search]

    def instances(self, path: Path) -> StoredInstances | None:
        """None if the file is missing or damaged."""
        if path not in self._instances:
            entry = self._description(path)
            self._instances[path] = entry and StoredInstances(**entry[1], checksum=entry[0])
        return self._instances[path]

    def _description(self, path: Path) -> Any:
        """The file's checksum, and what it says of itself."""
        try:
            state, entry = signature(path), self._cached.get(str(path))
            if not entry or entry[0] != state:
                entry = self._learnt[str(path)] = [state, *self._describe(path)]
            return entry[1:]
        except (FileNotFoundError, NotADirectoryError):
            return None
        except (DamagedFile, json.JSONDecodeError):
            self.damaged.append(path)
            return None

    def _describe(self, path: Path) -> tuple[str, dict[str, Any]]:
        from gave_core.records.hdf5 import read_description

        header = read_header(path)
        return header.checksum, read_description(path) or self._older.describe(path, header)

    @functools.cached_property
    def _older(self) -> Any:
        from gave_core.records.older_files import OlderFiles

        return OlderFiles()

    def save_cache(self) -> None:
        if self._learnt:
            kept = {name: entry for name, entry in _read_cache().items() if Path(name).exists()}
            with suppress(OSError), replacing(_CACHE) as draft:
                draft.write_text(json.dumps(kept | self._learnt))


def _files(folder: Path, below: str = "") -> Iterator[Path]:
    """Copies made on a Mac have a hidden `._` file beside each real one."""
    return folder.glob(f"{below}[!.]*.h5")


def _read_cache() -> dict[str, Any]:
    with suppress(OSError, ValueError):
        return dict(json.loads(_CACHE.read_text()))
    return {}
