"""Small files in every format, written by other libraries or by hand."""

import bz2
import gzip
import io
import lzma
import os
import tarfile
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp


def outside(folder):
    if not os.environ.get("GAVE_OUTSIDE_DATA"):
        pytest.skip("GAVE_OUTSIDE_DATA is not set")
    return Path(os.environ["GAVE_OUTSIDE_DATA"]) / folder


def dense(values):
    return values.toarray() if sp.issparse(values) else values


def saved(write, *arguments, **options):
    file = io.BytesIO()
    write(file, *arguments, **options)
    return file.getvalue()


def matlab_73(arrays):
    """A dict is a struct, a list a cell array, and a tuple of dicts a struct array."""
    file = io.BytesIO()
    with h5py.File(file, "w", userblock_size=512) as root:
        for name, value in arrays.items():
            _store_73(root, name, value)
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + file.getvalue()[128:]


def _store_73(group, name, value):
    def references(values):
        store = group.file.require_group("#refs#")
        nodes = [_store_73(store, str(len(store)), item) for item in values]
        return np.array([[node.ref] for node in nodes], h5py.ref_dtype)

    kind = {dict: "struct", tuple: "struct", list: "cell", str: "char"}.get(type(value), "double")
    if isinstance(value, dict):
        node = group.create_group(name)
        for key, item in value.items():
            _store_73(node, key, item)
    elif isinstance(value, tuple):
        node = group.create_group(name)
        for key in value[0]:
            node[key] = references(item[key] for item in value)
    elif isinstance(value, list):
        node = group.create_dataset(name, (len(value), 1), h5py.ref_dtype)
        node[...] = references(value)
    elif isinstance(value, str):
        node = group.create_dataset(name, data=np.array([[ord(c)] for c in value], np.uint16))
    elif sp.issparse(value):
        array, node = sp.csc_array(value), group.create_group(name)
        node.attrs["MATLAB_sparse"] = np.uint64(array.shape[0])
        node["jc"] = array.indptr.astype(np.uint64)
        if array.nnz:
            node["data"], node["ir"] = array.data, array.indices.astype(np.uint64)
    else:
        node = group.create_dataset(name, data=np.atleast_2d(value).T)
    node.attrs["MATLAB_class"] = np.bytes_(kind)
    return node


def matlab_5(arrays, **options):
    def converted(value):
        if isinstance(value, dict):
            return {key: converted(item) for key, item in value.items()}
        if not isinstance(value, list | tuple):
            return value
        is_cell = isinstance(value, list)
        array = np.empty(len(value), object if is_cell else [(key, object) for key in value[0]])
        for k, item in enumerate(map(converted, value)):
            array[k] = item if is_cell else tuple(item.values())
        return array

    return saved(scipy.io.savemat, converted(arrays), **options)


def octave(arrays):
    def block(name, value):
        if isinstance(value, dict):
            body = f"scalar struct\n# ndims: 2\n 1 1\n# length: {len(value)}\n"
            body += "".join(block(*item) for item in value.items())
        elif isinstance(value, tuple):
            body = f"struct\n# ndims: 2\n 1 {len(value)}\n# length: {len(value[0])}\n"
            body += "".join(block(key, [item[key] for item in value]) for key in value[0])
        elif isinstance(value, list):
            body = f"cell\n# rows: 1\n# columns: {len(value)}\n"
            body += "".join(block("<cell-element>", item) for item in value)
        elif isinstance(value, str):
            body = f"string\n# elements: 1\n# length: {len(value.encode())}\n{value}\n"
        elif sp.issparse(value):
            body = f"sparse matrix\n# nnz: {value.nnz}\n"
            body += "# rows: {}\n# columns: {}\n".format(*value.shape) + triplets(value)
        else:
            value = np.atleast_2d(value)
            body = "complex " * np.iscomplexobj(value) + "matrix\n"
            body += "# rows: {}\n# columns: {}\n".format(*value.shape) + text(value)
        return f"# name: {name}\n# type: {body}\n\n"

    return ("# Created by Octave\n" + "".join(block(*item) for item in arrays.items())).encode()


def triplets(matrix, base=1, delimiter=" "):
    matrix = sp.csc_array(matrix).tocoo()
    entries = zip(matrix.row + base, matrix.col + base, matrix.data.tolist(), strict=True)
    return "".join(f"{i}{delimiter}{j}{delimiter}{value!r}\n" for i, j, value in entries)


