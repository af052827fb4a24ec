"""Octave's own text format, which its `save` writes by default."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from gave_core.errors import InputError
from gave_core.io.files import reading, require_shape
from gave_core.io.matrices.delimited import Grid, line_of_row, read_grid
from gave_core.io.matrices.variables import (
    CELL_ARRAY,
    STRUCT,
    STRUCT_ARRAY,
    Container,
    NotNumbers,
    Variables,
    from_positions,
    structs,
)
from gave_core.io.text import SPACES

_START = re.compile(r"# name: (.{0,200})\n\s*# type: (?:global )?(.*)\n?")
_KEYWORD = re.compile(r"\s*# (?!name:|type:)([a-z, ]+)(?:: *(.*))?\n?")
_TEXT_ROW = re.compile(r"\s*# length: ([0-9]{1,12})[^\S\n]*\n")
_STRAY = re.compile(r"# (?:name|type):")
_SHAPE = re.compile(r"\s*(.*)\n?")
_NUMERIC = re.compile(
    r"(?:float |sparse |u?int\d+ )?(?:bool|scalar|(?:bool |diagonal |permutation )?matrix)"
    r"|(?:double_)?range|null_matrix"
)


@dataclass
class _Block:
    """A variable's lines. Those of its fields or cells follow it, as blocks of their own."""

    key: str
    kind: str
    line: int  # where `body` starts
    body: str
    keywords: dict[str, str]
    children: list["_Block"] = field(default_factory=list)

    def size(self, keyword: str) -> int:
        if not re.fullmatch("[0-9]{1,18}", self.keywords.get(keyword, "")):
            raise ValueError(f"the variable {self.key} has no valid line `# {keyword}:`")
        return int(self.keywords[keyword])

    @property
    def shape(self) -> tuple[int, ...]:
        if "shape" in self.keywords:
            return tuple(map(int, self.keywords["shape"].split()))
        return self.size("rows"), self.size("columns")


def is_octave(text: str) -> bool:
    return _START.search(_with_hashes(text[:10_000])) is not None


def _with_hashes(text: str) -> str:
    """Octave also reads % in place of #."""
    return f"\n{text}".replace("\n% ", "\n# ")[1:] if "% name: " in text[:10_000] else text


def octave_variables(text: str, name: str) -> Variables:
    with reading(name):
        blocks = _blocks(_with_hashes(text))
        top = [_with_children(block, blocks) for block in blocks]
        return {block.key: _variable(block, name, block.key) for block in top}


def _blocks(text: str) -> Iterator[_Block]:
    start, line, counted = _START.search(text), 1, 0
    if start and _STRAY.search(text, 0, start.start()):
        raise ValueError("its first variable lacks a name or a type")
    while start:
        kind, at = start[2].strip(), start.end()
        keywords: dict[str, str] = {}
        is_text = kind.endswith("string")
        while not (is_text and keywords) and (keyword := _KEYWORD.match(text, at)):
            keywords[keyword[1]], at = (keyword[2] or "").strip(), keyword.end()
            if keyword[1] == "ndims" and (shape := _SHAPE.match(text, at)):
                keywords["shape"], at = shape[1], shape.end()
        while is_text and (row := _TEXT_ROW.match(text, at)):  # text may look like a variable
            at, length = row.end(), int(row[1])
            at += len(text[at : at + length].encode()[:length].decode(errors="ignore"))
        following = _START.search(text, at)
        body = text[at : following.start() if following else None]
        line, counted = line + text.count("\n", counted, at), at
        if _STRAY.search(body):  # it would be left out in silence
            raise ValueError(f"a variable below line {line} lacks a name or a type")
        yield _Block(start[1].strip(), kind, line, body, keywords)
        start = following


def _with_children(block: _Block, blocks: Iterator[_Block]) -> _Block:
    if block.kind == "cell":
        count = math.prod(block.shape)
    elif block.kind in ("struct", "scalar struct", "class"):
        count = block.size("length")
    elif block.kind == "function handle":  # with the variables that it captured, or its parents
        captured = re.search(r"# (?:length|rows): ([0-9]{1,9})", block.body)
        count = int(captured[1]) if captured else 0
    else:
        count = block.kind == "lazy_index"
    for _ in range(count):
        child = next(blocks, None)
        if child is None:
            raise ValueError(f"it ends inside the variable {block.key}")
        block.children.append(_with_children(child, blocks))
    return block


