"""Where the Snakefile, its profiles and the studies are: in a clone, or in the installed wheel."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
_IN_CLONE = (_PACKAGE.parent / "Snakefile").is_file()

ROOT = _PACKAGE.parent if _IN_CLONE else _PACKAGE / "packaged"
# `gave run` passes --configfile this way, since Snakemake's own reader would stumble first.
CONFIG_VARIABLE = "GAVE_CONFIG"
