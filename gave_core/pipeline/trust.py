"""Whether drawing may run code from the working folder, which may be someone else's supplement.

`gave run` runs that code anyway, so it marks the folder. The mark has two halves: a random token in
the folder, and a file in the user's own cache, which no archive can supply.
"""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from gave_core.config.values import ExperimentConfig
from gave_core.errors import InputError
from gave_core.paths import users_cache
from gave_core.provenance.checksums import digest

_TOKEN = Path(".snakemake/gave/trust")


def mark_as_trusted() -> None:
    with suppress(OSError):
        if not _is_trusted():
            _TOKEN.parent.mkdir(parents=True, exist_ok=True)
            _TOKEN.write_bytes(os.urandom(16))
            _mark().parent.mkdir(parents=True, exist_ok=True)
            _mark().touch()


def require_trust(experiments: Iterable[ExperimentConfig], flag: str) -> None:
    """`flag` is how the user gives that trust."""
    if (code := _code_for_drawing(experiments)) and not _is_trusted():
        raise InputError(
            f"drawing would run {code[0]} from this folder, where you have not used `gave run`. "
            f"Read it, and give {flag} if you trust it"
        )


def _code_for_drawing(experiments: Iterable[ExperimentConfig]) -> list[str]:
    looks = []
    for experiment in experiments:
        looks += [experiment.settings.look, *(view.settings.look for view in experiment.views)]
    edits = [look.edit for look in looks if look.edit]
    return edits + [f"the LaTeX in {look.style}" for look in looks if "preamble" in look.style_text]


def _is_trusted() -> bool:
    return _TOKEN.is_file() and _mark().exists()


def _mark() -> Path:
    return users_cache() / "trusted" / digest([_TOKEN.read_bytes().hex(), str(Path.cwd())])
