"""Clears away what earlier runs have left beside the results."""

import shutil
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from gave_core.paths import LOGS, WORKERS
from gave_core.pipeline.orders import ORDERS, Order

# A job of a killed run may wait this long in a cluster's queue, and still find its order.
_KEPT_SECONDS = 30 * 24 * 3600


def clear_scratch() -> None:
    oldest = time.time() - _KEPT_SECONDS
    for path in (*ORDERS.glob("*/*"), *WORKERS.glob("*")):
        with suppress(OSError):
            if path.stat().st_mtime < oldest:
                shutil.rmtree(path) if path.is_dir() else path.unlink()


def remove_earlier_logs(orders: Mapping[Path, Order]) -> None:
    """Each rule keeps the logs of the last run in which it had jobs."""
    for rule in {order.rule for order in orders.values()}:
        own = {marker.stem for marker, order in orders.items() if order.rule == rule}
        for path in (LOGS / rule).glob("*.log"):
            if path.stem.rpartition("-")[2] not in own:
                path.unlink(missing_ok=True)
