"""Draw every table and figure from the results of the last `gave run`, and time nothing.

It needs only the config and data/: not the machine or the libraries that measured, and not your
methods' files.
"""

import argparse

from gave_core.cli._config_arguments import (
    add_config_arguments,
    add_trust_argument,
    config_to_draw,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config_arguments(parser)
    add_trust_argument(parser)


def run(arguments: argparse.Namespace) -> int:
    from gave_core.config.values import INDEX
    from gave_core.pipeline.drawing import last_aggregates, redraw
    from gave_core.pipeline.lock import folder_lock
    from gave_core.pipeline.outputs import Outputs
    from gave_core.pipeline.results import notes_on
    from gave_core.pipeline.supplement import when_and_where

    config = config_to_draw(arguments)
    with folder_lock():
        redraw(config, aggregates := last_aggregates(config))
    by_name = {experiment.name: aggregate for experiment, aggregate in aggregates}
    for experiment in config.experiments:
        if aggregate := by_name.get(experiment.name):
            print(*Outputs(experiment.folder).overview(), sep="\n")
            for line in (*when_and_where(aggregate), *notes_on(aggregate, experiment)):
                print(f"  {line}")
        else:
            print(f"{experiment.name} has no results yet: `gave run` times it.")
    print(f"The page: {INDEX}")
    return 0
