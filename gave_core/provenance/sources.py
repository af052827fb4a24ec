"""Python files, found and parsed without being imported."""

import functools
import hashlib
import importlib.util
import os
import pickle
import sys
import sysconfig
from collections.abc import Sequence
from contextlib import suppress
from importlib.machinery import all_suffixes
from pathlib import Path

from gave_core.errors import InputError
from gave_core.paths import users_cache
from gave_core.provenance import statements
from gave_core.provenance.statements import ParsedFile

PACKAGE = Path(__file__).resolve().parents[1]
# Parsing would take most of a run that has nothing to do. The second is for a read-only install.
# Neither is in the working folder, since to read a pickle is to run it.
_CACHES = (PACKAGE / "__pycache__" / "parsed", users_cache() / "parsed")


class SourceFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.is_package = path.name == "__init__.py"
        self.is_ours = path.is_relative_to(PACKAGE)
        text = path.read_bytes() if path.is_file() else b""  # a folder without __init__.py
        self.checksum = hashlib.sha256(text).hexdigest()
        try:
            self.parsed = _parsed(text if path.suffix == ".py" else b"", self.is_ours)
        except (SyntaxError, ValueError) as error:
            line, cause = getattr(error, "lineno", "?"), getattr(error, "msg", error)
            raise InputError(f"{path}, line {line}: this is not valid Python: {cause}") from None

    def added_folders(self) -> tuple[Path, ...]:
        """The folders that it may be putting on sys.path, guessed from the texts in it."""
        chains = (chain for statement in self.parsed.effects for chain in statement.chains)
        if not any(chain[:2] == ("sys", "path") for chain in chains):
            return ()
        texts = {text for statement in self.parsed.statements for text in statement.texts}
        bases = (*self.path.parents[:2], Path.cwd())
        guesses = (base / text for text in sorted({"", *texts}) for base in bases)
        return tuple(guess.resolve() for guess in guesses if os.path.isdir(guess))


def _parsed(text: bytes, is_ours: bool) -> ParsedFile:
    """Named by all that decides it, so a cached one cannot be out of date."""
    name = hashlib.sha256(_parser_version() + bytes([is_ours]) + text).hexdigest()
    for folder in _CACHES:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            return pickle.loads((folder / name).read_bytes())
    parsed = ParsedFile(text, is_trusted=is_ours)
    for folder in _CACHES:
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            (draft := folder / f"{name}.{os.getpid()}").write_bytes(pickle.dumps(parsed))
            draft.replace(folder / name)
            break
    return parsed


@functools.cache
def _parser_version() -> bytes:
    return hashlib.sha256(sys.version.encode() + Path(statements.__file__).read_bytes()).digest()


def module_in(folder: Path, name: str) -> Path | None:
    """The file of a module or package in this folder. That of a bare folder doesn't exist."""
    package = folder / name / "__init__.py"
    for path in (package, *(folder / (name + suffix) for suffix in all_suffixes()[::-1])):
        if path.suffix != ".pyc" and path.is_file():
            return path
    return package if package.parent.is_dir() else None


def find_top_level(name: str, folders: Sequence[Path]) -> Path | None:
    """Where `import name` would find it, with `folders` at the front of the path."""
    if name == PACKAGE.name:
        return PACKAGE / "__init__.py"
    near = [path for folder in folders if (path := module_in(folder, name))]
    if found := next((path for path in near if path.is_file()), None):
        return found
    try:
        spec = importlib.util.find_spec(name)
    except (ImportError, ValueError):
        spec = None
    if spec and spec.has_location:
        return Path(str(spec.origin)).resolve()
    if near or not (spec and spec.submodule_search_locations):
        return near[0] if near else None
    return Path(next(iter(spec.submodule_search_locations))) / "__init__.py"


def is_installed(path: Path) -> bool:
    if path.is_relative_to(PACKAGE):
        return False
    is_package = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    return is_package or path.is_relative_to(_standard_library())


@functools.cache
def _standard_library() -> Path:
    return Path(sysconfig.get_path("stdlib", vars={"installed_base": sys.base_prefix})).resolve()


def own_python_path() -> dict[str, str]:
    """With this, a new process runs a clone's own code, whatever else is installed."""
    if is_installed(PACKAGE.parent):
        return {}
    paths = [str(PACKAGE.parent), *os.environ.get("PYTHONPATH", "").split(os.pathsep)]
    return {"PYTHONPATH": os.pathsep.join(dict.fromkeys(filter(None, paths)))}
