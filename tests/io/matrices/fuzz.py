"""Give damaged files to each matrix parser, under a cap on memory and time.

    python -m tests.io.matrices.fuzz --seconds 120 [--seed 0] [PARSER ...]

A file must be read, or refused in one line that names a file. Where the damage is to data with a
checksum, what is read must be the undamaged problem. A case depends only on its seed and number.
"""

import argparse
import bz2
import faulthandler
import itertools
import logging
import lzma
import random
import re
import resource
import shutil
import signal
import struct
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from gave_core.errors import InputError
from gave_core.io.problems.folders import list_problems
from gave_core.io.problems.reading import read_problem
from tests.io import samples

MEMORY = 3 * 2**30  # bytes of address space
SECONDS = 5  # of CPU time, for one file
A = np.array([[5, 1, 0, 0], [0, 6, 0, 0], [-2, 0, 7.25, 0], [0, 0, 0.5, 8]])
S, b = sp.csc_array(A), np.array([2, -14, 16, -34.5])
WORDS = [
    *b"0 1 -1 3 4 5 99999 4294967296 1e308 1e999 nan 1.5 1,5 1D+2".split(),
    *b'. - + , ; ( ) # % " P X I E'.split(),
    *(b"9" * 30, b"9" * 5000, b"", b" ", b"\t", b"\n", b"\r", b"\0", b"\xff", "−٣²".encode()),
]
NUMBERS = [0, 1, 2, 5, 6, 14, 15, 17, 255, 2**16, 2**16 + 1, 10**5, 2**31 - 1, 2**31, 2**32 - 1]
OCTAVE_EXTRAS = b"""# name: B\n# type: permutation matrix\n# size: 4\n# orient: c\n2\n1\n4\n3
# name: f\n# type: function handle\n@<anonymous>\n@(x) x + c\n# length: 1\n# name: c
# type: int8 scalar\n3
# name: A\n# type: float diagonal matrix\n# rows: 4\n# columns: 4\n5\n6\n7\n8
# name: b\n# type: double_range\n# base, limit, increment\n1 4 1
# name: x_true\n# type: int32 matrix\n# ndims: 2\n 4 1\n1\n2\n3\n4\n"""


class Sample(NamedTuple):
    name: str
    raw: bytes
    is_whole: bool = False  # or else b is in a file of its own
    has_checksum: bool = False
    pack: Callable[[bytes], bytes] = bytes  # after the damage, which so gets past a checksum


def parsers():
    problem = {"name": "sample", "A": S, "B": A / 9, "b": b}
    nestings = [
        {"A": S, "b": b, "options": {"tol": 1.0}},
        {"Problem": problem | {"aux": {"notes": ["text", A]}}},
        {"tests": [problem, {"M": A, "q": b}]},
        {"tests": (problem, problem)},
        {"A": [A, S], "b": [b, b]},
    ]
    files = {"p/A.mtx": samples.market(S), "p/B.txt": samples.text(A / 8).encode()}
    files["p/b.npy"] = samples.saved(np.save, b)
    many = {
        "set/one.mat": samples.matlab_5(nestings[2]),
        "set/two/two.rb": samples.harwell_boeing(A),
    }
    many["set/two/two_b.mtx"] = samples.market(b[:, None])

    def one_array(pattern):
        named = [name for name in samples.ONE_ARRAY if re.search(pattern, name)]
        return [Sample(name, samples.ONE_ARRAY[name](A)) for name in named]

    def nested(name, **options):
        return [Sample(name, samples.NESTED[name](n), True, **options) for n in nestings]

    return {
        "market": [
            *one_array(r"(?i)\.mtx$"),
            Sample("A.mtx", samples.market(S + S.T, symmetry="symmetric")),
            Sample("A.mtx", samples.market(A - A.T, symmetry="skew-symmetric")),
            Sample("A.mtx", samples.market(S, field="pattern")),
        ],
        "delimited": [
            *one_array("^(spaces|commas|tabs|semicolons)"),
            Sample("A.csv", b",x1,x2,x3,x4\n" + b'r,"1,234.5",2,3,4\n' * 4),
            Sample("A.csv", b"sep=;\n# remark\n" + b"1 234,5;2;3;4;\r\n" * 4),
        ],
        "triplets": [
            Sample("A.txt", samples.triplets(A).encode()),
            Sample("A.txt", f"4 4 7\n{samples.triplets(A)}".encode()),
            Sample("A.csv", f"row,col,value\n{samples.triplets(A, 0, ',')}".encode()),
        ],
        "harwell-boeing": [
            Sample("A.rua", samples.harwell_boeing(A)),
            Sample("A.rb", samples.harwell_boeing(np.tril(A), "psa")),
            Sample("A.rua", samples.harwell_boeing(A, rhs=b), True),
            Sample("A", samples.harwell_boeing(A, "RUA", "(3(1P,E10.3))", "{:10.3E}".format)),
            Sample("A", samples.harwell_boeing(np.tril(A, -1), "RZA", "(3F5.2)", "{:5.2f}".format)),
        ],
        "octave": [*nested("octave.mat"), Sample("p.txt", OCTAVE_EXTRAS, True)],
        "matlab-4": one_array("v4"),
        "matlab-7": nested("v7.mat"),  # without its checksums, damage can crash SciPy's reader
        "matlab-7.3": nested("v73.mat"),
        "numpy": [
            *one_array(r"(?i)\.np[yz]$"),
            Sample("A.npz", files["p/b.npy"], pack=lambda raw: samples.zipped({"A.npy": raw})),
        ],
        "archives": [
            *(
                Sample(f"p.{k}", pack(files), True, k != "tar")
                for k, pack in samples.ARCHIVES.items()
            ),
            Sample("set.zip", samples.zipped(many, zipfile.ZIP_STORED), True),
            Sample("set.tar", samples.tarred(many | {"set/three.mat": Path("one.mat")}), True),
            Sample("A.mtx.bz2", bz2.compress(files["p/A.mtx"]), has_checksum=True),
            Sample("A.mtx.xz", lzma.compress(files["p/A.mtx"], preset=0), has_checksum=True),
        ],
    }


