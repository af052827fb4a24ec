"""What a measurement was made on."""

import functools
import importlib.metadata
import os
import platform
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from gave_core import __version__

NUMERICAL_LIBRARIES = ("numpy", "scipy", "numba")
SOFTWARE = ("python", *NUMERICAL_LIBRARIES)


@functools.cache
def cpu_model() -> str:
    """GAVE_CPU_MODEL overrides it, for machines that differ in ways their model doesn't show."""
    model = os.environ.get("GAVE_CPU_MODEL") or _reported_model() or platform.machine()
    kernel = os.environ.get("OPENBLAS_CORETYPE")
    return f"{model}, BLAS forced to {kernel}" if kernel else model


def _reported_model() -> str:
    if sys.platform == "darwin":
        return _output("sysctl", "-n", "machdep.cpu.brand_string")
    if sys.platform == "win32":
        import winreg

        key = r"HARDWARE\DESCRIPTION\System\CentralProcessor\0"
        with suppress(OSError), winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, key) as processor:
            return str(winreg.QueryValueEx(processor, "ProcessorNameString")[0]).strip()
    try:
        first = Path("/proc/cpuinfo").read_text().partition("\n\n")[0]
    except OSError:
        return platform.processor()
    fields = dict(re.findall(r"^(.+?)\s*: (.+)$", first, re.MULTILINE))
    # Virtual machines give several generations one name; the numbers tell them apart.
    keys = ("cpu family", "model", "CPU implementer", "CPU part")
    numbers = "/".join(fields[key] for key in keys if key in fields)
    return f"{fields.get('model name', platform.machine())} ({numbers})"


@functools.cache
def library_version(module: str) -> str:
    """The version of what provides a top-level module, without importing it."""
    try:
        return importlib.metadata.version(module)
    except (importlib.metadata.PackageNotFoundError, ValueError):
        providers = sorted(set(_providers().get(module, [])))
        return " ".join(map(importlib.metadata.version, providers)) or "not installed"


_providers = functools.cache(importlib.metadata.packages_distributions)


def software() -> dict[str, str]:
    """The versions that a measurement's name depends on."""
    python = "{}.{}".format(*sys.version_info)
    return {"python": python} | {name: library_version(name) for name in NUMERICAL_LIBRARIES}


def provenance() -> dict[str, str]:
    """What is stored with each measurement. The worker adds its BLAS."""
    commit = _commit(Path.cwd())
    checkout = Path(__file__).parents[2]
    if not commit and (checkout / ".git").exists():
        commit = _commit(checkout)
    return {"cpu": cpu_model(), **software(), "gave": __version__, "commit": commit}


def _commit(folder: Path) -> str:
    describe = ("describe", "--always", "--dirty", "--abbrev=40", "--exclude=*")
    return _output("git", "-C", str(folder), *describe)


def _output(*command: str) -> str:
    try:
        return subprocess.run(command, capture_output=True, text=True, timeout=30).stdout.strip()
    except (OSError, subprocess.TimeoutExpired):
        return ""
