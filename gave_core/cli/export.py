"""Write a config's instances as MATLAB or Matrix Market files.

They are the very problems that `gave run` times: OUT/EXPERIMENT/CELL/ holds one for each instance,
named by its number in runs.csv. No run is needed first, and no file is overwritten.
"""

import argparse
import re
from dataclasses import replace
from pathlib import Path

from gave_core.cli._config_arguments import add_encoding_argument
from gave_core.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("experiments", nargs="*", metavar="EXPERIMENT", help="default: all")
    parser.add_argument("--out", type=Path, default=Path("export"), help="default: export")
    parser.add_argument("--format", choices=("mat", "mtx"), default="mat", help="default: mat")
    parser.add_argument("--instances", type=int, metavar="N", help="N for each random cell")
    parser.add_argument("--configfile", type=Path, default=Path("config.yaml"), metavar="FILE")
    add_encoding_argument(parser)


def run(arguments: argparse.Namespace) -> int:
    from gave_core.config.reading import read_config, selected
    from gave_core.io.problems.writing import write_problem
    from gave_core.pipeline.planning import make_plan
    from gave_core.pipeline.sources import problem_of

    overrides = {"instances": arguments.instances, "encoding": arguments.encoding}
    config = read_config(arguments.configfile.absolute(), overrides)
    if arguments.experiments:
        config = replace(config, experiments=selected(config.experiments, arguments.experiments))
    experiments = make_plan(config).experiments
    folders = [arguments.out / experiment.config.folder.name for experiment in experiments]
    if taken := next((folder for folder in folders if folder.exists()), None):
        raise InputError(f"{taken} exists already: remove it, or choose another --out")
    for experiment, parent in zip(experiments, folders, strict=True):
        for number, cell in enumerate(experiment.cells, 1):
            folder = parent / (f"{number:02}_" + re.sub(r"[^\w.=+-]+", "_", cell.config.name)[:150])
            folder.mkdir(parents=True)
            instances = [(batch.source, index) for batch in cell.batches for index in batch.indices]
            width = len(str(len(instances) - 1))
            for position, (source, index) in enumerate(instances):
                stem = folder / f"instance_{position:0{width}}"
                write_problem(problem_of(source, index), stem, arguments.format)
            print(f"{folder}: {len(instances)} instances", flush=True)
    return 0
