"""The arguments that choose a config, as `gave run` has them."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gave_core.config.reading import Config


def add_encoding_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--encoding", metavar="NAME", help="of the config, such as gbk or cp1251")


def add_config_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--configfile", type=Path, default=Path("config.yaml"), metavar="FILE")
    parser.add_argument(
        "--config",
        nargs="+",
        action="extend",
        default=[],
        metavar="KEY=VALUE",
        help="instances=N, seed=N or only=NAME, as for `gave run`",
    )
    add_encoding_argument(parser)


def add_trust_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--trust", action="store_true", help="run the folder's `edit`, although you did not measure"
    )


def config_to_draw(arguments: argparse.Namespace) -> "Config":
    from gave_core.pipeline.trust import require_trust

    config = config_of(arguments)
    if not arguments.trust:
        require_trust(config.experiments, "--trust")
    return config


def config_of(arguments: argparse.Namespace) -> "Config":
    from gave_core.config.reading import overrides_of, read_config

    overrides = {"encoding": arguments.encoding} | overrides_of(arguments.config)
    return read_config(arguments.configfile.absolute(), overrides)
