"""A file's bytes or text, unpacked if it is compressed; its format; the limits on its size."""

import importlib
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePath

from gave_core.errors import InputError
from gave_core.io.text import decode

_SIGNATURES = {
    rb"%PDF-": "PDF",
    rb"PAR1": "Parquet",
    rb"ARROW1|FEA1": "Feather",
    rb"MATLAB \d\.\d MAT-file|Octave-1-[LB]": "MATLAB .mat",
    rb"\x89HDF\r\n": "HDF5",
    rb"SQLite format 3\0": "SQLite",
    rb"\x93NUMPY": "NumPy .npy",
    rb"\x80[\x02-\x05]": "pickle",
    rb"RD[XA][23]\n|X\n\0\0\0[\x02\x03]": "R data",
    rb"CDF[\x01\x02\x05]": "NetCDF",
    rb"\x89PNG": "PNG",
    rb"\xff\xd8\xff": "JPEG",
    rb"PK\x03\x04.*opendocument\.spreadsheet": "OpenDocument .ods",
    rb"PK\x03\x04.*xl/(_rels|workbook|worksheets|theme|styles)": "Excel .xlsx",
    rb"PK\x03\x04.{26}[^\0]*\.npy": "NumPy .npz",
}
# These hold files of many kinds, so a known suffix says more.
_CONTAINERS = {
    rb"\xd0\xcf\x11\xe0": "Excel .xls",
    rb"PK\x03\x04": "ZIP",
    rb"\x1f\x8b": "gzip",
    rb"BZh\d1AY": "bzip2",
    rb"\xfd7zXZ": "xz",
    rb"\x28\xb5\x2f\xfd": "Zstandard",
}
_OPENINGS = {
    r"(%[^\n]*\n\s*)*@relation\s": "ARFF",
    r"(<[?!][^>]*>\s*)*<(!doctype html|html|table|body|div)\b": "HTML",
    r"<\?xml|<[a-z][\w:.-]*(\s+[\w:.-]+=[^>]*)?>\s*<": "XML",
    r'\{ *"[^\n]*\}\s*\n\{': "JSON Lines",
    r'\{\s*("[^"\n]*"\s*:|\})|\[[\s\[]*[{"]': "JSON",
    r"\{\\rtf": "RTF",
    r"%YAML|(---\s+)?(- \w+: |(\w+: [^\n]*\n)*\w+:\s*\n( +|- | +- )\w+:\s)": "YAML",
}
_SUFFIXES = {
    "ARFF": ".arff",
    "Excel .xls": ".xls",
    "Excel .xlsx": ".xlsx .xlsm .xlsb",
    "Feather": ".feather .arrow",
    "HDF5": ".h5 .hdf5 .jld .jld2",
    "HTML": ".html .htm",
    "JSON": ".json",
    "JSON Lines": ".jsonl .ndjson",
    "MATLAB .mat": ".mat",
    "OpenDocument .ods": ".ods",
    "pickle": ".pkl .pickle",
    "R data": ".rds .rda .rdata",
    "TOML": ".toml",
    "Word": ".doc .docx",
    "XML": ".xml",
    "YAML": ".yaml .yml",
}


def foreign_format(start: bytes, name: str) -> str:
    """The format of the file called `name` that begins with `start`, or "" if none is known.

    A few thousand bytes are enough. The content counts before the suffix. A caller that
    reads one of these formats, such as .mat, asks only about the files that it does not read.
    """
    text = decode(start).lstrip()
    suffix = PurePath(name).suffix.lower()
    found = [kind for mark, kind in _SIGNATURES.items() if re.match(mark, start, re.DOTALL)]
    found += [kind for mark, kind in _OPENINGS.items() if re.match(mark, text, re.IGNORECASE)]
    found += [kind for kind, suffixes in _SUFFIXES.items() if suffix in suffixes.split()]
    found += [kind for mark, kind in _CONTAINERS.items() if re.match(mark, start)]
    return found[0] if found else ""


