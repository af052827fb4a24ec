"""The command behind every rule: `python -m gave_core.pipeline.jobs OUTPUT LOG THREADS`."""

import importlib
import os
import sys
import traceback
from pathlib import Path

from gave_core.errors import InputError
from gave_core.pipeline import job_log
from gave_core.pipeline.location import PARENT_VARIABLE
from gave_core.pipeline.orders import load_order
from gave_core.system.lifetime import end, end_with


def main(output: str, log: str, threads: str) -> None:
    end_with(int(os.environ.get(PARENT_VARIABLE, os.getppid())))
    try:
        order = load_order(marker := Path(output))
        job_log.start(Path(log), marker, order.title)
        importlib.import_module(f"{__package__}.{order.rule}").run(order, int(threads))
        marker.touch()
    except Exception as error:
        is_expected = isinstance(error, InputError | OSError)
        job_log.say(f"Error: {error}" if is_expected else traceback.format_exc())
        end(1)  # without waiting for the job's other threads


if __name__ == "__main__":
    main(*sys.argv[1:])