def mutated(raw, rng):
    filled = rng.choice([match.start() for match in re.finditer(rb"[^\0]", raw)] or [0])
    at = max(filled - rng.choice([0, 0, 1, 3]), 0)  # most of a tar or HDF5 file is padding
    lines, words = raw.split(b"\n"), list(re.finditer(rb"[\w.+-]+", raw))
    match rng.randrange(9):
        case 0:
            return raw[:at]
        case 1:
            return raw[:at] + raw[at + rng.randint(1, 16) :]
        case 2:
            return raw[:at] + rng.choice(WORDS) + raw[at:]
        case 3 | 4 if words:
            word = rng.choice(words)
            other = rng.choice(WORDS) if rng.random() < 0.7 else rng.choice(words)[0]
            return raw[: word.start()] + other + raw[word.end() :]
        case 5:
            at -= at % 4
            return raw[:at] + struct.pack("<I", rng.choice(NUMBERS)) + raw[at + 4 :]
        case 6:
            k = rng.randrange(len(lines))
            lines[k : k + 1] = rng.choice([[], [lines[k]] * 2, [rng.choice(lines)]])
            return b"\n".join(lines)
    return raw[:at] + rng.randbytes(1) + raw[at + 1 :]


def read(sample, raw, folder):
    """Every problem in the file, as numbers that can be compared."""
    path = folder / sample.name
    path.write_bytes(sample.pack(raw))
    listed = [p.paths for p in list_problems(path)] if sample.is_whole else [[path, folder / "b"]]
    return [
        (p.A.toarray().tolist(), p.B.toarray().tolist(), p.b.tolist())
        for p in map(read_problem, listed)
    ]


def outcome(sample, raw, folder, expected):
    try:
        found = read(sample, raw, folder)
    except InputError as error:
        message = str(error)
        assert str(folder) in message and "\n" not in message, message
        assert "not enough memory" not in message, message
        return "refused"
    assert found == expected or not sample.has_checksum, "the damage went unnoticed"
    return "read"


def fuzz(name, seeds, arguments, folder):
    (folder / "b").write_text(samples.text(b[:, None]))
    expected = [
        read(sample, sample.raw, folder) if sample.has_checksum else None for sample in seeds
    ]
    counts, end = Counter(), time.process_time() + arguments.seconds
    for case in itertools.islice(itertools.count(arguments.first), arguments.cases):
        if time.process_time() > end:
            break
        rng = random.Random(f"{arguments.seed} {name} {case}")
        k = rng.randrange(len(seeds))
        raw = seeds[k].raw
        for _ in range(rng.choice([1, 1, 2, 4])):
            raw = mutated(raw, rng)
        (folder / "case").write_text(f"{name} {case}")  # in case the process dies
        signal.setitimer(signal.ITIMER_PROF, SECONDS)
        try:
            counts[outcome(seeds[k], raw, folder, expected[k])] += 1
        except Exception:
            counts["failed"] += 1
            shutil.copy(folder / seeds[k].name, folder / f"failed-{name}-{case}")
            print(f"{name}, case {case}:\n{traceback.format_exc(-3)}", file=sys.stderr)
        signal.setitimer(signal.ITIMER_PROF, 0)
    print(
        f"{name:<15}", *(f"{counts[k]:>7} {k}" for k in ("read", "refused", "failed")), flush=True
    )
    return counts["failed"]


def main():
    all_parsers = parsers()
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parsers", nargs="*", metavar="PARSER", help=", ".join(all_parsers))
    parser.add_argument("--seconds", type=float, default=120, help="of CPU time, for each parser")
    parser.add_argument("--cases", type=int, help="the most for each parser")
    parser.add_argument("--first", type=int, default=0, help="the number of the first case")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()

    if sys.platform == "linux":  # macOS doesn't enforce it
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    faulthandler.enable()
    faulthandler.register(signal.SIGPROF, chain=True)  # says where it hangs, and ends the process
    warnings.simplefilter("error", RuntimeWarning)
    logging.disable(logging.WARNING)
    folder = Path(tempfile.mkdtemp(prefix="fuzz-"))
    print(f"The case at hand, and any that fail, are kept in {folder}", file=sys.stderr)
    names = arguments.parsers or all_parsers
    failures = sum(fuzz(name, all_parsers[name], arguments, folder) for name in names)
    if not failures:
        shutil.rmtree(folder)
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
