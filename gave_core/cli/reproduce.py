"""Run the papers' table cells, and compare them with print.

The tables go to figures/reproduction/. The exit status is 1 if a cell misses its check.
"""

import argparse

from gave_core.config.studies import STUDIES
from gave_core.errors import InputError, unknown


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "studies", nargs="*", metavar="STUDY", help=f"of {', '.join(STUDIES)} (default: all)"
    )


def run(arguments: argparse.Namespace) -> int:
    from gave_core.pipeline.drawing import draw_reproduction
    from gave_core.pipeline.outputs import reproduction_outputs

    studies = [name.lower() for name in arguments.studies or STUDIES]
    for study in studies:
        if study not in STUDIES:
            raise InputError(unknown("study", study, STUDIES))
    verdicts = []
    for study in studies:
        verdicts += draw_reproduction(study)
        print(*reproduction_outputs(study).overview(), flush=True)
    print(f"{sum(verdicts)} of {len(verdicts)} cells meet their check")
    return 0 if all(verdicts) else 1
