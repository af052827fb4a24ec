"""Where the Snakefile, its profiles and the studies are: in a clone, or in the installed wheel."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
_IN_WHEEL = _PACKAGE / "packaged"

ROOT = _IN_WHEEL if _IN_WHEEL.is_dir() else _PACKAGE.parent
SNAKEFILE = ROOT / "Snakefile"
DEFAULT_PROFILE = Path("profiles/default/config.yaml")
# `gave run` passes --configfile this way, since Snakemake's own reader would stumble first.
CONFIG_VARIABLE = "GAVE_CONFIG"
# `gave rank` tells the outcome of its run itself.
BRIEF_VARIABLE = "GAVE_BRIEF"
