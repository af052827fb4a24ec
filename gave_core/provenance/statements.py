"""A Python file as its top-level statements: what each means, binds and uses."""

import ast
import hashlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

# These only wrap their function. Any other decorator might register it somewhere.
_PLAIN_DECORATORS = {"njit", "jit", "vectorize", "kernel", "dataclass", "cache", "lru_cache"}


@dataclass(frozen=True)
class Imported:
    """A module, or `name` from it. `level` counts an import's leading dots."""

    module: str
    name: str | None = None
    level: int = 0


@dataclass(frozen=True)
class Binding:
    """`import a.b` binds the name a to the module a, and loads a.b."""

    name: str
    bound: Imported
    loaded: Imported


class Statement:
    def __init__(self, root: ast.stmt) -> None:
        self.chains: set[tuple[str, ...]] = set()  # names with their attributes: ("np", "linalg")
        self.imports: list[Binding] = []
        self.texts: set[str] = set()
        self.altered: set[str] = set()  # the names whose attributes or items it sets
        waiting: list[ast.AST] = [root]
        while waiting:
            node = waiting.pop()
            if isinstance(node, ast.Attribute | ast.Subscript) and not isinstance(
                node.ctx, ast.Load
            ):
                self.altered.update(_chain(node.value)[:1])
            if isinstance(node, ast.Name | ast.Attribute) and (chain := _chain(node)):
                self.chains.add(chain)
                continue
            if isinstance(node, ast.Import | ast.ImportFrom):
                self.imports += _bindings(node)
            elif isinstance(node, ast.Constant) and isinstance(node.value, str):
                self.texts.add(node.value)
            elif isinstance(node, ast.arg):
                node.annotation = None
            elif isinstance(node, ast.FunctionDef):
                node.returns = None
            if isinstance(body := getattr(node, "body", None), list):
                body[:] = [inner for inner in body if not _is_docstring(inner)]
            waiting.extend(ast.iter_child_nodes(node))
        # Its meaning, without comments, docstrings, annotations of arguments, or layout.
        self.code = hashlib.sha256(ast.dump(root, annotate_fields=False).encode()).hexdigest()


class ParsedFile:
    """In a trusted file, definitions and plain assignments do nothing but bind their names."""

    def __init__(self, text: bytes, *, is_trusted: bool) -> None:
        self.statements: list[Statement] = []
        self.defined: dict[str, list[Statement]] = defaultdict(list)
        self.imported: dict[str, list[Imported]] = defaultdict(list)
        self.loaded: list[Imported] = []
        self.effects: list[Statement] = []  # these may matter to anything in the file
        self._add(ast.parse(text).body, is_trusted)

    @property
    def names(self) -> set[str]:
        return {*self.defined, *self.imported}

    def _add(self, body: list[ast.stmt], is_trusted: bool) -> None:
        for node in body:
            test = ast.unparse(node.test) if isinstance(node, ast.If) else ""
            if isinstance(node, ast.If) and test == "__name__ == '__main__'":
                self._add(node.orelse, is_trusted)
            elif isinstance(node, ast.If) and test.endswith("TYPE_CHECKING"):
                self._add(node.body + node.orelse, is_trusted)
            elif isinstance(node, ast.Import | ast.ImportFrom):
                self._add_imports(_bindings(node))
            elif not _is_docstring(node):
                self.statements.append(statement := Statement(node))
                for name in _bound_names(node):
                    self.defined[name].append(statement)
                if _has_effect(node, is_trusted):
                    self.effects.append(statement)
                    self._add_imports(statement.imports)

    def _add_imports(self, bindings: list[Binding]) -> None:
        for binding in bindings:
            self.imported[binding.name].append(binding.bound)
            self.loaded.append(binding.loaded)


def _has_effect(node: ast.stmt, is_trusted: bool) -> bool:
    """Whether running it can do more than bind names. In doubt, it can."""
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        names = {ast.unparse(d).partition("(")[0].split(".")[-1] for d in node.decorator_list}
        inherits = isinstance(node, ast.ClassDef) and bool(node.bases or node.keywords)
        return not is_trusted and (inherits or not names <= _PLAIN_DECORATORS)
    if isinstance(node, ast.Assign | ast.AnnAssign):
        return any(
            (isinstance(part, ast.Attribute | ast.Subscript) and isinstance(part.ctx, ast.Store))
            or (isinstance(part, ast.Call) and not is_trusted)
            for part in ast.walk(node)
        )
    return True


def _bindings(node: ast.Import | ast.ImportFrom) -> list[Binding]:
    found = []
    for alias in node.names:
        if isinstance(node, ast.ImportFrom):
            source = Imported(node.module or "", alias.name, node.level)
            found.append(Binding(alias.asname or alias.name, source, source))
        else:
            top = alias.name.partition(".")[0]
            bound = Imported(alias.name if alias.asname else top)
            found.append(Binding(alias.asname or top, bound, Imported(alias.name)))
    return found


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
