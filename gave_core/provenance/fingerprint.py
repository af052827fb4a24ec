"""A fingerprint of the code that a function can reach, by following names through the source.

It changes with that code, and not with comments, docstrings, dates, or other functions in the same
files. Installed libraries count by their version.
"""

import ast
import functools
import re
import sys
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gave_core.calls import Reference
from gave_core.errors import InputError, unknown
from gave_core.provenance.checksums import digest, file_checksum
from gave_core.provenance.locations import portable
from gave_core.provenance.machine import library_version
from gave_core.provenance.sources import (
    PACKAGE,
    SourceFile,
    find_top_level,
    is_installed,
    module_in,
)
from gave_core.provenance.statements import Imported, Statement

# With one of these, any name of the file, or any module named by a text, may be reached.
_REFLECTION = {"globals", "eval", "exec", "__import__", "import_module", "modules"}
# With these, code can change its process for other methods, in ways that no worker could undo.
_PATCHING = {"setattr", "delattr", "vars", "__dict__", "__builtins__", "eval", "exec"}
_PROCESS_WIDE = {
    *("builtins", "cffi", "ctypes", "gc", "importlib", "mock", "resource", "runpy", "signal"),
    *("concurrent", "joblib", "multiprocessing", "subprocess", "threading", "threadpoolctl"),
    "unittest",
}
_SETTER = re.compile(r"set(?!diff|xor).+")  # as numpy.seterr, or sys.setrecursionlimit
# Compiled libraries open these, unseen by Python: scipy.io.mmread, h5py, netCDF4, Arrow, SQLite.
_DATA_SUFFIXES = (".mtx", ".mtx.gz", ".h5", ".hdf5", ".mat", ".nc", ".parquet", ".sqlite")


def is_data_name(text: object) -> bool:
    return isinstance(text, str) and text.isprintable() and text.endswith(_DATA_SUFFIXES)


@dataclass(frozen=True)
class Code:
    """What `references` reach. `files` has the checksums that they had when they were read."""

    references: tuple[str, ...]
    source: str  # a digest of the statements
    libraries: dict[str, str]  # the installed ones that they use, with their versions
    files: dict[Path, str]
    texts: tuple[str, ...] = ()  # those in the user's statements that could name a file of data
    may_change_process: bool = False

    @property
    def fingerprint(self) -> str:
        return digest([self.source, self.libraries])

    def portable_references(self) -> list[str]:
        return [str(Reference.parse(text).with_file(portable)) for text in self.references]

    @functools.cached_property
    def outside_files(self) -> dict[Path, str]:
        """Those that are not this package's."""
        return {path: own for path, own in self.files.items() if not path.is_relative_to(PACKAGE)}

    def is_current(self, *, with_package: bool = True) -> bool:
        files = self.files if with_package else self.outside_files
        try:
            if all(file_checksum(path) == checksum for path, checksum in files.items()):
                return True
            return CodeReader().code(self.references).fingerprint == self.fingerprint
        except (InputError, OSError):
            return False


class CodeReader:
    """Reads each file once, however many fingerprints need it."""

    def __init__(self) -> None:
        self._files: dict[Path, SourceFile] = {}
        self._modules: dict[Any, list[Path]] = {}
        self._codes: dict[tuple[str, ...], Code] = {}

    def file(self, path: Path) -> SourceFile:
        if path not in self._files:
            self._files[path] = SourceFile(path)
        return self._files[path]

    def code(self, references: Iterable[str]) -> Code:
        references = tuple(references)
        if references not in self._codes:
            reach = _Reach(self, references)
            found = sorted((file.path, file.checksum) for file in reach.parts)
            files = {path: checksum for path, checksum in found if path.is_file()}
            libraries = {name: library_version(name) for name in sorted(reach.libraries)}
            own = (s for file, taken in reach.parts.items() if not file.is_ours for s in taken)
            texts = tuple(sorted({text for s in own for text in s.texts if is_data_name(text)}))
            self._codes[references] = Code(
                references, reach.digest(), libraries, files, texts, reach.may_change_process
            )
        return self._codes[references]

    def packages(self, module: str, folders: tuple[Path, ...]) -> list[Path]:
        """The files that importing a dotted name runs, outermost first; none if it isn't found."""
        if (module, folders) not in self._modules:
            parent, _, name = module.rpartition(".")
            outer = self.packages(parent, folders) if parent else []
            if not parent:
                path = find_top_level(name, folders)
            else:
                path = _submodule(outer[-1], name) if outer else None
            self._modules[module, folders] = [*outer, path] if path else []
        return self._modules[module, folders]

    def signature(self, function: Reference, key: str) -> ast.arguments | None:
        """The arguments of a user's function, if its source shows them. It must exist."""
        module, name = function
        paths = [Path(module)] if function.is_file else self.packages(module, (Path.cwd(),))
        if not paths:
            raise InputError(f"{key} {str(function)!r}: there is no module {module!r} to import")
        file = self.file(paths[-1])
        names = file.parsed.names
        if name not in names and not names & {"*", "__getattr__"} and file.path.suffix == ".py":
            raise InputError(f"{key}: {unknown(f'function in {file.path.name}', name, names)}")
        if len(file.parsed.defined.get(name, [])) == 1:
            for node in ast.parse(file.path.read_bytes()).body:
                if isinstance(node, ast.FunctionDef) and node.name == name:
                    return None if node.decorator_list else node.args
        return None


