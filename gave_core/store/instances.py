"""Instances in HDF5. Arrays are concatenated, since many small groups are slow."""

import hashlib
import json
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from numbers import Real
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import scipy.sparse as sp

from gave_core.arrays import SMALL, Matrix, is_dense, nonzeros_of
from gave_core.errors import InputError
from gave_core.io.archives import natural_order
from gave_core.problem import Problem, Vector
from gave_core.provenance.checksums import merged_checksums
from gave_core.store.files import reading, writing
from gave_core.store.record import ProblemSet
from gave_core.timing.interface import Checksums

_ABSENT, _CSR, _DENSE = range(3)
_SMALL_BYTES = 1 << 20  # so much is read or written at once
_PARTS = ("data", "indices", "indptr")
_RATIOS = {
    "cond_a": ("sigma_max_a", "sigma_min_a"),
    "cond_b": ("sigma_max_b", "sigma_min_b"),
    "cond": ("sigma_max_m", "sigma_min_m"),
    "contraction": ("sigma_max_b", "sigma_min_a"),
}


def write_instances(
    path: Path,
    problem: ProblemSet,
    name: str,
    indices: range,
    problems: Iterable[tuple[Problem, Checksums]],
) -> None:
    """Store a batch, with one large instance in memory at a time. Each has the files behind it."""
    with writing(path, "instances", version=1) as file:
        file.attrs.update(
            family=problem.family,
            parameters=json.dumps(problem.parameters),
            name=name,
            seed=str(problem.seed),
            first_index=indices.start,
        )
        waiting: dict[str, list[Any]] = defaultdict(list)  # HDF5 is slow with many small writes
        known, entries, kinds, checksums, rows = [], [], [], [], []
        opened: Checksums = {}
        for instance, files in problems:
            checksums.append(checksum_of(instance))
            opened = merged_checksums([opened, files])
            for name, array in _arrays(instance).items():
                waiting[name].append(array)
            is_last = len(checksums) == len(indices)
            if is_last or sum(a.nbytes for own in waiting.values() for a in own) > _SMALL_BYTES:
                while waiting:
                    _append(file, *waiting.popitem())
            known.append(_known(instance))
            entries.append({name: _counts(instance, name) for name in "ABM"})
            kinds.append((instance.n, instance.x_true is not None, instance.stored_m is not None))
            rows.append(instance.shape[0])
        file.attrs["description"] = json.dumps({"checksums": checksums, "opened": opened})
        file.attrs["n"] = instance.n if len({kind[0] for kind in kinds}) == 1 else 0
        if len(set(kinds)) > 1:  # only in a user's own family
            file.create_dataset("kinds", data=np.array(kinds), fletcher32=True)
        _describe_matrices(file, entries)
        if rows != [kind[0] for kind in kinds]:
            file.create_dataset("rows", data=rows, fletcher32=True)
            file.attrs["format_version"] = 3
        for name in sorted({name for own in known for name in own if str(name).isidentifier()}):
            values = [float(own.get(name, math.nan)) for own in known]
            file.create_dataset(f"known/{name}", data=values, fletcher32=True)


def _append(file: h5py.File, name: str, arrays: list[Any]) -> None:
    values = np.concatenate(arrays) if arrays[1:] else arrays[0]
    if name in file:
        file[name].resize((len(file[name]) + values.size,))
        file[name][len(file[name]) - values.size :] = values
    else:
        chunk = min(max(values.size, 16), 1 << 16)
        file.create_dataset(name, data=values, maxshape=(None,), chunks=(chunk,), fletcher32=True)


def checksum_of(problem: Problem) -> str:
    """Of all that a method can see of it."""
    total = hashlib.sha256(json.dumps(_known(problem), sort_keys=True).encode())
    if not problem.is_square:
        total.update(str(problem.shape).encode())
    for name, array in _arrays(problem).items():
        total.update(f"{name} {array.size}".encode())
        total.update(np.ascontiguousarray(array, "<f8").data)
    return total.hexdigest()[:16]


def _known(problem: Problem) -> dict[str, float]:
    return {str(k): float(v) for k, v in problem.known.items() if isinstance(v, Real)}


def _matrices(problem: Problem) -> dict[str, Matrix]:
    """Small ones go as CSR, which every release reads."""
    if max(problem.shape) <= SMALL:
        return {"A": problem.A, "B": problem.B} | ({} if problem.M is None else {"M": problem.M})
    M = problem.stored_m
    return ({} if is_dense(M) else problem.stored._asdict()) | ({} if M is None else {"M": M})


def _counts(problem: Problem, name: str) -> tuple[int, int, int]:
    """A matrix's form, the number of its values in the file, and that of its nonzeros."""
    whole = problem.stored_m if name == "M" else getattr(problem.stored, name)
    nonzeros = 0 if whole is None else nonzeros_of(whole)
    if (matrix := _matrices(problem).get(name)) is None:
        return _ABSENT, 0, nonzeros
    return _DENSE if is_dense(matrix) else _CSR, matrix.size, nonzeros


def _describe_matrices(file: h5py.File, entries: list[dict[str, tuple[int, int, int]]]) -> None:
    columns = {name: np.array([counts[name] for counts in entries]).T for name in "ABM"}
    has_dense = any((forms == _DENSE).any() for forms, _, _ in columns.values())
    for name, (forms, values, nonzeros) in columns.items():
        if has_dense or forms.any():
            file.create_dataset(f"{name}/offsets", data=np.cumsum([0, *values]), fletcher32=True)
        if has_dense:
            file.create_dataset(f"{name}/forms", data=forms, fletcher32=True)
            file.create_dataset(f"{name}/nonzeros", data=nonzeros, fletcher32=True)
            file.attrs["format_version"] = 2


