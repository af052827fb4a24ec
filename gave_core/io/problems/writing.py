"""Problems and vectors to files, with every digit."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Literal

import scipy.io

from gave_core.errors import InputError, unknown
from gave_core.problem import Problem, Vector


def write_problem(
    problem: Problem, path_without_suffix: Path, format: Literal["mat", "mtx"]
) -> list[Path]:
    """One .mat file, or a folder of Matrix Market files: A, B, rhs, and x_true where it is known.

    An LCP also keeps its M and q, since A and B are rounded. The paths come back in the order that
    `read_problem` takes.
    """
    if format not in ("mat", "mtx"):
        raise InputError(unknown("format", format, ("mat", "mtx")))
    base = Path(path_without_suffix)
    arrays = {"A": problem.A, "B": problem.B, "b" if format == "mat" else "rhs": problem.b[:, None]}
    if problem.M is not None:
        arrays |= {"M": problem.M, "q": problem.b[:, None]}
    if problem.x_true is not None:
        arrays["x_true"] = problem.x_true[:, None]
    (base.parent if format == "mat" else base).mkdir(parents=True, exist_ok=True)
    if format == "mat":
        path = base.with_name(f"{base.name}.mat")
        with _replacing(path) as file:
            scipy.io.savemat(file, arrays, do_compression=True)  # compression adds a checksum
        return [path]
    for name in ("M", "q", "x_true"):  # an earlier problem's would pass for this one's
        (base / f"{name}.mtx").unlink(missing_ok=True)
    for name, array in arrays.items():
        with _replacing(base / f"{name}.mtx") as file:
            scipy.io.mmwrite(file, array, " Ax - B|x| = rhs", "real", symmetry="general")
    return [base / f"{name}.mtx" for name in arrays]


def write_vector(vector: Vector, path: Path) -> None:
    """A number a line."""
    with _replacing(path) as file:
        file.write("".join(f"{value!r}\n" for value in vector.tolist()).encode())


@contextmanager
def _replacing(path: Path) -> Iterator[IO[bytes]]:
    """Write beside the file and then rename, so that a failure leaves no half of one."""
    if path.is_symlink() or (path.exists() and not path.is_file()):  # such as /dev/stdout
        with path.open("wb") as file:
            yield file
        return
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with draft.open("wb") as file:
            yield file
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
