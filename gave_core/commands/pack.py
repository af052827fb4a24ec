"""Put the config, your methods, the data and the figures in one zip file, for a paper's supplement.

It takes the measurements that the figures show. Wherever it is unpacked, `gave report` gives the
same tables. No file is overwritten, unless you ask for it.
"""

import argparse
from contextlib import nullcontext
from pathlib import Path

from gave_core.commands._config_arguments import add_config_arguments, config_of
from gave_core.errors import InputError
from gave_core.paths import why_not_writable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("archive", type=Path, metavar="OUT.zip")
    parser.add_argument("--force", action="store_true", help="replace OUT.zip if it exists")
    add_config_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    from gave_core.pipeline.lock import folder_lock
    from gave_core.pipeline.redrawing import redraw, selections_for
    from gave_core.pipeline.supplement import (
        figure_files,
        packed_texts,
        source_files,
        writable_copy,
    )
    from gave_core.records.packing import write_archive
    from gave_core.records.store import Store

    target = arguments.archive
    if target.suffix.lower() != ".zip":
        raise InputError(f"the archive's name must end in .zip, as in {target.stem or 'paper'}.zip")
    if target.exists() and not arguments.force:
        raise InputError(f"{target} exists already: choose another name, or give --force")
    config = config_of(arguments)
    is_writable, destination = not why_not_writable(Path()), target.absolute()
    with folder_lock() if is_writable else nullcontext():
        store = Store()
        selections = selections_for(store, config, keeps_figures=True)
        if edited := [name for selection in selections for name in selection.edited]:
            raise InputError(
                f"{edited[0]} has changed since it was measured, so it would not match the "
                "results: use `gave run` first, or restore the file"
            )
        files = source_files(store, config, selections)
        with (
            nullcontext()
            if is_writable
            else writable_copy(files | figure_files(config, selections))
        ):
            redraw(store, config, selections)
            files |= figure_files(config, selections)
            write_archive(destination, files, packed_texts(selections, files, arguments.config))
    for selection in selections:
        for note in selection.notes:
            print(f"{selection.config.name}: {note}")
    own = sorted(name for name in files if not name.startswith(("data/", "figures/")))
    print(f"Wrote {target}, {target.stat().st_size / 1e6:.1f} MB, with data/, figures/ and:")
    print(*(f"  {name}" for name in own[:20]), sep="\n")
    if len(own) > 20:
        print(f"  and {len(own) - 20} more")
    return 0