def harwell_boeing(matrix, kind="RUA", form="(3E26.17)", write="{:26.17E}".format, rhs=None):
    """Three values a line. The pointers and indices fill their fields, and so touch."""
    matrix = sp.csc_array(matrix)

    def lines(words, count):
        return ["".join(words[k : k + count]) for k in range(0, len(words), count)]

    width = len(str(max(matrix.nnz + 1, matrix.shape[0])))
    sections = [
        lines([f"{k + 1:{width}}" for k in matrix.indptr.tolist()], 8),
        lines([f"{k + 1:{width}}" for k in matrix.indices.tolist()], 8),
        lines([] if kind[0] in "Pp" else list(map(write, matrix.data.tolist())), 3),
        lines([] if rhs is None else list(map(write, rhs.tolist())), 3),
    ]
    counts = [sum(map(len, sections)), *map(len, sections[: 3 + kind.isupper()])]
    header = [
        "A sample".ljust(72) + "SAMPLE",
        "".join(f"{count:14}" for count in counts),
        kind.ljust(14) + "".join(f"{size:14}" for size in (*matrix.shape, matrix.nnz, 0)),
        f"(8I{width})".ljust(16) * 2 + form.ljust(20) * (1 + (rhs is not None)),
        *["F".ljust(14) + f"{1:14}{0:14}"] * (rhs is not None),
    ]
    return "".join(f"{line}\n" for part in (header, *sections) for line in part).encode()


def zipped(files, compression=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, raw in files.items():
            archive.writestr(zipfile.ZipInfo(name), raw, compression)
    return file.getvalue()


def tarred(files, layout=tarfile.PAX_FORMAT):
    """A path in place of a file's bytes is a link."""
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w", format=layout) as archive:
        for name, raw in files.items():
            member = tarfile.TarInfo(name)
            if isinstance(raw, Path):
                member.type, member.linkname, raw = tarfile.SYMTYPE, str(raw), b""
            member.size = len(raw)
            archive.addfile(member, io.BytesIO(raw))
    return file.getvalue()


def market(matrix, **options):
    return saved(scipy.io.mmwrite, matrix, **options)


def text(matrix, delimiter=" ", mark="."):
    rows = (delimiter.join(repr(x).replace(".", mark) for x in row) for row in matrix.tolist())
    return "".join(f"{row}\n" for row in rows)


NESTED = {
    "v6.mat": matlab_5,
    "v7.mat": lambda arrays: matlab_5(arrays, do_compression=True),
    "v73.mat": matlab_73,
    "octave.mat": octave,
}

ARCHIVES = {
    "zip": zipped,
    "tar": tarred,
    "tgz": lambda files: gzip.compress(tarred(files, tarfile.GNU_FORMAT), mtime=0),
    "tar.bz2": lambda files: bz2.compress(tarred(files)),
    "tar.xz": lambda files: lzma.compress(tarred(files), preset=0),
}

NAMED = {
    "v4.mat": lambda arrays: saved(scipy.io.savemat, arrays, format="4"),
    **{name: write for name, write in NESTED.items() if name != "octave.mat"},
    "plain.npz": lambda arrays: saved(np.savez, **{k: dense(v) for k, v in arrays.items()}),
    "packed.NPZ": lambda arrays: saved(
        np.savez_compressed, **{k: dense(v) for k, v in arrays.items()}
    ),
}

ONE_ARRAY = {
    **{f"dense-{name}": lambda X, w=write: w({"X": X}) for name, write in NAMED.items()},
    **{
        f"sparse-{name}": lambda X, w=write: w({"X": sp.csc_array(X)})
        for name, write in NAMED.items()
        if name.endswith(".mat")
    },
    **{
        f"{layout}.npz": lambda X, f=layout: saved(sp.save_npz, sp.coo_array(X).asformat(f))
        for layout in ("csr", "csc", "coo", "dia", "bsr")
    },
    "rows.npy": lambda X: saved(np.save, X),
    "columns.npy": lambda X: saved(np.save, np.asfortranarray(X).astype(">f8")),
    "array.mtx": lambda X: saved(scipy.io.mmwrite, X),
    "coordinate.MTX": lambda X: saved(scipy.io.mmwrite, sp.coo_array(X)),
    "coordinate.mtx.gz": lambda X: gzip.compress(saved(scipy.io.mmwrite, sp.coo_array(X))),
    "array.mtx.bz2": lambda X: bz2.compress(market(X)),
    "array.mtx.xz": lambda X: lzma.compress(market(X), preset=0),
    "array.zip": lambda X: zipped({"X.mtx": market(X)}),
    "columns.rua": harwell_boeing,
    "dense-octave.txt": lambda X: octave({"X": X}),
    "sparse-octave.txt": lambda X: octave({"X": sp.csc_array(X)}),
    "spaces.txt": lambda X: text(X).encode(),
    "commas.csv": lambda X: text(X, ",").encode("utf-8-sig"),
    "tabs.txt": lambda X: text(X, "\t").replace("\n", "\r\n").encode("utf-16"),
    "semicolons.csv": lambda X: ("Größe\n" + text(X, ";", ",")).encode("cp1252"),
}


def damaged(raw, rng):
    """Cut short, or with a few bytes changed, removed or repeated."""
    at = int(rng.integers(len(raw)))
    match rng.integers(5):
        case 0:
            return raw[:at]
        case 1:
            return raw[:at] + raw[at + int(rng.integers(1, 9)) :]
        case 2:
            return raw[:at] + raw[max(at - 8, 0) :]
        case 3:
            return raw[:at] + bytes([rng.choice(list(b'-.,;"\n\t e#%0'))]) + raw[at + 1 :]
    return raw[:at] + rng.bytes(1) + raw[at + 1 :]
