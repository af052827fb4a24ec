"""Which interpreter runs MATLAB code. Plans use this, so it imports no NumPy."""

import functools
import hashlib
import os
import re
import shutil
import subprocess
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from gave_core.errors import InputError

CHOICE = "GAVE_MATLAB"
START_SECONDS = 180
_OCTAVE_FLAGS = ("--no-gui", "--no-window-system", "--norc", "--no-history", "--quiet", "--eval")


@dataclass(frozen=True)
class Program:
    path: str

    @property
    def is_octave(self) -> bool:
        return not Path(self.path).name.lower().startswith("matlab")

    def command(self, statements: str) -> list[str]:
        flags = _OCTAVE_FLAGS if self.is_octave else ("-singleCompThread", "-batch")
        return [self.path, *flags, statements]

    @property
    def name(self) -> str:
        """Such as "Octave 7.3.0". The program is asked once for each installation."""
        file = Path(self.path).resolve()
        facts = file.stat()
        version = _version(self, f"{file} {facts.st_size} {facts.st_mtime_ns}")
        return f"{'Octave' if self.is_octave else 'MATLAB'} {version}"


def find_program() -> Program:
    if chosen := os.environ.get(CHOICE):
        if not (path := shutil.which(os.path.expanduser(chosen))):
            raise InputError(
                f"{CHOICE} is {chosen!r}, but there is no such program: set it to the path of "
                "octave or matlab, or install GNU Octave and leave it unset"
            )
    elif not (
        path := next(filter(None, map(shutil.which, ("matlab", "octave-cli", "octave"))), "")
    ):
        raise InputError(
            "MATLAB code needs GNU Octave or MATLAB, and neither is on the PATH. Install Octave "
            "(apt install octave, brew install octave, or conda install -c conda-forge octave), "
            f"or set {CHOICE} to the path of either program"
        )
    return Program(os.path.abspath(path))


@functools.cache
def _version(program: Program, installation: str) -> str:
    caches = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    cache = caches / "gave-core" / hashlib.sha256(os.fsencode(installation)).hexdigest()[:32]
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
            cwd="/",  # away from the user's files, one of which may be version.m
            timeout=START_SECONDS,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise InputError(f"{program.path} could not start: {error}") from None
    if not (found := re.search(r"(?m)^version=(\d.*)", done.stdout)):
        said = (done.stderr + done.stdout).strip()[-300:]
        raise InputError(f"{program.path} did not start as Octave or MATLAB does. {said}".strip())
    return found[1].strip()
