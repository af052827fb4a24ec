"""The command behind every rule: `python -m gave_core.pipeline.jobs PARENT MARKER LOG THREADS`."""

import gc
import importlib
import os
import sys
import traceback
from functools import partial
from pathlib import Path
from typing import Any

from gave_core.errors import InputError
from gave_core.pipeline import job_log
from gave_core.pipeline.jobs.sharing import carry_out
from gave_core.plan.orders import MeasureOrder, Order, load_order
from gave_core.runner.lifetime import end_with_parent


def main(parent: str, marker: str, log: str, threads: str) -> None:
    gc.disable()  # collecting would take a fifth of the imports' time
    end_with_parent(int(parent))
    try:
        order = load_order(Path(marker))
        job_log.start(Path(log))
        spare: list[Any] = []
        work = partial(_work, int(threads), spare)
        carry_out(Path(marker), order, work, may_help=threads == "1")
        for worker in spare:
            worker.process.close()
        Path(marker).touch()
    except Exception as error:
        is_expected = isinstance(error, InputError | OSError)
        job_log.say(f"Error: {error}" if is_expected else traceback.format_exc())
        os._exit(1)  # without waiting for the job's other threads


def _work(threads: int, spare: list[Any], marker: Path, order: Order) -> None:
    job_log.begin(marker, order.title)
    job = importlib.import_module(f"{__package__}.{order.rule}")  # only what this job needs
    if not gc.isenabled():
        gc.freeze()
        gc.enable()
    if isinstance(order, MeasureOrder) and threads == 1:
        job.run(order, spare=spare)
    else:
        job.run(order, threads)


if __name__ == "__main__":
    main(*sys.argv[1:])
