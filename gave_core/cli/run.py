"""Run the workflow on ./config.yaml.

All arguments go to Snakemake: for example --dry-run, --cores 4, --configfile FILE, or
--config instances=5. Without --cores it uses every CPU. `--profile slurm` runs on a Slurm cluster.
--draft times only the solvers that have changed, and marks all tables and figures as a draft.
--verbose shows Snakemake's own account of the jobs. --encoding NAME says how the config is saved.
"""

import argparse
import os
import sys
from pathlib import Path
from typing import NoReturn

from gave_core.paths import SCRATCH, require_writable, users_cache, why_not_writable
from gave_core.pipeline.location import CONFIG_VARIABLE, DEFAULT_PROFILE, ROOT, SNAKEFILE
from gave_core.system.processes import ONE_THREAD


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("snakemake_arguments", nargs="*", metavar="SNAKEMAKE_ARGUMENT")


def run(arguments: argparse.Namespace) -> NoReturn:
    parser = argparse.ArgumentParser(prog="gave run", add_help=False, allow_abbrev=False)
    parser.add_argument("--configfile", "--configfiles", type=Path)
    parser.add_argument("--profile")
    parser.add_argument("--config", "-C", nargs="*", action="extend", default=[])
    parser.add_argument("--encoding")
    parser.add_argument("--draft", action="store_true")
    ours, passed = parser.parse_known_args(arguments.snakemake_arguments)
    if ours.configfile:
        os.environ[CONFIG_VARIABLE] = str(ours.configfile.absolute())
    if ours.encoding:
        ours.config.append(f"encoding={ours.encoding}")
    if ours.draft:
        ours.config.append("draft=true")
    # Snakemake would meet either with a traceback, before it reads the Snakefile.
    require_writable()
    if why_not_writable(users_cache().parent):
        os.environ["XDG_CACHE_HOME"] = str(cache := (SCRATCH / "cache").absolute())
        os.environ.setdefault("MPLCONFIGDIR", str(cache / "matplotlib"))

    options = ["--config", *ours.config] if ours.config else []
    # Snakemake would take any folder that is named `default` for the profile.
    profile = DEFAULT_PROFILE if DEFAULT_PROFILE.is_file() else ROOT / DEFAULT_PROFILE
    options += ["--snakefile", str(SNAKEFILE), "--workflow-profile", str(profile.parent)]
    if ours.profile:
        packaged = ROOT / "profiles" / ours.profile
        is_packaged = packaged.is_dir() and not Path(ours.profile).exists()
        options += ["--profile", str(packaged) if is_packaged else ours.profile]
    elif not any(word == "-e" or word.startswith("--executor") for word in passed):
        # One job then uses the core while another starts or ends. A later --cores wins.
        options += ["--cores", str(2 * (os.cpu_count() or 1))]
    # In this process, so that nothing stands between the terminal's signals and Snakemake.
    sys.path[:] = [folder for folder in sys.path if folder != os.getcwd() or Path(folder) == ROOT]
    sys.argv = ["snakemake", *options, *passed]
    os.environ.update(ONE_THREAD)
    from snakemake.cli import main

    sys.exit(main())
