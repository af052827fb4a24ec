"""Which interpreter runs MATLAB code."""

import functools
import glob
import hashlib
import os
import re
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from gave_core.errors import InputError
from gave_core.io.archives import natural_order
from gave_core.paths import users_cache

CHOICE = "GAVE_MATLAB"
START_SECONDS = 180
_OCTAVE_FLAGS = ("--no-gui", "--no-window-system", "--norc", "--no-history", "--quiet", "--eval")
_OLDEST = "R2019a"  # the first with -batch
INSTALLED_MATLAB = (
    "$ProgramFiles/MATLAB/R*/bin/matlab.exe",
    "/Applications/MATLAB_R*.app/bin/matlab",
    "/usr/local/MATLAB/R*/bin/matlab",
)
INSTALLED_OCTAVE = (
    "$ProgramFiles/GNU Octave/Octave-*/mingw64/bin/octave-cli.exe",
    "$LOCALAPPDATA/Programs/GNU Octave/Octave-*/mingw64/bin/octave-cli.exe",
)


class NotInstalled(InputError):
    pass


@dataclass(frozen=True)
class Program:
    path: str

    @property
    def is_octave(self) -> bool:
        return not Path(self.path).name.lower().startswith("matlab")

    def command(self, statements: str) -> list[str]:
        waiting = ["-wait"] if os.name == "nt" else []  # there matlab.exe is only a launcher
        flags = _OCTAVE_FLAGS if self.is_octave else (*waiting, "-singleCompThread", "-batch")
        return [self.path, *flags, statements]

    @property
    def name(self) -> str:
        """Such as "Octave 7.3.0". The program is asked once for each installation."""
        file = Path(self.path).resolve()
        facts = file.stat()
        version = self._listed_version() or _version(
            self, f"{file} {facts.st_size} {facts.st_mtime_ns}"
        )
        return f"{'Octave' if self.is_octave else 'MATLAB'} {version}"

    def _listed_version(self) -> str:
        """As MATLAB's installer has noted it, which spares a start."""
        with suppress(OSError, IndexError, ElementTree.ParseError):
            listing = ElementTree.parse(Path(self.path).resolve().parents[1] / "VersionInfo.xml")
            return f"{listing.findtext('version')} ({listing.findtext('release')})"
        return ""

    @property
    def is_too_old(self) -> bool:
        release = re.search(r"R20\d\d[ab]", f"{self._listed_version()} {Path(self.path).resolve()}")
        return not self.is_octave and release is not None and release[0] < _OLDEST


def find_program() -> Program:
    if chosen := os.environ.get(CHOICE):
        if not (path := shutil.which(os.path.expanduser(chosen))):
            raise InputError(
                f"{CHOICE} is {chosen!r}, but there is no such program: set it to the path of "
                "octave or matlab, or install GNU Octave and leave it unset"
            )
        found = [Program(os.path.abspath(path))]
    else:
        found = [Program(os.path.abspath(path)) for path in _candidates()]
    if found and found[0].is_too_old:  # taking Octave instead would be a surprise
        usable = [program for program in found if not (program.is_octave or program.is_too_old)]
        if not (found := usable):
            raise InputError(
                f"MATLAB must be {_OLDEST} or later, and the one that was found is older: set "
                f"{CHOICE} to the path of a later one, or of GNU Octave"
            )
    if not found:
        raise NotInstalled(
            "MATLAB code needs GNU Octave or MATLAB, and neither is on the PATH or where its "
            "installer puts it. Install Octave (from octave.org, or by apt install octave or "
            f"brew install octave), or set {CHOICE} to the path of either program"
        )
    return found[0]


def _candidates() -> Iterator[str]:
    """MATLAB before Octave, the one on the PATH first, and then the newest."""
    for names, patterns in (
        (["matlab"], INSTALLED_MATLAB),
        (["octave-cli", "octave"], INSTALLED_OCTAVE),
    ):
        yield from filter(None, map(shutil.which, names))
        installed = (p for pattern in patterns for p in glob.glob(os.path.expandvars(pattern)))
        yield from sorted(installed, key=natural_order, reverse=True)


@functools.cache
def _version(program: Program, installation: str) -> str:
    cache = users_cache() / hashlib.sha256(os.fsencode(installation)).hexdigest()[:32]
    with suppress(OSError):
        if version := cache.read_text():
            return version
    version = _ask_version(program)
    with suppress(OSError):
        cache.parent.mkdir(parents=True, exist_ok=True)
        (draft := cache.with_suffix(f".{os.getpid()}")).write_text(version)
        draft.replace(cache)
    return version


def _ask_version(program: Program) -> str:
    try:
        done = subprocess.run(
            program.command("disp(['version=' version])"),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            cwd=os.path.abspath(
                os.sep
            ),  # away from the user's files, one of which may be version.m
            timeout=START_SECONDS,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise InputError(f"{program.path} could not start: {error}") from None
    if not (found := re.search(r"(?m)^version=(\d.*)", done.stdout)):
        said = (done.stderr + done.stdout).strip()[-300:]
        raise InputError(f"{program.path} did not start as Octave or MATLAB does. {said}".strip())
    return found[1].strip()
