"""A short name for each stored run. It has none of the user's text, so every shell takes it."""

import re

from gave_core.provenance.checksums import digest
from gave_core.records.record import Record
from gave_core.records.store import Store


def run_name(record: Record, index: int) -> str:
    """Empty if the record does not say which instance it was measured on."""
    checksum = record.instances[index - record.start]
    return checksum and f"r{digest([record.key, record.source, checksum])[:12]}-{index}"


def find_run(store: Store, name: str) -> tuple[Record, int] | None:
    """Its newest record, and its instance's index."""
    if not (match := re.fullmatch(r"r[0-9a-f]+-([0-9]{1,9})", name)):
        return None
    index = int(match[1])
    holding = (r for r in store.records if not r.search and 0 <= index - r.start < r.count)
    found = [record for record in holding if run_name(record, index) == name]
    return (max(found, key=lambda record: record.measured_at), index) if found else None
