"""The files of measurements and tunings of formats 1 to 3, completed as they are read.

Releases 0.1 and 0.2 stored no checksums of instances. Release 0.1 also lacks a method's file, a
measurement's problem, and a tuning's problem and fixed options. A run's two residuals give away
‖b‖, and that tells problems apart.
"""

import functools
import json
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, Self

from gave_core.config.values import FILES, CellConfig, SolverConfig
from gave_core.errors import InputError
from gave_core.families.catalogue import family_call
from gave_core.families.instances import make_instance
from gave_core.paths import DATA, INSTANCES, TUNINGS
from gave_core.provenance.checksums import digest
from gave_core.provenance.machine import SOFTWARE
from gave_core.solvers.catalogue import METHODS, method_call
from gave_core.status import Reason, Status
from gave_core.store.files import DamagedFile, is_stored_name, read_header, reading
from gave_core.store.instances import InstanceFile
from gave_core.store.record import Machine, Record, Version
from gave_core.store.runs import HISTORIES, Row, rows_of, split
from gave_core.timing.interface import Method, Options

_REASONS = {
    "the steps ended far from a solution": Reason.FAR_FROM_SOLUTION,
    "its own stopping test seems looser": Reason.LOOSER_TEST,
    "the tolerance lies at rounding level": Reason.ROUNDING_LEVEL,
}


@dataclass(frozen=True, eq=False)
class OldFile:
    path: Path
    checksum: str
    time: str  # of its last run
    record: Record
    first_checksum: str = ""  # of its instances
    has_fixed_options: bool = True  # of a tuning: whether its other options are known

    @functools.cached_property
    def rows(self) -> list[Row]:
        """With the columns of today."""
        with reading(self.path) as file:
            rows = rows_of(file["runs"][:])
            for name in filter(file.__contains__, HISTORIES):
                lengths = file[name].attrs.get("lengths", [len(file[name])])
                for row, values in zip(rows, split(file[name], lengths), strict=False):
                    row[name] = values
        if "reason" not in rows[0]:
            _complete(rows, self.record)
        return [{"key": self.record.key, "computed": {}} | row for row in rows]

    @property
    def chosen_values(self) -> dict[str, Any]:
        return self.record.search.values if self.record.search else {}

    def is_by(self, method: Method) -> bool:
        reference = self.record.reference
        return reference == method.reference if reference else self.record.name == method.name

    def has_options(self, method: Method, options: Options) -> bool:
        """An option at its default is the same as none."""
        own = self.record.options
        with suppress(InputError):
            is_equal = own == options or method.arguments(own) == method.arguments(options)
            return self.is_by(method) and is_equal
        return False

    def is_later_version_of(self, other: Self) -> bool:
        """Whether only the method's code or its files have changed since the other's runs."""
        new, old = self.record, other.record
        same = ("location", "source", "start", "protocol", "machine", "copy")
        versions = [(v.code, v.depends_on, v.opened) for v in (new.version, old.version)]
        return (
            all(getattr(new, name) == getattr(old, name) for name in same)
            and bool(new.location)
            and other.first_checksum == self.first_checksum
            and other.time < self.time
            and versions[0] != versions[1]
        )

    def is_tuning_of(
        self, solver: SolverConfig, cell: CellConfig, taken_over: Options, sources: Collection[str]
    ) -> bool:
        search, options = self.record.search, {**solver.options, **taken_over, **self.chosen_values}
        return bool(
            search
            and self.is_by(solver.method)
            and (self.record.protocol, search.count)
            == (cell.tuning_protocol, cell.tuning_instances)
            and set(search.sources).issuperset(sources)
            and list(search.options) == solver.tuned
            and list(map(tuple, search.candidates)) == solver.candidates
            and (not self.has_fixed_options or self.has_options(solver.method, options))
        )


def read_old_files() -> list[OldFile]:
    """A damaged one is an error: to leave it out could put an earlier version in its place."""
    # Copies made on a Mac have a hidden `._` file beside each real one.
    paths = sorted(DATA.glob("measurements/*/*/*/[!.]*.h5"))
    measurements = list(map(_read, paths))
    tunings = [_read(p) for p in sorted(TUNINGS.glob("[!.]*.h5")) if not is_stored_name(p)]
    firsts = [f for f in measurements if not f.record.reference and f.record.start == 0]
    sizes = list(_first_sizes(firsts)) if any(not f.record.reference for f in tunings) else []
    tunings = [f if f.record.reference else _placed(f, firsts, sizes) for f in tunings]
    return [*measurements, *tunings]


def _read(path: Path) -> OldFile:
    header = read_header(path)
    with reading(path) as file:
        if "description" in file.attrs:
            values = json.loads(file.attrs["description"])
        else:
            about = json.loads(file.attrs["about"]) | header
            first = file["runs"][0]
            about.setdefault("machine", {f.name: first[f.name].decode() for f in fields(Machine)})
            count = len(set(file["runs"]["instance"]))
            values = _as_format_3(path, about, count)
    search, checksums = values.get("search"), values["instances"]
    fixed = search.pop("fixed") if search else {}
    if search and search.get("is_held_out") is None:
        search["is_held_out"] = search["count"] > 1
    for version in (values["version"], values["generator"]):
        version["files"] = version.get("files") or {}
    values |= {"count": len(checksums), "instances_file": _instances_path(values).as_posix()}
    record = Record.from_json({f.name: values[f.name] for f in fields(Record) if f.name in values})
    first_checksum = checksums[0] if checksums else ""
    time = values["measured_at"]
    return OldFile(path, header["checksum"], time, record, first_checksum, fixed is not None)


