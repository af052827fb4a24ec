"""Python files as their top-level statements, found and read without being imported."""

import ast
import hashlib
import importlib.util
import os
import sys
import sysconfig
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib.machinery import all_suffixes
from pathlib import Path

from gave_core.errors import InputError

PACKAGE = Path(__file__).resolve().parents[1]
# These only wrap their function. Any other decorator might register it somewhere.
_PLAIN_DECORATORS = {"njit", "jit", "vectorize", "kernel", "dataclass", "cache", "lru_cache"}


@dataclass(frozen=True)
class Imported:
    """What an import binds: a module, or `name` from it. `level` counts its leading dots."""

    module: str
    name: str | None = None
    level: int = 0


class Statement:
    def __init__(self, node: ast.stmt) -> None:
        self.node = node

    @cached_property
    def _survey(self) -> tuple[set[tuple[str, ...]], list[ast.AST], set[str]]:
        """Strip what cannot affect a run, and collect names, imports and texts, in one walk."""
        chains, imports, texts = set(), [], set()
        waiting: list[ast.AST] = [self.node]
        while waiting:
            node = waiting.pop()
            if isinstance(node, ast.Name | ast.Attribute) and (chain := _chain(node)):
                chains.add(chain)
                continue
            if isinstance(node, ast.Import | ast.ImportFrom):
                imports.append(node)
            elif isinstance(node, ast.Constant) and isinstance(node.value, str):
                texts.add(node.value)
            elif isinstance(node, ast.arg):
                node.annotation = None
            elif isinstance(node, ast.FunctionDef):
                node.returns = None
            if isinstance(body := getattr(node, "body", None), list):
                body[:] = [inner for inner in body if not _is_docstring(inner)]
            waiting.extend(ast.iter_child_nodes(node))
        return chains, list[ast.AST](imports), texts

    @property
    def chains(self) -> set[tuple[str, ...]]:
        """The names that it uses, each with the attributes taken from it: ("np", "linalg")."""
        return self._survey[0]

    @property
    def imports(self) -> list[ast.AST]:
        return self._survey[1]

    @property
    def texts(self) -> set[str]:
        return self._survey[2]

    @cached_property
    def code(self) -> str:
        """Its meaning, without comments, docstrings, annotations of arguments, or layout."""
        _ = self._survey
        return ast.dump(self.node, annotate_fields=False)


class SourceFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.is_ours = path.is_relative_to(PACKAGE)
        self.statements: list[Statement] = []
        self.defined: dict[str, list[Statement]] = defaultdict(list)
        self.imported: dict[str, list[Imported]] = defaultdict(list)
        self.loaded: list[Imported] = []
        self.effects: list[Statement] = []  # these may matter to anything in the file
        text = path.read_bytes() if path.is_file() else b""  # a folder without __init__.py
        self.checksum = hashlib.sha256(text).hexdigest()
        if path.suffix == ".py":
            try:
                self._index(ast.parse(text, str(path)).body)
            except (SyntaxError, ValueError) as error:
                line, cause = getattr(error, "lineno", "?"), getattr(error, "msg", error)
                raise InputError(
                    f"{path}, line {line}: this is not valid Python: {cause}"
                ) from None

    def added_folders(self) -> tuple[Path, ...]:
        """The folders that it may be putting on sys.path, guessed from the texts in it."""
        chains = (chain for statement in self.effects for chain in statement.chains)
        if not any(chain[:2] == ("sys", "path") for chain in chains):
            return ()
        texts = sorted({"", *(text for statement in self.statements for text in statement.texts)})
        bases = (*self.path.parents[:2], Path.cwd())
        guesses = (base / text for text in texts for base in bases)
        return tuple(guess.resolve() for guess in guesses if os.path.isdir(guess))

    def _index(self, body: list[ast.stmt]) -> None:
        for node in body:
            test = ast.unparse(node.test) if isinstance(node, ast.If) else ""
            if isinstance(node, ast.If) and test == "__name__ == '__main__'":
                self._index(node.orelse)
            elif isinstance(node, ast.If) and test.endswith("TYPE_CHECKING"):
                self._index(node.body + node.orelse)
            elif isinstance(node, ast.Import | ast.ImportFrom):
                self._add_import(node)
            elif not _is_docstring(node):
                self.statements.append(statement := Statement(node))
                for name in _bound_names(node):
                    self.defined[name].append(statement)
                if self._has_effect(node):
                    self.effects.append(statement)
                    for inner in statement.imports:
                        self._add_import(inner)

    def _add_import(self, node: ast.AST) -> None:
        for name, bound, loaded in bindings(node):
            self.imported[name].append(bound)
            self.loaded.append(loaded)

    def _has_effect(self, node: ast.stmt) -> bool:
        """Whether running it can do more than bind names. In doubt about users' code, it can."""
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names = {ast.unparse(d).partition("(")[0].split(".")[-1] for d in node.decorator_list}
            inherits = isinstance(node, ast.ClassDef) and bool(node.bases or node.keywords)
            return not self.is_ours and (inherits or not names <= _PLAIN_DECORATORS)
        if isinstance(node, ast.Assign | ast.AnnAssign):
            parts = list(ast.walk(node))
            stores_inside = any(
                isinstance(part, ast.Attribute | ast.Subscript) and isinstance(part.ctx, ast.Store)
                for part in parts
            )
            return stores_inside or (
                not self.is_ours and any(isinstance(part, ast.Call) for part in parts)
            )
        return True


def bindings(node: ast.AST) -> Iterator[tuple[str, Imported, Imported]]:
    """For each name of an import: the name, what it is bound to, and what gets loaded."""
    assert isinstance(node, ast.Import | ast.ImportFrom)
    for alias in node.names:
        if isinstance(node, ast.ImportFrom):
            source = Imported(node.module or "", alias.name, node.level)
            yield alias.asname or alias.name, source, source
        else:
            top = alias.name.partition(".")[0]
            bound = Imported(alias.name if alias.asname else top)
            yield alias.asname or top, bound, Imported(alias.name)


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
    library = Path(sysconfig.get_path("stdlib", vars={"installed_base": sys.base_prefix})).resolve()
    return path.is_relative_to(library) or not {"site-packages", "dist-packages"}.isdisjoint(
        path.parts
    )


def _chain(node: ast.AST) -> tuple[str, ...]:
    attributes: list[str] = []
    while isinstance(node, ast.Attribute):
        attributes.insert(0, node.attr)
        node = node.value
    return (node.id, *attributes) if isinstance(node, ast.Name) else ()


def _is_docstring(node: ast.AST) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _bound_names(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
        yield node.name
    elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
        yield node.id
    else:
        for child in ast.iter_child_nodes(node):
            yield from _bound_names(child)