def _arrays(problem: Problem) -> dict[str, Any]:
    arrays = {"b": problem.b} | ({} if problem.x_true is None else {"x_true": problem.x_true})
    for name, matrix in _matrices(problem).items():
        if is_dense(matrix):
            arrays[f"{name}/data"] = matrix.ravel()
        else:
            arrays |= {f"{name}/{part}": getattr(matrix, part) for part in _PARTS}
    return arrays


class InstanceFile:
    """The problems of one file, read one at a time."""

    def __init__(self, path: Path) -> None:
        self._open = ExitStack()
        self._file = file = self._open.enter_context(reading(path))
        if file.attrs["kind"] != "instances":
            raise InputError(f"{path} holds {file.attrs['kind']}, not instances")
        self._offsets = {name: file[f"{name}/offsets"][:] for name in "ABM" if name in file}
        self._known = {name: values[:] for name, values in file.get("known", {}).items()}
        names = [f"{name}/{part}" for name in "ABM" for part in _PARTS]
        self._arrays: Any = {name: file[name] for name in (*names, "b", "x_true") if name in file}
        if path.stat().st_size < _SMALL_BYTES:
            self._arrays = {name: values[:] for name, values in self._arrays.items()}
        kind = int(file.attrs["n"]), "x_true" in file, "M/data" in file
        kinds = file["kinds"][:] if "kinds" in file else np.tile(kind, (len(self), 1))
        self._sizes, self._has_x_true, self._is_lcp = kinds.T
        self._rows = file["rows"][:] if "rows" in file else self._sizes
        self._forms, self._nonzeros = {}, {}
        for name, offsets in self._offsets.items():
            group, is_there = file[name], self._is_lcp if name == "M" else np.ones(len(self), int)
            self._forms[name] = group["forms"][:] if "forms" in group else _CSR * is_there
            self._nonzeros[name] = group["nonzeros"][:] if "forms" in group else np.diff(offsets)

    def __enter__(self) -> "InstanceFile":
        return self

    def __exit__(self, *_: object) -> None:
        self._open.close()

    def __len__(self) -> int:
        return len(self._offsets["A"]) - 1

    @property
    def attributes(self) -> dict[str, Any]:
        return dict(self._file.attrs)

    def b(self, position: int) -> Vector:
        return self._arrays["b"][_part(self._rows, position)]

    def problem(self, position: int) -> Problem:
        b, x_true = self.b(position), None
        if self._has_x_true[position]:
            x_true = self._arrays["x_true"][_part(self._sizes * self._has_x_true, position)]
        known = {name: float(values[position]) for name, values in self._known.items()}
        known = {name: value for name, value in known.items() if not math.isnan(value)}
        if self._is_lcp[position]:
            return Problem.from_lcp(self._matrix("M", position), b, x_true, known=known)
        A, B = (self._matrix(name, position) for name in "AB")
        return Problem(A, B, b, x_true, known=known)

    def _matrix(self, name: str, position: int) -> Matrix:
        offsets, is_csr = self._offsets[name], self._forms[name] == _CSR
        data, indices, indptr = (self._arrays.get(f"{name}/{part}") for part in _PARTS)
        values = data[offsets[position] : offsets[position + 1]]
        shape = self._rows[position], self._sizes[position]
        if not is_csr[position]:
            return values.reshape(shape)
        columns = indices[_part(np.diff(offsets) * is_csr, position)]
        starts = indptr[_part((self._rows + 1) * is_csr, position)]
        return sp.csr_array((values, columns, starts), shape=shape)

    def achieved(self) -> list[dict[str, float]]:
        """Each instance's size, densities and, where they are known, condition numbers."""
        values = {"n": self._sizes} | ({"rows": self._rows} if "rows" in self._file else {})
        for name in "AB":
            values[f"density_{name.lower()}"] = self._nonzeros[name] / (
                1.0 * self._rows * self._sizes
            )
        known = {name: own for name, own in self._known.items() if not np.isnan(own).any()}
        for name, (top, bottom) in _RATIOS.items():
            if top in known and bottom in known and known[bottom].all():
                values[name] = known[top] / known[bottom]
        if "coupling" in known:
            values["coupling"] = known["coupling"]
        return [{name: own[k].item() for name, own in values.items()} for k in range(len(self))]


def _part(lengths: Any, position: int) -> slice:
    """Where one instance lies in an array that holds them all."""
    start = int(lengths[:position].sum())
    return slice(start, start + int(lengths[position]))


def load_instances(path: str | Path) -> Iterator[Problem]:
    """The problems in one of the pipeline's instance files, or in a folder of them, in order."""
    path = Path(path)
    files = [path] if path.is_file() else list(path.rglob("[!.]*.h5"))
    if not files:
        raise InputError(f"{path} is neither an instance file nor a folder that holds one")
    return _each_once(sorted(files, key=lambda file: natural_order(file.as_posix())))


def _each_once(paths: Iterable[Path]) -> Iterator[Problem]:
    """When a cell gets more instances, a new file has the first ones again."""
    seen = set()
    for path in paths:
        with InstanceFile(path) as file:
            about = file.attributes
            source = tuple(about.get(name) for name in ("family", "parameters", "name", "seed"))
            for position, problem in enumerate(map(file.problem, range(len(file)))):
                identity = source, about["first_index"] + position, checksum_of(problem)
                if identity not in seen:
                    seen.add(identity)
                    yield problem
