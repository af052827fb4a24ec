"""Write a starter config.yaml and an example method here, or a study's config.

`gave init paper` writes a whole numerical section for a method in MATLAB.

A Snakefile and its profile come with it, for `snakemake --cores 8`. No file is ever overwritten.
"""

import argparse
from pathlib import Path

from gave_core.config.studies import STUDIES
from gave_core.errors import InputError, unknown
from gave_core.pipeline.location import DEFAULT_PROFILE, ROOT
from gave_core.timing.matlab.entry import EXAMPLE
from gave_core.timing.matlab.program import find_program

_CONFIGS = (*STUDIES, "standard", "paper")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    kind = parser.add_mutually_exclusive_group()
    kind.add_argument("study", nargs="?", metavar="STUDY", help=f"one of {', '.join(_CONFIGS)}")
    kind.add_argument("--matlab", action="store_true", help="an example in MATLAB, not in Python")


def run(arguments: argparse.Namespace) -> int:
    is_paper = str(arguments.study).lower() == "paper"
    if arguments.matlab or is_paper:
        folder = ROOT / "workflow" / "examples" / "paper" if is_paper else EXAMPLE
        files = (path for path in sorted(folder.rglob("*")) if path.suffix in (".m", ".py", ".tex"))
        config, examples = (
            folder / "config.yaml",
            {path.relative_to(folder): path for path in files},
        )
    elif arguments.study is None:
        config, examples = ROOT / "config.yaml", {Path("my_methods.py"): ROOT / "my_methods.py"}
    elif arguments.study.lower() in _CONFIGS:
        config, examples = ROOT / "workflow" / "studies" / f"{arguments.study.lower()}.yaml", {}
    else:
        raise InputError(unknown("study", arguments.study, _CONFIGS))
    examples[Path("Snakefile")] = ROOT / "workflow" / "examples" / "Snakefile"
    examples[DEFAULT_PROFILE] = ROOT / DEFAULT_PROFILE
    for folder in (folder for target in examples for folder in target.parents):
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is not a folder: move it away")
    if not _write_new(Path("config.yaml"), config):
        raise InputError("config.yaml exists already: move it away, or start in an empty folder")
    for target, source in examples.items():
        target.parent.mkdir(parents=True, exist_ok=True)
        if not _write_new(target, source):
            print(f"Kept your {target}")
    if arguments.matlab or is_paper:
        try:
            print(f"Found {find_program().path}")
        except InputError as error:
            print(error)
    print("Next: gave run")
    return 0


def _write_new(target: Path, source: Path) -> bool:
    content = source.read_bytes()
    try:
        with target.open("xb") as file:
            file.write(content)
    except FileExistsError:
        return False
    print(f"Wrote {target}")
    return True