def _variable(block: _Block, name: str, key: str) -> Callable[[], Any] | Container:
    children = block.children
    if block.kind == "lazy_index":  # what `find` returns
        return _variable(children[0], name, key)
    if block.kind == "cell":
        cells = {str(k): cell for k, cell in enumerate(children, 1)}
        return Container(CELL_ARRAY, partial(_variables, cells, name, key))
    if block.kind == "scalar struct":
        return Container(STRUCT, partial(_variables, {c.key: c for c in children}, name, key))
    if block.kind != "struct":
        return partial(_array, block, name, f"{name}, variable {key}")
    count = len(children[0].children) if children else 0  # each field is a cell array

    def fields(index: int) -> Variables:
        if any(len(child.children) != count for child in children):
            raise InputError(f"{name}, variable {key}: its fields differ in length")
        prefix = key if count == 1 else f"{key}.{index + 1}"
        return _variables({c.key: c.children[index] for c in children}, name, prefix)

    return Container(STRUCT if count == 1 else STRUCT_ARRAY, partial(structs, count, fields))


def _variables(blocks: dict[str, _Block], name: str, prefix: str) -> Variables:
    return {key: _variable(block, name, f"{prefix}.{key}") for key, block in blocks.items()}


def _array(block: _Block, name: str, place: str) -> Any:
    if "complex" in block.kind:
        raise InputError(f"{place}: it is complex, and must be real")
    if not _NUMERIC.fullmatch(block.kind):
        kind = "text" if block.kind.endswith("string") else f"of Octave's type {block.kind!r:.60}"
        raise NotNumbers(f"{place}: it is {kind}, not numbers")
    with reading(place), np.errstate(over="ignore"):
        values = _values(block, name, place)
        # Single precision is written with too few digits to give the same double.
        return values.astype(np.float32) if block.kind.startswith("float") else values


def _values(block: _Block, name: str, place: str) -> Any:
    kind, body = block.kind, "\n" * (block.line - 1) + block.body

    def numbers(rows: int, columns: int) -> Grid:
        require_shape((), rows * columns, place)
        grid = read_grid(body, SPACES, name, width=columns)
        if len(grid) != rows:
            raise ValueError(f"{rows:,} rows of numbers are promised, but {len(grid):,} follow")
        return grid

    def place_of(k: int) -> str:
        return f"{name}, line {line_of_row(body, k)}"

    if kind.endswith("range"):
        base, limit, step = numbers(1, 3)[0].tolist()
        return _range(base, limit, step, place)
    if not kind.endswith("matrix"):
        return numbers(1, 1)
    shape = (block.size("size"),) * 2 if kind == "permutation matrix" else block.shape
    require_shape(shape, 0, place)
    if 0 in shape:
        return np.empty((0, 0))
    if "shape" in block.keywords:
        return numbers(math.prod(shape), 1).reshape(shape, order="F")
    rows, columns = shape
    if kind.startswith("sparse"):
        i, j, values = numbers(block.size("nnz"), 3).T
        return from_positions(i, j, values, (rows, columns), place_of)
    if kind.endswith("diagonal matrix"):
        return sp.diags_array(numbers(min(shape), 1)[:, 0], shape=shape)
    if kind == "permutation matrix":
        listed, counted = numbers(rows, 1)[:, 0], np.arange(1, rows + 1)
        i, j = (listed, counted) if block.keywords["orient"] == "c" else (counted, listed)
        return from_positions(i, j, np.ones(rows), (rows, rows), place_of)
    return numbers(rows, columns)


def _range(base: float, limit: float, step: float, place: str) -> Grid:
    """base:step:limit. With a step of 0, as in an old ones(1, n), the limit is the length."""
    count = math.floor((limit - base) / step * (1 + 2**-50)) + 1 if step else int(limit)
    require_shape((max(count, 0),), 0, place)
    values = base + step * np.arange(max(count, 0))
    return np.clip(values, min(base, limit), max(base, limit)) if step else values
