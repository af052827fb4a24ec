"""Put the config, your methods, the data and the figures in one zip file, for a paper's supplement.

It takes the results of the last `gave run`. Wherever it is unpacked, `gave report` gives the
same tables. No file is overwritten, unless you ask for it.
"""

import argparse
from contextlib import nullcontext
from pathlib import Path

from gave_core.cli._config_arguments import (
    add_config_arguments,
    add_trust_argument,
    config_to_draw,
)
from gave_core.errors import InputError, listed
from gave_core.paths import why_not_writable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("archive", type=Path, metavar="OUT.zip")
    parser.add_argument("--force", action="store_true", help="replace OUT.zip if it exists")
    parser.add_argument(
        "--outside", action="store_true", help="also pack files and paths from outside this folder"
    )
    add_config_arguments(parser)
    add_trust_argument(parser)


def run(arguments: argparse.Namespace) -> int:
    from gave_core.pipeline.drawing import last_aggregates, redraw
    from gave_core.pipeline.lock import folder_lock
    from gave_core.pipeline.results import notes_on
    from gave_core.pipeline.supplement import (
        drawn_files,
        packed_texts,
        require_anonymous,
        require_publishable,
        source_files,
        without_outside,
        writable_copy,
        write_archive,
    )

    target = arguments.archive
    if target.suffix.lower() != ".zip":
        raise InputError(f"the archive's name must end in .zip, as in {target.stem or 'paper'}.zip")
    if target.exists() and not arguments.force:
        raise InputError(f"{target} exists already: choose another name, or give --force")
    config = config_to_draw(arguments)
    is_writable, destination = not why_not_writable(Path()), target.absolute()
    with folder_lock() if is_writable else nullcontext():
        aggregates = last_aggregates(config)
        for experiment, aggregate in aggregates:
            require_publishable(experiment, aggregate)
        files = source_files(config, aggregates) | drawn_files(config, aggregates)
        files, left_out = (files, []) if arguments.outside else without_outside(config, files)
        with nullcontext() if is_writable else writable_copy(files):
            redraw(config, aggregates)
            files = {name: path for name, path in files.items() if not name.startswith("figures/")}
            files |= drawn_files(config, aggregates)
            if not arguments.outside:
                require_anonymous(files)
            write_archive(destination, files, packed_texts(aggregates, files, arguments.config))
    by_name = {experiment.name: aggregate for experiment, aggregate in aggregates}
    for experiment in config.experiments:
        found = by_name.get(experiment.name)
        for note in (
            notes_on(found, experiment) if found else ["It has no results, and is left out."]
        ):
            print(f"{experiment.name}: {note}")
    own = sorted(name for name in files if not name.startswith(("data/", "figures/")))
    print(f"Wrote {target}, {target.stat().st_size / 1e6:.1f} MB, with data/, figures/ and:")
    print(*(f"  {name}" for name in own[:20]), sep="\n")
    if len(own) > 20:
        print(f"  and {len(own) - 20} more")
    if left_out:
        names = listed(list(map(str, left_out)), 5)
        print(f"Left out, as they lie outside this folder: {names}. --outside packs them too.")
    return 0
