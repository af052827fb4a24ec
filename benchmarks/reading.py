"""How the time to read a problem grows: ten times the entries may take twelve times as long.

Each figure is the CPU time of `read_problem`, from the file to the checked CSR matrix.
"""

import argparse
import bz2
import gzip
import io
import lzma
import math
import os
import sys
import tarfile
import tempfile
import time
import timeit
import zipfile
from collections.abc import Callable
from functools import cached_property
from pathlib import Path

import h5py
import numpy as np
import scipy.io
import scipy.sparse as sp

from gave_core import read_problem

TARGET = 12
PER_COLUMN = 10


class Sample:
    """A random matrix in each format. Its values repeat, so that writing them takes no time."""

    def __init__(self, entries: int) -> None:
        rng, self.n = np.random.default_rng(0), entries // PER_COLUMN
        band = self.n // PER_COLUMN
        rows = rng.integers(band, size=(self.n, PER_COLUMN)) + band * np.arange(PER_COLUMN)
        self.pool, self.picks = rng.standard_normal(2**16), rng.integers(2**16, size=entries)
        starts = np.arange(0, entries + 1, PER_COLUMN)
        self.A = sp.csc_array((self.pool[self.picks], rows.ravel(), starts), (self.n, self.n))

    def values(self) -> np.ndarray:
        return letters([f"{value:24.16E}" for value in self.pool])[self.picks]

    def indices(self, numbers: np.ndarray) -> np.ndarray:
        width = 9
        digits = (numbers[:, None] + 1) // 10 ** np.arange(width - 1, -1, -1, dtype=np.int32)
        return np.where(digits, digits % 10 + ord("0"), ord(" ")).astype(np.uint8)

    @cached_property
    def triplets(self) -> bytes:
        columns = np.repeat(self.indices(np.arange(self.n)), PER_COLUMN, axis=0)
        return lines(np.hstack([self.indices(self.A.indices), columns, self.values()]), 1)

    def market(self) -> bytes:
        banner = "%%MatrixMarket matrix coordinate real general"
        return f"{banner}\n{self.n} {self.n} {self.A.nnz}\n".encode() + self.triplets

    def dense(self) -> bytes:
        side = math.isqrt(self.A.nnz)
        return lines(self.values()[: side**2], side)

    def octave(self) -> bytes:
        sizes = f"# nnz: {self.A.nnz}\n# rows: {self.n}\n# columns: {self.n}\n"
        return f"# name: A\n# type: sparse matrix\n{sizes}".encode() + self.triplets

    def harwell_boeing(self) -> bytes:
        parts = [lines(self.indices(k), 8) for k in (self.A.indptr, self.A.indices)]
        parts.append(lines(self.values(), 3))
        counts = [part.count(b"\n") for part in parts]
        header = f"Title\n{sum(counts)} {' '.join(map(str, counts))}\n"
        header += f"RUA {self.n} {self.n} {self.A.nnz} 0\n(8I9) (8I9) (3(1P,E24.16))\n"
        return b"".join([header.encode(), *parts])

    def struct(self) -> bytes:
        scipy.io.savemat(file := io.BytesIO(), {"Problem": {"A": self.A}})
        return file.getvalue()

    def struct_73(self) -> bytes:
        with h5py.File(file := io.BytesIO(), "w") as root:
            A = root.create_group("Problem/A")
            A["data"], A["ir"], A["jc"] = self.A.data, self.A.indices, self.A.indptr
            A.attrs["MATLAB_sparse"], A.parent.attrs["MATLAB_class"] = self.n, "struct"
        return file.getvalue()

    def zip(self) -> bytes:
        file = io.BytesIO()
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr("p/p.mat", self.struct())
        return file.getvalue()

    def tar(self) -> bytes:
        with tarfile.open(fileobj=(file := io.BytesIO()), mode="w") as archive:
            member, raw = tarfile.TarInfo("p/p.mat"), self.struct()
            member.size = len(raw)
            archive.addfile(member, io.BytesIO(raw))
        return gzip.compress(file.getvalue(), 1)


def letters(words: list[str]) -> np.ndarray:
    return np.frombuffer("".join(words).encode(), np.uint8).reshape(len(words), -1)


def lines(fields: np.ndarray, per_line: int) -> bytes:
    whole = len(fields) - len(fields) % per_line
    rows = fields[:whole].reshape(whole // per_line, -1)
    text = np.pad(rows, ((0, 0), (0, 1)), constant_values=ord("\n")).tobytes()
    return text + fields[whole:].tobytes() + b"\n" * (whole < len(fields))


FORMATS: dict[str, Callable[[Sample], bytes]] = {
    "dense-text": Sample.dense,
    "triplets": lambda sample: sample.triplets,
    "market": Sample.market,
    "octave": Sample.octave,
    "harwell-boeing": Sample.harwell_boeing,
    "struct": Sample.struct,
    "struct-7.3": Sample.struct_73,
    "zip": Sample.zip,
    "tar.gz": Sample.tar,
    "bz2": lambda sample: bz2.compress(sample.struct(), 1),
    "xz": lambda sample: lzma.compress(sample.struct(), preset=0),
}


def seconds_to_read(name: str, sample: Sample, rounds: int) -> np.ndarray:
    """In all, and without the system's time, which is mostly for mapping fresh memory."""
    n = math.isqrt(sample.A.nnz) if name == "dense-text" else sample.n
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, "matrix"), Path(folder, "b.npy")]
        paths[0].write_bytes(FORMATS[name](sample))
        np.save(paths[1], np.ones(n))
        times = []
        for _ in range(rounds):
            start = os.times()
            A = read_problem(paths).A
            user, system = np.subtract(os.times(), start)[:2]
            times.append((user + system, user))
    assert A.nnz == n**2 if name == "dense-text" else (A != sample.A).nnz == 0
    return np.mean(times, axis=0)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("formats", nargs="*", metavar="FORMAT", help=", ".join(FORMATS))
    names = parser.parse_args().formats or FORMATS
    small, large, ratios = Sample(10**6), Sample(10**7), []
    print(f"{'entries':<15} {'10⁶':>8} {'10⁷':>8} {'ratio':>6} {'user':>6}  target ≤ {TARGET}")
    # Part of reading any matrix by columns, and slower for each entry beyond the cache.
    short, long = (
        timeit.timeit(s.A.tocsr, timer=time.process_time, number=2) / 2 for s in (small, large)
    )
    print(f"{'(SciPy tocsr)':<15} {short:>7.2f}s {long:>7.2f}s {long / short:>6.1f}")
    for name in names:
        short, long = seconds_to_read(name, small, 2), seconds_to_read(name, large, 1)
        ratio, user_ratio = long / short
        ratios.append(ratio)
        verdict = "met" if ratios[-1] <= TARGET else "MISSED"
        figures = f"{short[0]:>7.2f}s {long[0]:>7.2f}s {ratio:>6.1f} {user_ratio:>6.1f}"
        print(f"{name:<15} {figures}  {verdict}", flush=True)
    return int(max(ratios) > TARGET)


if __name__ == "__main__":
    sys.exit(main())
