"""The tagged elements that make up MATLAB's files of versions 5 to 7. No NumPy: plans use it."""

import struct
import zlib
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from gave_core.formats.files import printable, reading, require_size

NUMBER_TYPES = dict(zip((1, 2, 3, 4, 5, 6, 7, 9, 12, 13), "bBhHiIfdqQ", strict=True))
CELL_CLASS, STRUCT_CLASS, _DOUBLE_CLASS, _OPAQUE_CLASS = 1, 2, 6, 17
_MATRIX, _COMPRESSED = 14, 15
_HEAD = 4096  # bytes that surely hold a variable's class, shape and name

Part = tuple[int, memoryview]  # a type code and its bytes


class Element(NamedTuple):
    """A variable, a field or a cell, of which only the heading has been read."""

    data: memoryview
    order: str
    flags: int
    shape: tuple[int, ...]
    unpacked_size: int | None = None  # if the data is compressed

    @property
    def kind(self) -> int:
        return self.flags & 0xFF

    def content(self, place: str) -> Iterator[Part]:
        """The parts after the heading."""
        data = self.data
        if self.unpacked_size is not None:
            require_size(self.unpacked_size, place)
            inflater = zlib.decompressobj()
            data = memoryview(inflater.decompress(data, self.unpacked_size + 8))[8:]
            if not inflater.eof:  # the checksum is at the end
                raise ValueError("its compressed data doesn't end where it should")
        return islice(_parts(data, self.order), 3, None)


def is_version_5(raw: bytes) -> bool:
    return raw[124:128] in (b"\0\1IM", b"\1\0MI") or raw.startswith(b"MATLAB 5.0 MAT-file")


def top_level(raw: bytes, name: str) -> dict[str, Element]:
    elements = {}
    with reading(name):
        order = {b"IM": "<", b"MI": ">"}.get(raw[126:128])
        if order is None:
            raise ValueError("its header is incomplete")
        offset = 128
        while offset < len(raw):
            kind, size = struct.unpack_from(f"{order}2I", raw, offset)
            head = data = memoryview(raw)[offset + 8 : offset + 8 + size]
            unpacked_size = None
            if kind == _COMPRESSED:
                # Only the start goes in, as zlib copies whatever input it leaves.
                head = memoryview(zlib.decompressobj().decompress(data[: 16 * _HEAD], _HEAD))
                unpacked_size, head = 8 + struct.unpack_from(f"{order}I", head, 4)[0], head[8:]
            elif kind != _MATRIX:
                raise ValueError(f"no variable starts at byte {offset}")
            flags, shape, key = _heading(head, order)
            if len(data) < size:
                require_size(size, f"{name}, variable {key}")
                raise ValueError(f"it ends inside the variable {key}")
            if key:
                elements[key] = Element(data, order, flags, shape, unpacked_size)
            offset += 8 + size
    return elements


def nested(part: Part, order: str) -> Element:
    kind, data = part
    if kind != _MATRIX:
        raise ValueError("a field or a cell is no array")
    if not data:  # one that was never assigned
        return Element(data, order, _DOUBLE_CLASS, (0, 0))
    return Element(data, order, *_heading(data, order)[:2])


def integers(part: Part, order: str) -> tuple[int, ...]:
    kind, data = part
    if kind not in (5, 6) or len(data) > _HEAD:
        raise ValueError("a heading is not made of 32-bit integers")
    return struct.unpack(f"{order}{len(data) // 4}{NUMBER_TYPES[kind]}", data)


def _heading(data: memoryview, order: str) -> tuple[int, tuple[int, ...], str]:
    parts = _parts(data, order)
    flags = integers(next(parts), order)[0]
    shape = () if flags & 0xFF == _OPAQUE_CLASS else integers(next(parts), order)
    if min(shape, default=0) < 0:
        raise ValueError("a heading gives a negative size")
    return flags, shape, printable(bytes(next(parts)[1]).decode("latin-1"))


def _parts(data: memoryview, order: str) -> Iterator[Part]:
    offset = 0
    while True:
        kind, size = struct.unpack_from(f"{order}2I", data, offset)
        if kind >> 16:  # up to four bytes share the tag's eight
            kind, size, start, offset = kind & 0xFFFF, kind >> 16, offset + 4, offset + 8
        else:
            start, offset = offset + 8, offset + 8 + size + -size % 8
        if start + size > min(offset, len(data)):
            raise ValueError("an element is longer than its variable")
        yield kind, data[start : start + size]
