"""Sizes beyond which a config is refused at once. All lie well above the papers' experiments."""

from gave_core.errors import InputError

CONFIG_BYTES = 1_000_000
CONFIG_DEPTH = 20
CONFIG_VALUES = 100_000
NAME_LENGTH = 100
CELLS = 1_000
SOLVERS = 100
CANDIDATES = 2_000
BATCHES = 20_000
RUNS = 2_000_000
MEMORY_GB = 64
DISK_GB = 2_000


def require(what: str, needed: float, limit: int) -> None:
    if needed > limit:
        raise InputError(f"this needs at least {needed:,.0f} {what}; the limit is {limit:,}")
