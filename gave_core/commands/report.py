"""Draw every table and figure from what data/ holds, and time nothing.

It needs only the config and data/: not the machine or the libraries that measured, and not your
methods' files. For each cell it takes the newest complete measurements from one machine.
"""

import argparse

from gave_core.commands._config_arguments import add_config_arguments, config_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    from gave_core.pipeline.lock import folder_lock
    from gave_core.pipeline.redrawing import outcome_of, redraw, selections_for
    from gave_core.records.store import Store

    config = config_of(arguments)
    with folder_lock():
        store = Store()
        selections = selections_for(store, config, keeps_figures=False)
        redraw(store, config, selections)
    print(*outcome_of(store, selections), sep="\n")
    return 0