MAX_BYTES = 2**31  # of a file once unpacked, and of each array in it
MAX_ROWS = 5 * 10**7  # a sparse matrix needs memory for its rows even if they are empty
COMPRESSED = (".gz", ".bz2", ".xz")
_CHUNK = 2**20
_KEPT = 2**27  # bytes that are unpacked before it is known that the whole is within the limit
# Python may be built without one of these modules, so each is imported when a file needs it.
_UNPACKERS = {"gzip": rb"\x1f\x8b", "bz2": rb"BZh[1-9](?:1AY&SY|\x17rE8P)", "lzma": rb"\xfd7zXZ\0"}
_OTHER_PACKERS = {
    "compress": b"\x1f\x9d",
    "Zstandard": b"\x28\xb5\x2f\xfd",
    "7-Zip": b"7z\xbc\xaf",
    "RAR": b"Rar!\x1a",
}


@contextmanager
def reading(place: str) -> Iterator[None]:
    """Libraries report a damaged file by exceptions of any type."""
    try:
        yield
    except InputError:
        raise
    except MemoryError:
        raise InputError(f"{place}: there is not enough memory to read it") from None
    except Exception as error:
        detail = " ".join(str(error).split()) or type(error).__name__
        raise InputError(f"{place}: the file is truncated or damaged ({detail:.200})") from None


def require_size(size: int, place: str) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{place}: it needs {size:,} bytes, over the size limit of {MAX_BYTES:,}")


def require_shape(shape: tuple[int, ...], entries: int, place: str) -> None:
    """Refuse what a header promises, before memory is taken for it."""
    if min((*shape, entries)) < 0:
        raise InputError(f"{place}: the header is damaged: it gives a negative size")
    if max(shape, default=0) > MAX_ROWS:
        raise InputError(
            f"{place}: it has {max(shape):,} rows or columns, over the size limit of {MAX_ROWS:,}"
        )
    require_size(8 * entries, place)


def read_bytes(path: Path) -> bytes:
    try:
        require_size(path.stat().st_size, str(path))
        raw = path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file") from None
    except OSError as error:
        raise InputError(f"{path}: it cannot be read: {error.strerror}") from None
    return unpacked(raw, str(path))


def unpacked(raw: bytes, name: str) -> bytes:
    """What gzip, bzip2 or xz data holds. Other data stays as it is."""
    for packer, signature in _OTHER_PACKERS.items():
        if raw.startswith(signature):
            raise InputError(f"{name}: it was packed by {packer}, which is not read; unpack it")
    module = next((m for m, signature in _UNPACKERS.items() if re.match(signature, raw)), None)
    if module:
        try:
            unpacker = importlib.import_module(module)
        except ImportError:
            raise InputError(f"{name}: this Python has no module {module}; unpack it") from None
        with reading(name), unpacker.open(io.BytesIO(raw)) as file:
            # None of these formats states a size that can be trusted.
            chunks, size = [], 0
            while chunk := file.read(_CHUNK):
                size += len(chunk)
                require_size(size, f"{name}, unpacked")
                if size <= _KEPT:
                    chunks.append(chunk)
            kept = sum(map(len, chunks))
            file.seek(kept)
            raw = b"".join([*chunks, file.read(size - kept)])
    if not raw:
        raise InputError(f"{name}: the file is empty")
    return raw


def as_text(raw: bytes, name: str, encoding: str | None = None) -> str:
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{name}: this is a workbook or an archive; save the sheet as CSV")
    text = decode(raw, encoding)
    text = text.removesuffix("\x1a")  # DOS's end-of-file mark
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{name}, line {line}: this is binary data in no known format, not text")
    return text


def printable(name: str) -> str:
    """A name out of a file, fit for a message of one line."""
    return "".join(letter if letter.isprintable() else "_" for letter in name)


def bare_name(path: Path) -> str:
    """The name without its extension, and without .gz, .bz2 or .xz after that."""
    return Path(path.stem).stem if path.suffix.lower() in COMPRESSED else path.stem
