"""Paths as they are stored and shown, so that a folder can be moved, and names no user."""

import os
import re
from pathlib import Path


def from_here(path: str | Path) -> str:
    """From the working folder if it lies inside, so that the folder can be moved, also to
    another system."""
    whole = Path(os.path.abspath(path))
    return (whole.relative_to(Path.cwd()) if whole.is_relative_to(Path.cwd()) else whole).as_posix()


def portable(path: str | Path) -> str:
    """As it is stored: `from_here`, or else from `~`, so that it does not name the user."""
    name, home = Path(from_here(path)), os.path.realpath(home_folder() or "/")
    if home_folder() and name.is_relative_to(home):
        return f"~/{name.relative_to(home).as_posix()}"
    return re.sub("^~/", "./~/", name.as_posix())


def located(name: str | Path) -> Path:
    """The inverse of `portable`."""
    return Path(os.path.expanduser(name) if str(name).startswith("~/") else name)


def home_folder() -> str:
    """Empty if there is none but the root, as in some containers."""
    home = Path(os.path.expanduser("~"))
    return str(home) if home.is_absolute() and home.name else ""


def folder_pattern(folder: str) -> str:
    """It matches the path with either separator, and with those doubled, as `repr` gives them."""
    parts = map(re.escape, re.split(r"[\\/]", folder))
    return r"(?<![\w.~-])" + r"(?:\\{1,4}|/)".join(parts) + r"(?![\w-]|\.\w)"


def without_own_folders(text: str) -> str:
    """Paths become relative or start with `~`, since a message may go into a blind review."""
    if "/" not in text and "\\" not in text:
        return text
    flags, here, home = re.IGNORECASE if os.name == "nt" else 0, os.getcwd(), home_folder()
    if Path(here).name:
        text = re.sub(
            folder_pattern(here) + r"(\\+|/)?", lambda m: "" if m[1] else ".", text, flags=flags
        )
    for folder in {home, os.path.realpath(home)} if home else ():
        text = re.sub(folder_pattern(folder), "~", text, flags=flags)
    return text