def _submodule(package: Path, name: str) -> Path | None:
    return module_in(package.parent, name) if package.name == "__init__.py" else None


class _Reach:
    """The statements that some references reach, file by file. In doubt, it takes more."""

    def __init__(self, reader: CodeReader, references: tuple[str, ...]) -> None:
        self.reader = reader
        self.parts: dict[SourceFile, set[Statement]] = {}
        self.notes: dict[SourceFile | None, set[str]] = defaultdict(set)
        self.libraries: set[str] = set()
        self.may_change_process = False
        self.seen: set[tuple[SourceFile, tuple[str, ...]]] = set()
        self.waiting: list[tuple[SourceFile, Statement]] = []
        roots = list(map(Reference.parse, references))
        scripts = [Path(root.module).parent for root in roots if root.is_file]
        self.folders = (*scripts, Path.cwd())
        # A method's own package is followed even where it is installed.
        self.own = {root.module.partition(".")[0] for root in roots if not root.is_file}
        for root in roots:
            self.notes[None].add(root.name)
            if root.is_file:
                self.follow(self.enter(Path(root.module)), (root.name,))
            else:
                self.follow_import(None, Imported(*root), ())
        while self.waiting:
            self.scan(*self.waiting.pop())

    def digest(self) -> str:
        files = [
            [[s.code for s in file.parsed.statements if s in taken], sorted(self.notes[file])]
            for file, taken in self.parts.items()
            if taken or self.notes[file]
        ]
        return digest([sorted(files), sorted(self.notes[None])])

    def enter(self, path: Path) -> SourceFile:
        """Take what merely importing the file does."""
        file = self.reader.file(path)
        if file not in self.parts:
            self.parts[file] = set()
            if path.suffix != ".py":
                self.notes[file].add(file.checksum)
            self.folders += file.added_folders()
            for statement in file.parsed.effects:
                self.take(file, statement)
            for imported in [] if file.is_ours else file.parsed.loaded:
                self.load(file, imported)
        return file

    def take(self, file: SourceFile, statement: Statement) -> None:
        if statement not in self.parts[file]:
            self.parts[file].add(statement)
            self.waiting.append((file, statement))

    def scan(self, file: SourceFile, statement: Statement) -> None:
        if not file.is_ours:
            imported = {*file.parsed.imported, *(binding.name for binding in statement.imports)}
            used = {name for chain in statement.chains for name in chain}
            self.may_change_process |= bool(statement.altered & imported or used & _PATCHING)
        for chain in statement.chains:
            self.follow(file, chain)
            if not file.is_ours and not _REFLECTION.isdisjoint(chain):
                self.follow(file, ())
                for text in statement.texts:
                    if all(part.isidentifier() for part in text.split(".")):
                        self.follow_import(file, Imported(text), ())
        for binding in statement.imports:
            self.load(file, binding.loaded)
            for chain in statement.chains:
                if chain[0] == binding.name:
                    self.follow_import(file, binding.bound, chain[1:])

    def follow(self, file: SourceFile, chain: tuple[str, ...]) -> None:
        """Take what a name of this file stands for, or with no name, the whole file."""
        if (file, chain) in self.seen:
            return
        self.seen.add((file, chain))
        if not chain:
            for name in file.parsed.names:
                self.follow(file, (name,))
            return
        name = chain[0]
        for statement in file.parsed.defined.get(name, []):
            self.take(file, statement)
        for imported in file.parsed.imported.get(name, []):
            self.notes[file].add(f"{name} = {imported}")
            self.follow_import(file, imported, chain[1:])
        for star in file.parsed.imported.get("*", []):
            self.notes[file].add(str(star))
            self.follow_import(file, Imported(star.module, None, star.level), chain)
        if not file.is_ours:
            self.follow(file, ("__getattr__",))
        if file.is_package and (inner := _submodule(file.path, name)):
            self.follow(self.enter(inner), chain[1:])

    def follow_import(
        self, file: SourceFile | None, imported: Imported, chain: tuple[str, ...]
    ) -> None:
        top = imported.module.partition(".")[0]
        if target := self.load(file, imported):
            self.follow(target, chain if imported.name in (None, "*") else (imported.name, *chain))
            return
        if top not in sys.stdlib_module_names:
            self.libraries.add(top)
        if file and not file.is_ours:
            has_setter = any(map(_SETTER.fullmatch, (imported.name or "", *chain)))
            self.may_change_process |= top in _PROCESS_WIDE or has_setter

    def load(self, file: SourceFile | None, imported: Imported) -> SourceFile | None:
        """Enter the files that an import runs. None stands for a library, or a missing module."""
        if file and imported.level:
            paths = [file.path.parents[: imported.level][-1] / "__init__.py"]
            for name in filter(None, imported.module.split(".")):
                if not (inner := _submodule(paths[-1], name)):
                    return None
                paths.append(inner)
        else:
            top = imported.module.partition(".")[0]
            if file and file.is_ours and top != "gave_core":
                return None
            outermost = self.reader.packages(top, self.folders)
            if not outermost or (top not in self.own and is_installed(outermost[0])):
                return None
            paths = self.reader.packages(imported.module, self.folders)
        files = [self.enter(path) for path in paths]
        if files and imported.name and (inner := _submodule(paths[-1], imported.name)):
            self.enter(inner)
        return files[-1] if files else None
