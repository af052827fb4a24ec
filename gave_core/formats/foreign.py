"""Recognise a file in a format that is not a table of plain text, to refuse it by name."""

import re
from pathlib import PurePath

from gave_core.formats.decoding import decode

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
