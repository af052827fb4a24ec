"""Small files in every format, written by other libraries or by hand."""

import gzip
import io
import os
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
    file = io.BytesIO()
    with h5py.File(file, "w", userblock_size=512) as root:
        for name, array in arrays.items():
            if sp.issparse(array):
                array, node = sp.csc_array(array), root.create_group(name)
                node.attrs["MATLAB_sparse"] = np.uint64(array.shape[0])
                node["jc"] = array.indptr.astype(np.uint64)
                if array.nnz:
                    node["data"], node["ir"] = array.data, array.indices.astype(np.uint64)
            else:
                node = root.create_dataset(name, data=np.atleast_2d(array).T)
            node.attrs["MATLAB_class"] = np.bytes_("double")
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + file.getvalue()[128:]


def text(matrix, delimiter=" ", mark="."):
    rows = (delimiter.join(repr(x).replace(".", mark) for x in row) for row in matrix.tolist())
    return "".join(f"{row}\n" for row in rows)


NAMED = {
    "v4.mat": lambda arrays: saved(scipy.io.savemat, arrays, format="4"),
    "v6.mat": lambda arrays: saved(scipy.io.savemat, arrays),
    "v7.mat": lambda arrays: saved(scipy.io.savemat, arrays, do_compression=True),
    "v73.mat": matlab_73,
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