def _instances_path(values: Mapping[str, Any]) -> Path:
    return INSTANCES / values.get("source", "") / f"{values.get('start', 0)}.h5"


def _as_format_3(path: Path, about: Mapping[str, Any], count: int) -> dict[str, Any]:
    def version(given: Mapping[str, Any]) -> dict[str, Any]:
        return {f.name: given[f.name] for f in fields(Version) if f.name in given} | {
            "code": given.get("code", "")
        }

    name = about["method"]
    values = {key: about[key] for key in ("options", "protocol", "machine", "measured_at")} | {
        "key": "-".join(path.stem.split("-")[:2]),
        "name": name,
        "reference": about.get("reference", ""),
        "location": about.get("location", name if name in METHODS else ""),
        "version": version(about),
        "generator": version(about.get("source", {})),
    }
    if "chosen" in about:
        search = {key: about[key] for key in ("options", "candidates", "chosen")}
        sources = [source for source, _ in about.get("sources", ())]
        is_of_files = any(source.startswith(f"{FILES}-") for source in sources)
        search |= {"fixed": about.get("fixed"), "sources": sources}
        search["count"] = 1 if is_of_files else count
        chosen = dict(zip(about["options"], about["candidates"][about["chosen"]], strict=True))
        return values | {
            "search": search,
            "options": (search["fixed"] or {}) | chosen,
            "instances": [],
        }
    values |= {"source": path.parents[2].name, "start": int(path.parents[1].name)}
    problem = dict(about.get("problem") or _problem_in(_instances_path(values)))
    return values | {
        "problem_name": problem.pop("name", ""),
        "problem": problem or None,
        "instances": [""] * about["instances"],
        "copy": about["copy"] if "copy" in about else _copy_in_name(path, about),
    }


def _problem_in(path: Path) -> dict[str, Any]:
    with suppress(OSError), reading(path) as file:
        problem = {name: file.attrs[name] for name in ("family", "name")}
        return problem | {name: json.loads(file.attrs[name]) for name in ("parameters", "seed")}
    return {}


def _copy_in_name(path: Path, about: Mapping[str, Any]) -> int:
    name, spellings = about["method"], [about["options"]]
    with suppress(InputError):
        spellings.append(method_call(name, about["options"]).plain_arguments())
    software = {library: about["machine"][library] for library in SOFTWARE}
    for copy in range(1, 10):
        for options in spellings:
            if path.name.startswith(digest([name, options, about["protocol"], software, copy])):
                return copy
    return 0


def _first_sizes(measurements: Sequence[OldFile]) -> Iterator[tuple[str, float]]:
    """Sources, with ‖b‖ of the first instance that they are tuned on. A fixed one's is its own."""
    for source, problem in {f.record.source: f.record.problem for f in measurements}.items():
        if problem and problem.family != FILES:
            call = family_call(problem.family, problem.parameters)
            yield source, math.hypot(*make_instance(call, problem.seed, 0, "tuning").b)
    for file in measurements:
        yield from ((file.record.source, size) for k, size in _sizes_of_b(file.rows) if k == 0)


def _placed(
    tuning: OldFile, measurements: Sequence[OldFile], sizes: Sequence[tuple[str, float]]
) -> OldFile:
    """A tuning of release 0.1, with the sources that it may have been made on. Its fixed options
    are those of the measurement that repeats the winner's run, if there is just one."""
    search, rows = tuning.record.search, tuning.rows
    assert search
    size = next((size for k, size in _sizes_of_b(rows) if k == 0), math.nan)
    sources = {source for source, own in sizes if math.isclose(size, own, rel_tol=1e-10)}
    if any(source.startswith(f"{FILES}-") for source in sources):  # then with the others
        sources |= {source for source, _ in sizes if source.startswith(f"{FILES}-")}
        search = replace(search, count=1, is_held_out=False)
    residual = next(row["residual"] for row in rows if row["candidate"] == search.chosen)
    found = {
        json.dumps(file.record.options, sort_keys=True)
        for file in measurements
        if file.record.name == tuning.record.name and file.record.source in sources
        if file.rows[0]["residual"] == residual
        if search.values.items() <= file.record.options.items()
    }
    options = json.loads(min(found)) if len(found) == 1 else search.values
    record = replace(
        tuning.record, options=options, search=replace(search, sources=sorted(sources))
    )
    return replace(tuning, record=record, has_fixed_options=len(found) == 1)


def _complete(rows: Sequence[Row], record: Record) -> None:
    """What its instances achieved is given only if the stored ones are those that it solved."""
    for row in rows:
        reason = next((own for words, own in _REASONS.items() if words in row["message"]), "")
        is_short = (row["iterations"] or 0) < record.protocol.max_iter
        if record.search and row["status"] == Status.MAX_ITER and is_short:
            reason = Reason.CUT_OFF
        row |= {"reason": str(reason), "checksum": "", "achieved": {}}
    with suppress(OSError, DamagedFile), InstanceFile(Path(record.instances_file)) as file:
        sizes = [math.hypot(*file.b(k)) or 1.0 for k in range(len(file))]
        solved = ((k - record.start, size) for k, size in _sizes_of_b(rows))
        if all(math.isclose(size, sizes[k], rel_tol=1e-9) for k, size in solved if k < len(sizes)):
            for row, achieved in zip(rows, file.achieved(), strict=False):
                row["achieved"] = achieved


def _sizes_of_b(rows: Sequence[Row]) -> Iterator[tuple[int, float]]:
    for row in rows:
        if 1e-300 < (row["relative_residual"] or 0) < math.inf:
            yield row["instance"], row["residual"] / row["relative_residual"]
